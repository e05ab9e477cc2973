"""DVI: three TMDS lanes and their clock, two bits at a time for DDR output cells."""

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import cdc, data, wiring
from amaranth.lib.wiring import Out

from ..interfaces.clocks import Clock
from ..lib.modeline import PIXEL_FREQ
from .output import VideoOutput
from .tmds import TMDSEncoder

TMDS_CLOCK_RATIO = 5
_TMDS_FREQ = TMDS_CLOCK_RATIO * PIXEL_FREQ
#: A symbol has two cycles of ``tmds`` to reach its shift register.
TMDS_CLOCKS = {"tmds": Clock(_TMDS_FREQ, has_reset=False, arrival=2 / _TMDS_FREQ)}
#: An attribute of the fast registers that must lie close together, for whoever places them.
SERIALISER = "serialiser"
_CLOCK_SYMBOL = Const(0b0000011111, 10)

DVIPins = wiring.Signature({lane: Out(2) for lane in ("d0", "d1", "d2", "clock")})
SymbolPins = wiring.Signature({lane: Out(10) for lane in ("d0", "d1", "d2")})
#: What the three encoders are given in one cycle.
Lanes = data.StructLayout({"de": 1, "ctrl": data.ArrayLayout(2, 3), "data": data.ArrayLayout(8, 3)})


class DVIOutput(VideoOutput):
    """Encodes and serialises video.

    ``sync`` is the pixel clock. The ``tmds`` domain runs at exactly five times that, from the same
    PLL, in any phase, and needs no reset. Each of ``pins`` has two bits in that domain, of which
    bit 0 is sent first. Unless it `serialises`, ``pins`` are the three symbols, in ``sync``.
    """

    def __init__(self, *, serialises: bool = True) -> None:
        self._serialises = serialises
        super().__init__(DVIPins if serialises else SymbolPins)

    def _lanes(self, m: Module) -> Value:
        video, lanes = self.video, Lanes(Signal(Lanes, name="lanes"))
        m.d.comb += [
            lanes.de.eq(video.active),
            lanes.ctrl[0].eq(Cat(video.hsync_n, video.vsync_n)),
            lanes.data.eq(Cat(video.rgb.b, video.rgb.g, video.rgb.r)),
        ]
        return lanes.as_value()

    def elaborate(self, platform: object) -> Module:
        m = Module()

        lanes = Lanes(self._lanes(m))
        symbols: dict[str, Value] = {}
        for number in range(3):
            m.submodules[f"encoder_d{number}"] = encoder = TMDSEncoder()
            m.d.comb += [
                encoder.de.eq(lanes.de),
                encoder.ctrl.eq(lanes.ctrl[number]),
                encoder.data.eq(lanes.data[number]),
            ]
            symbols[f"d{number}"] = encoder.symbol
        if self._serialises:
            self._serialise(m, {"clock": _CLOCK_SYMBOL, **symbols})
        else:
            m.d.comb += [getattr(self.pins, lane).eq(symbol) for lane, symbol in symbols.items()]
        return m

    def _serialise(self, m: Module, symbols: dict[str, Value]) -> None:
        # The ring starts once, at a pixel clock edge, and `load` then comes two to three fast
        # cycles after every such edge: the symbols stand still for two cycles on either side.
        # Following each edge instead would jitter if the two clocks happened to coincide.
        started = Signal()
        running = Signal()
        ring = Signal(TMDS_CLOCK_RATIO - 1, reset_less=True)
        load = Signal(reset_less=True, attrs={SERIALISER: 1})
        m.d.sync += started.eq(1)
        m.submodules.started_cdc = cdc.FFSynchronizer(started, running, o_domain="tmds")
        m.d.tmds += load.eq(ring[-1] | ~running)
        # An AND, since an `If` would become a reset, whose wires are too slow on an iCE40.
        m.d.tmds += ring.eq(Cat(load, ring) & running.replicate(len(ring)))

        for lane, symbol in symbols.items():
            shifter = Signal(10, name=f"shifter_{lane}", reset_less=True, attrs={SERIALISER: 1})
            with m.If(load):
                m.d.tmds += shifter.eq(symbol)
            with m.Else():
                m.d.tmds += shifter[:8].eq(shifter[2:])
            m.d.comb += getattr(self.pins, lane).eq(shifter[:2])
