"""The camera: sensor pins on one side, pixels and status on the other."""

import math
from typing import Annotated

from amaranth import Cat, Module, Signal
from amaranth.lib import data, enum, stream, wiring
from amaranth.lib.wiring import In, Out

from sccb_master.units import Frequency

from .capture.core import Capture
from .control.controller import Controller
from .control.ticks import Ticks
from .control.watchdog import Watchdog, pause_ends
from .control.xclk import divided_clock, xclk_divider
from .errors import SettingsError, frequency
from .interfaces.events import Activity, Counters, Events
from .interfaces.pins import CONTROL_PINS, VIDEO_PINS, SensorInterface, SensorPins
from .interfaces.register_port import RegisterInterface, RegisterPort
from .interfaces.status import Status
from .lib.counters import count_events
from .lib.members import Component, members_of
from .lib.pixels import PixelStream
from .settings.settings import Settings
from .settings.setup import Setup

FRAMES_TO_SETTLE = 10  # Table 4
_TIMEOUT_FRAMES = 9  # night mode may stretch a frame to eight


class Camera(Component):
    """Configures an OV7670, captures its pixels, and recovers from its faults, in ``sync``.

    Parameters
    ----------
    settings
        Or a `Setup`, whose XCLK you then drive yourself.
    clk_freq
        Of ``sync``, in hertz or as text. It must be above the rate at which pixels come.
    xclk_freq
        Leave it out, and ``sensor.xclk`` is made from ``sync``. Give it if you drive XCLK yourself.
    bus_freq
        Of SCCB. The default forgives weak pull-ups.

    Members
    -------
    sensor : Out(SensorPins)
        It also has the ``signalling`` of the settings, for `connect_sensor`.
    o : Out(PixelStream)
        In the sensor's format, as `Capture` gives it. `ToRGB` converts it.
    status : Out(Status)
    configured : Out(1)
        The sensor has been given its registers, and has not been found to have lost them.
    settled : Out(1)
        Ten frames have passed since the sensor was configured.
    events : Out(Events)
        A pulse for each thing that goes wrong.
    counters : Out(Counters)
        One for each kind of event. They stop at their largest value, and cost nothing if unused.
    clear_counters : In(1)
    restart : In(1)
        A pulse powers a configured sensor down, and starts it again.
    registers : In(RegisterPort)
        Reads and writes the sensor's registers while it runs.
    allow_silence : In(1)
        While high, a sensor that sends no video is not started again, as in standby.
    power_down : In(1)
        While high, a configured sensor is held down by PWDN. It keeps its registers, but does not
        answer for them, and ``status`` stays as it was. This costs nothing if left low.
    activity : Out(Activity)
    """

    sensor: Annotated[SensorInterface, Out(SensorPins)]
    o: stream.Interface
    status: Annotated[enum.EnumView, Out(Status)]
    configured: Annotated[Signal, Out(1)]
    settled: Annotated[Signal, Out(1)]
    events: Annotated[data.View, Out(Events)]
    counters: Annotated[data.View, Out(Counters)]
    clear_counters: Annotated[Signal, In(1)]
    restart: Annotated[Signal, In(1)]
    registers: Annotated[RegisterInterface, In(RegisterPort)]
    allow_silence: Annotated[Signal, In(1)]
    power_down: Annotated[Signal, In(1)]
    activity: Annotated[data.View, Out(Activity)]

    def __init__(
        self,
        settings: Settings | Setup,
        *,
        clk_freq: Frequency,
        xclk_freq: Frequency | None = None,
        bus_freq: Frequency = 100e3,
    ) -> None:
        self.clk_freq = clk_freq = frequency(clk_freq, "clk_freq")
        self._xclk_divider: int | None = None
        if isinstance(settings, Setup):
            self.setup = settings
        else:
            if xclk_freq is None:
                self._xclk_divider = xclk_divider(clk_freq)
                xclk_freq = clk_freq / self._xclk_divider
            self.setup = Setup.derive(settings, xclk_freq)
        self.settings = settings = self.setup.settings
        self.xclk_freq = self.setup.xclk_freq
        self.timing = self.setup.timing
        pixel_rate = self.timing.pclk_freq / settings.format.bytes_per_pixel
        if clk_freq < pixel_rate:
            raise SettingsError(
                f"pixels come at {pixel_rate / 1e6:.4g} MHz, faster than the {clk_freq / 1e6:.4g}"
                " MHz clock; use a faster clock, a smaller size or a lower fps"
            )
        self.capture = Capture.for_settings(settings)
        self._controller = Controller(
            self.setup, clk_freq=clk_freq, bus_freq=frequency(bus_freq, "bus_freq")
        )
        self._ticks = Ticks(clk_freq=clk_freq)
        super().__init__({"o": Out(PixelStream(self.capture.o.p.data.shape()))})
        self.sensor.signalling = settings.signalling

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ticks = ticks = self._ticks
        m.submodules.controller = controller = self._controller
        m.submodules.capture = capture = self.capture
        m.submodules.watchdog = watchdog = Watchdog(
            timeout=math.ceil(_TIMEOUT_FRAMES / self.timing.fps / ticks.slow_period)
        )

        if self._xclk_divider is not None:
            m.d.comb += self.sensor.xclk.eq(divided_clock(m, self._xclk_divider))
        for block, pins in ((controller, CONTROL_PINS), (capture, VIDEO_PINS)):
            wiring.connect(
                m, members_of(block, pins), members_of(wiring.flipped(self.sensor), pins)
            )
        wiring.connect(m, capture.o, wiring.flipped(self.o))
        wiring.connect(m, wiring.flipped(self.registers), controller.registers)

        may_be_silent = self.allow_silence | self.settings.standby
        awake = controller.configured & ~controller.powered_down
        m.d.comb += [
            controller.tick.eq(ticks.tick),
            controller.slow_tick.eq(ticks.slow_tick),
            controller.restart.eq(self.restart | (watchdog.give_up & ~may_be_silent)),
            self.configured.eq(controller.configured),
            controller.power_down.eq(self.power_down),
            capture.enable.eq(awake),
            watchdog.slow_tick.eq(ticks.slow_tick & ~controller.powered_down),
            watchdog.activity.eq(capture.activity),
            self.activity.eq(capture.activity),
        ]

        with m.If(controller.failure != Status.STARTING):
            m.d.sync += self.status.eq(controller.failure)
        with m.Elif(~controller.configured & (watchdog.status == Status.RUNNING)):
            m.d.sync += self.status.eq(Status.STARTING)
        with m.Else():
            m.d.sync += self.status.eq(watchdog.status)

        frames = Signal(range(FRAMES_TO_SETTLE + 1))
        with m.If(~awake):
            m.d.sync += [frames.eq(0), self.settled.eq(0)]
        with m.Elif(capture.activity.frame_start & ~self.settled):
            m.d.sync += [frames.eq(frames + 1), self.settled.eq(frames == FRAMES_TO_SETTLE)]

        paused = pause_ends(
            m, capture.activity, clk_freq=self.clk_freq, pclk_freq=self.timing.pclk_freq
        )
        paused &= awake & ~may_be_silent
        m.d.comb += self.events.eq(Cat(capture.events, controller.events, paused))
        count_events(m, self.events, self.counters)
        with m.If(self.clear_counters):
            m.d.sync += self.counters.eq(0)
        return m
