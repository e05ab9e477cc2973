"""The controls and the results of a board's stages and sinks."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from amaranth import Shape
from amaranth.lib import data

from ov7670.interfaces.controls import Control
from ov7670.interfaces.panel import Plain, plain
from ov7670.sinks.console.log_format import LogFormat
from ov7670.sinks.console.protocol import BLOCK_WORDS, Block, Command, ControlByte

from .errors import ConsoleError, SensorError
from .link import join_words
from .remote import PROBLEMS, Remote

#: The number under "frame", and each source's records under its name. See `Connection.watch`.
FrameResults = dict[str, Plain]

_FRAME_NUMBERS = 2**16
_FRAMES_OF_PATIENCE = 3


class PanelControl(NamedTuple):
    """One of the board's, by its full name and its `number` in the protocol."""

    name: str
    number: int
    limits: Control


def panel_controls(remote: Remote) -> dict[str, PanelControl]:
    """By their names, such as "threshold.level"."""
    named = [
        (f"{owner}.{name}", control)
        for owner, panel in remote.description.panels.items()
        for name, control in panel.controls.items()
    ]
    return {name: PanelControl(name, n, each) for n, (name, each) in enumerate(named)}


def read_control(remote: Remote, control: PanelControl) -> int | tuple[int, int]:
    fields = {name: Shape.cast(each.limits.shape) for name, each in panel_controls(remote).items()}
    layout = data.StructLayout(fields)
    words = _read(remote, Block.CONTROLS, layout.size // 16 + 1)
    values = layout.from_bits(join_words(words) % 2**layout.size)
    return control.limits.value(values[control.name])


def write_control(remote: Remote, control: PanelControl, value: int) -> None:
    width = Shape.cast(control.limits.shape).width
    for place in reversed(range((width + 7) // 8)):
        byte = ControlByte.const(
            {"value": (value >> (8 * place)) & 0xFF, "place": place, "number": control.number}
        )
        remote.link.ask(Command.SET_CONTROL, byte.as_bits())


def watch_results(remote: Remote) -> Iterator[FrameResults]:
    """Those of each frame that begins from now on, for ever."""
    log = LogFormat(remote.description.panels)
    if not log.entries:
        raise ConsoleError(
            "this board gives no results; build it with a stage or a sink that has some"
        )
    remote.require_sensor()
    return _watch(remote, log, _frame_under_way(remote, 0))


def latest_results(remote: Remote) -> Mapping[str, Plain]:
    """Each source's records of the last frame that is over."""
    log = LogFormat(remote.description.panels)
    if not log.entries:
        return {}
    frame = _frame_under_way(remote, 0) - 1
    words = _read(remote, Block.RESULTS, log.slots * log.slot_words)
    is_whole = frame >= 0 and _frame_under_way(remote, frame) - frame < log.slots
    return _records(log, words, frame) if is_whole else {}


def _watch(remote: Remote, log: LogFormat, under_way: int) -> Iterator[FrameResults]:
    wanted = under_way + 1
    while True:
        while under_way <= wanted:
            under_way = _await_frame(remote, under_way)
        # The log is a ring. A frame's slot is valid if the frame had ended before the read, and
        # the slot had not been used again by the end of the read.
        words, over = _read(remote, Block.RESULTS, log.slots * log.slot_words), under_way
        under_way = _frame_under_way(remote, under_way)
        for frame in range(max(wanted, under_way - log.slots + 1), over):
            lost: FrameResults = {"lost": frame - wanted} if frame > wanted else {}
            yield {"frame": frame, **lost, **_records(log, words, frame)}
            wanted = frame + 1


def _records(log: LogFormat, words: list[int], frame: int) -> Mapping[str, Plain]:
    records: dict[str, list[Plain]] = {source: [] for source in log.entries}
    try:
        for source, record in log.read(words, frame):
            records[source].append(plain(record))
    except ValueError:
        raise ConsoleError(
            f"{max(records, key=lambda source: len(records[source]))} gave more results in a frame"
            " than the board has room for; raise the most of its ResultStream"
        ) from None
    return records


def _await_frame(remote: Remote, known: int) -> int:
    for _ in remote.watch(remote.longest(_FRAMES_OF_PATIENCE)):
        if (under_way := _frame_under_way(remote, known)) > known:
            return under_way
    raise SensorError(PROBLEMS.get(remote.now().readings.status, "no frames come from the sensor"))


def _frame_under_way(remote: Remote, known: int) -> int:
    """The current frame's number. The board's wraps at 16 bits, so count on from a `known` one."""
    return known + (_read(remote, Block.FRAME, 1)[0] - known) % _FRAME_NUMBERS


def _read(remote: Remote, block: Block, count: int) -> list[int]:
    start = block * BLOCK_WORDS
    return list(map(int, remote.link.read(Command.STATUS, start + count, start=start)))
