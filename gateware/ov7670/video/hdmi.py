"""HDMI: DVI with a preamble and a guard band before each line, and an InfoFrame in each frame.

Every symbol that HDMI adds (1.3a, sections 5.2 and 5.4.3) has five ones, and is what the DVI
encoder makes of some byte at a disparity of zero. So the encoders stay as they are, and are handed
those bytes in the blanking.
"""

from collections.abc import Sequence

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value

from ..lib.counters import has_reached
from ..lib.modeline import HORIZONTAL
from .dvi import DVIOutput, Lanes
from .hdmi_packets import avi_infoframe

# The bytes that are encoded as TERC4's sixteen symbols, and by lane, as the guard bands.
_TERC4 = bytes.fromhex("5B 5A D3 D9 93 22 92 44 AB 4B A4 B5 6D 6C A5 BA")
_VIDEO_GUARD = (0xAB, 0x55, 0xAB)
_ISLAND_GUARD = (_TERC4[0b1100], 0x55, 0x55)  # Lane 0 also carries the syncs, both low.
_VIDEO_PREAMBLE, _ISLAND_PREAMBLE = (0, 1, 0), (0, 1, 1)
_PREAMBLE_LENGTH, _GUARD_LENGTH, _PACKET_LENGTH = 8, 2, 32

# Places in the line. They count from before HSYNC falls, so that both the packet and the picture
# start at a multiple of 32, which keeps the logic small. The island ends before HSYNC does.
_PICTURE = 160
_PACKET = 64
_HSYNC = _PICTURE - HORIZONTAL.back_porch - HORIZONTAL.sync


def _control(by_lane: Sequence[int]) -> Value:
    return Value.cast(Lanes.const({"ctrl": by_lane}))


def _data(by_lane: Sequence[Value | int]) -> Value:
    characters = Cat((byte | Const(0, 8)) for byte in by_lane)
    return Value.cast(Lanes.const({"de": 1})) | characters.shift_left(Lanes["data"].offset)


def _packet(m: Module, index: Value) -> list[Value]:
    """By lane, the bytes of the packet's character of this `index`, a cycle later."""
    nibbles = [Signal(4, name=f"nibble{lane}") for lane in range(3)]
    for nibble, column in zip(nibbles, zip(*avi_infoframe(), strict=True), strict=True):
        m.d.sync += nibble.eq(Array(column)[index])
    terc4 = Array(Const(byte, 8) for byte in _TERC4)
    return [Value.cast(terc4[nibble]) for nibble in nibbles]


class HDMIOutput(DVIOutput):
    """As `DVIOutput`, for a sink that takes HDMI. There is no sound.

    In each of VSYNC's two lines, an AVI InfoFrame says that the picture is 640x480 (VIC 1), 4:3,
    in full-range RGB, and to be shown whole.
    """

    def _lanes(self, m: Module) -> Value:
        video = self.video

        # The flags below are registered, so `place` is a cycle ahead. It stops at `_PICTURE`.
        place = Signal(range(_PICTURE + 1), init=_PICTURE)
        hsync_was_high = Signal()
        m.d.sync += hsync_was_high.eq(video.hsync_n)
        with m.If(hsync_was_high & ~video.hsync_n):
            m.d.sync += place.eq(_HSYNC + 2)
        with m.Elif(~has_reached(place, _PICTURE)):
            m.d.sync += place.eq(place + 1)

        def during(start: int, length: int) -> Value:
            return place.matches(*range(start, start + length))

        def guard_before(start: int) -> Value:
            return during(start - _GUARD_LENGTH, _GUARD_LENGTH)

        def preamble_before(start: int) -> Value:
            return during(start - _GUARD_LENGTH - _PREAMBLE_LENGTH, _PREAMBLE_LENGTH)

        island, picture = ~video.vsync_n, ~video.blank_line_next
        island_guards = guard_before(_PACKET) | during(_PACKET + _PACKET_LENGTH, _GUARD_LENGTH)
        parts = {
            "island_preamble": (island & preamble_before(_PACKET), _control(_ISLAND_PREAMBLE)),
            "island_guard": (island & island_guards, _data(_ISLAND_GUARD)),
            "packet": (island & during(_PACKET, _PACKET_LENGTH), _data(_packet(m, place[:5]))),
            "video_preamble": (picture & preamble_before(_PICTURE), _control(_VIDEO_PREAMBLE)),
            "video_guard": (picture & guard_before(_PICTURE), _data(_VIDEO_GUARD)),
        }
        lanes = super()._lanes(m)  # In the blanking, all but the syncs are zero.
        for name, (next_is_due, addition) in parts.items():
            due = Signal(name=name)
            m.d.sync += due.eq(next_is_due)
            lanes |= Mux(due, addition, 0)
        return lanes
