"""Which of a board's own parts a design uses. The others give up their pins."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..board import SDRAM, UART, Board
from ..platform_pins import ResourceKey
from ..wiring import BoardError, Wiring


@dataclass(frozen=True)
class Parts:
    """The LEDs that show the status, and a sentence on each part that has to go unused."""

    leds: list[ResourceKey]
    notes: list[str]


def choose_parts(board: Board, wirings: Sequence[Wiring], *, console: bool) -> Parts:
    """The parts that are left beside the camera and `wirings`.

    Raises `BoardError` if a wire's pin cannot do its job, or the console's pins are taken.
    """
    for wiring in (board.camera, *wirings):
        for label, wire, job in wiring.jobs():
            if fault := board.family.pin_fault(board.package_pin(wire), job):
                raise BoardError(f"{wiring.name} {label} is on {wire}, {fault}; use another pin")

    users = board.pin_users(wirings)
    users |= dict.fromkeys(board.pins.of(SDRAM) if board.has_sdram else [], "the board's sdram")
    notes = [f"the SDRAM goes unused: {fault}"] if (fault := board.sdram_fault) else []

    def clash(*keys: ResourceKey) -> str | None:
        return next((pin for pin in board.pins.of(*keys) if pin in users), None)

    if pin := clash(UART):
        if console:
            raise BoardError(
                f"pin {pin} is used twice: by the board's uart and by {users[pin]};"
                " use another pin, or give up the serial port with --no-console"
            )
        notes.append(f"the serial port goes unused (--no-console): {users[pin]} has its pin {pin}")
    elif console:
        users |= dict.fromkeys(board.pins.of(UART), "the console")

    # All or none, so that no LED changes its meaning.
    if pin := clash(*board.leds):
        notes.append(f"the LEDs go unused: {users[pin]} has their pin {pin}")
    return Parts([] if pin else board.leds, notes)
