"""What every frame store offers."""

from typing import Annotated

from amaranth import Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.data import View
from amaranth.lib.wiring import In, Out

from ..lib.members import Component, declared_members
from ..lib.modeline import Placement
from ..lib.packing import FramePacking
from ..lib.pixels import RGB, PixelStream

ADDRESS_BITS = 19  # of a pixel in a frame
DISPLAY_LATENCY = 2


class DisplayInterface(wiring.PureInterface):
    """As the display sees it, in the pixel clock.

    `restart` is high for some lines between frames. `rgb` has the next pixel from the store's
    `display_latency` cycles after each `fetch`. A pulse on `repeat_line`, after a line, asks for
    that line again.
    """

    restart: Annotated[Signal, Out(1)]
    fetch: Annotated[Signal, Out(1)]
    repeat_line: Annotated[Signal, Out(1)]
    rgb: Annotated[View, In(RGB)]
    has_picture: Annotated[Signal, In(1)]


DisplayPort = wiring.Signature(declared_members(DisplayInterface))


class SnapshotInterface(wiring.PureInterface):
    """As its reader sees it.

    While `freeze` is high, new frames are dropped from the moment when the store holds a whole one,
    and `frozen` then says so. Hold `read` and `addr` until the pulse on `valid`, which comes with
    the word as it is stored; lower `read` right after it. Each read holds the writer up for a
    moment, so unless the store is frozen, leave 20 us from one to the next.
    """

    freeze: Annotated[Signal, Out(1)]
    frozen: Annotated[Signal, In(1)]
    addr: Annotated[Signal, Out(ADDRESS_BITS)]
    read: Annotated[Signal, Out(1)]
    data: Annotated[Signal, In(16)]
    valid: Annotated[Signal, In(1)]


SnapshotPort = wiring.Signature(declared_members(SnapshotInterface))


# A word on its way into the memory, at the address from which a snapshot will read it.
Written = data.StructLayout({"valid": 1, "addr": ADDRESS_BITS, "data": 16})


class Store(Component):
    """Keeps frames for a display and for snapshots. `pins` are further members that leave the chip.

    Members
    -------
    i : In(PixelStream(RGB))
        It may wait, but on average keeps up with the sensor. If the store `takes_yuv`, it is YUV422
        as the capture core gives it.
    swap_uv : In(1)
        Only if it `takes_yuv`. Exchanges U and V.
    display : In(DisplayPort)
        In `display_domain`. All else is in ``sync``.
    snapshot : In(SnapshotPort)
    started, stored : Out(1)
        Pulses, when a frame's first pixel arrives and when its last is in.
    offered : Out(1)
        With several buffers, a pulse when the frame becomes the one to show next.
    written : Out(Written)
        For simulation.
    """

    i: stream.Interface
    swap_uv: Signal
    display: Annotated[DisplayInterface, In(DisplayPort)]
    snapshot: Annotated[SnapshotInterface, In(SnapshotPort)]
    started: Annotated[Signal, Out(1)]
    stored: Annotated[Signal, Out(1)]
    offered: Annotated[Signal, Out(1)]
    written: Annotated[View, Out(Written)]

    display_domain = "sync"
    display_latency = DISPLAY_LATENCY
    takes_yuv = False
    #: Whether ``i`` is taken in bursts, faster than a user's stage need give its pixels.
    takes_bursts = False
    #: How many pixels wait for the display, in a store that fetches ahead.
    display_level: Signal | None = None

    def __init__(self, placement: Placement, packing: FramePacking, **pins: wiring.Member) -> None:
        self.placement = placement
        self.packing = packing
        self.pins = pins
        super().__init__(
            {
                "i": In(PixelStream(16 if self.takes_yuv else RGB)),
                **({"swap_uv": In(1)} if self.takes_yuv else {}),
                **pins,
            }
        )
