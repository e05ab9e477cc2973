"""A whole board under cocotb: its design between the sensor model and a monitor."""

from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, TypeVar, cast

from ov7670.errors import expect
from ov7670.interfaces.status import Status

from ..models.monitor import DVIMonitor, HDMIMonitor, Monitor, VGAMonitor
from ..models.sdram import SDRAMModel
from ..models.sensor import Fault, SensorModel, SensorOptions
from ..models.sensor.options import DEFAULT_OPTIONS
from ..models.sensor.pictures import Pictures
from ..models.serial import SerialPort
from ..models.usb import RootPort, USBHost
from ..runner import simulate
from ..simulators import require_simulator

if TYPE_CHECKING:
    from ov7670_platforms import Design

_T = TypeVar("_T")


def check_run(design: object, faults: object) -> None:
    """Refuse what is no `Design`, or no list of faults."""
    from ov7670_platforms import Design  # late, for the same reason as in `run_bench`

    expect(design, Design, "design", like='Design("icebreaker")')
    expect(faults, Collection, "faults", like='[FAULTS["no-pclk"]()]')
    for fault in cast(Collection[object], faults):
        expect(fault, Fault, "each of faults", like='FAULTS["no-pclk"]()')


def run_bench(
    design: "Design",
    *,
    test_module: str,
    testcase: str | None = None,
    simulator: str = "verilator",
    arguments: object = None,
    waves: Path | None = None,
    progress: Callable[[str], None] = lambda text: None,
) -> list[Any]:
    """`simulate` a cocotb test that makes a `Bench`. Power comes on only once, so run one."""
    # The simulator's process imports this module too, and has no use for the boards.
    from .bench_hdl import TOPLEVEL, bench_sources

    require_simulator(simulator)
    return simulate(
        toplevel=TOPLEVEL,
        sources=bench_sources(design, progress),
        test_module=test_module,
        testcase=testcase,
        simulator=simulator,
        arguments=arguments,
        waves=waves,
        progress=progress,
    )


class Bench:
    """The models around the design. Each but `sensor` is None where it has no such pins.

    `pins` has the sinks' outputs and inputs as attributes. `dut` also has the probes of
    `BenchTop`, such as ``dut.stored`` and ``dut.light_locked``.
    """

    def __init__(
        self, dut: Any, pictures: Pictures, *, options: SensorOptions = DEFAULT_OPTIONS
    ) -> None:
        self.dut = dut
        self.sensor = SensorModel(dut.sensor, pictures, options=options)
        # Python may write nothing in the top module, so the inputs are in one below it.
        pins = [*dut._items(), *(dut.inputs._items() if hasattr(dut, "inputs") else ())]
        self.pins = SimpleNamespace(**_starting_with("pin_", pins))
        self.monitor: Monitor | None = None
        if hasattr(dut, "screen_r"):
            self.monitor = VGAMonitor(dut.vga)
        elif hasattr(dut, "dvi_d0"):
            self.monitor = DVIMonitor(dut.dvi)
        elif hasattr(dut, "hdmi_d0"):
            self.monitor = HDMIMonitor(dut.dvi)
        self.sdram = SDRAMModel(dut.sdram) if hasattr(dut, "sdram_a") else None
        self.serial = SerialPort(dut.serial) if hasattr(dut, "uart_tx") else None
        self.usb = USBHost(RootPort(dut.usb)) if hasattr(dut, "usb_d_p_o") else None

    @property
    def status(self) -> Status:
        return Status(int(self.dut.status.value))

    @property
    def locked(self) -> bool:
        return bool(self.dut.light_locked.value)

    @property
    def counters(self) -> dict[str, int]:
        """The camera's counters that are not zero."""
        return {name: count for name, count in self._probes("count_").items() if count}

    @property
    def fifo_levels(self) -> dict[str, int]:
        """The most that each FIFO has held, and the least that the display has found waiting."""
        return {
            f"{fifo}_{mark}": level
            for fifo in ("capture", "display")
            for mark, level in self._probes(f"{fifo}_fifo_").items()
        }

    @property
    def sinks_that_lost_frames(self) -> list[str]:
        return [name for name, has_lost in self._probes("lost_by_").items() if has_lost]

    @property
    def stage_sizes(self) -> dict[str, tuple[tuple[int, int], tuple[int, int]]]:
        """The width and height that each stage took, and gave. At first a height is 0."""
        into, out_of = (
            {name: (bits % 2**16, bits >> 16) for name, bits in self._probes(prefix).items()}
            for prefix in ("size_into_", "size_from_")
        )
        return {name: (into[name], out_of[name]) for name in into}

    def _probes(self, prefix: str) -> dict[str, int]:
        probes = _starting_with(prefix, self.dut._items())
        return {name: int(signal.value) for name, signal in probes.items()}


def _starting_with(prefix: str, named: Iterable[tuple[str, _T]]) -> dict[str, _T]:
    return {name.removeprefix(prefix): each for name, each in named if name.startswith(prefix)}
