"""The periods of an HDMI link: HDMI 1.3a, sections 5.2 and 5.4.3."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from .dvi import CONTROL, DATA, DVIReceiver
from .packets import AVI_TYPE, PACKET_LENGTH, AVIInfoFrame, read_avi, read_packet
from .receiver import H_TOTAL, PIXEL_HZ, V_TOTAL, MonitorError, Samples

#: The symbols of a data island, by the four bits that each carries. Bit 0 is sent first.
TERC4 = (
    *(0b1010011100, 0b1001100011, 0b1011100100, 0b1011100010),
    *(0b0101110001, 0b0100011110, 0b0110001110, 0b0100111100),
    *(0b1011001100, 0b0100111001, 0b0110011100, 0b1011000110),
    *(0b1010001110, 0b1001110001, 0b0101100011, 0b1011000011),
)
_NOT_TERC4 = 0xFF
_NIBBLES = np.full(1 << 10, _NOT_TERC4, np.uint8)
_NIBBLES[list(TERC4)] = range(16)

_VIDEO_GUARD = [0b1011001100, 0b0100110011, 0b1011001100]  # lanes 0, 1 and 2
_ISLAND_GUARD = [0b0100110011, 0b0100110011]  # lanes 1 and 2
_VIDEO_PREAMBLE, _ISLAND_PREAMBLE = 0b0001, 0b0101  # CTL3 to CTL0
_GUARD, _PREAMBLE, _MIN_CONTROL, _EXTENDED_CONTROL, _MAX_PACKETS = 2, 8, 12, 32, 18
_MAX_LINES_WITHOUT_EXTENDED_CONTROL = int(0.05 * PIXEL_HZ / H_TOTAL)
_MAX_LINES_WITHOUT_AVI = 2 * V_TOTAL


class HDMIReceiver(DVIReceiver):
    """Starts at an HSYNC that falls in a control period. `avi` is the last AVI InfoFrame."""

    def __init__(self) -> None:
        super().__init__()
        self.avi: AVIInfoFrame | None = None
        # The period under way is a control period or an island, and may have begun a line ago.
        # What came before the first HSYNC is taken to have been idle.
        self._control = [0] * _MIN_CONTROL
        self._island: list[list[int]] = []
        self._lines_without_avi = self._lines_without_extended_control = 0

    def _decode_symbols(self) -> tuple[Samples, Samples, NDArray[np.bool_]]:
        symbols = self._symbols[:, ::-1]  # by lane
        control = CONTROL.take(symbols)
        is_data = control == DATA
        if (mixed := is_data.any(axis=1) != is_data.all(axis=1)).any():
            self._fail(f"the lanes are in different periods {mixed.argmax()} pixels after HSYNC")

        sync, is_picture = control[:, 0].copy(), np.zeros(H_TOTAL, np.bool_)
        changes = np.flatnonzero(np.diff(is_data[:, 0])) + 1
        for start, stop in pairwise([0, *changes, H_TOTAL]):
            if not is_data[start, 0]:
                self._end_island()
                self._control += (control[start:stop, 1] | control[start:stop, 2] << 2).tolist()
                if len(self._control) >= _EXTENDED_CONTROL:
                    self._lines_without_extended_control = 0
            elif self._island or self._end_control() == _ISLAND_PREAMBLE:
                self._island += symbols[start:stop].tolist()
                sync[start:stop] = self._nibbles(symbols[start:stop, 0]) & 0b11
            else:
                if symbols[start:stop][:_GUARD].tolist() != [_VIDEO_GUARD] * _GUARD:
                    self._fail("video must open with its guard band, for 2 characters")
                sync[start:stop] = sync[start - 1]
                is_picture[start + _GUARD : stop] = True
        self._count_line()
        vsync, hsync = np.divmod(sync, np.uint8(2))
        return hsync, vsync, is_picture

    def _count_line(self) -> None:
        self._lines_without_avi += 1
        self._lines_without_extended_control += 1
        if self._lines_without_avi > _MAX_LINES_WITHOUT_AVI + 1:
            self._fail("an AVI InfoFrame must come at least once in two frames")
        if self._lines_without_extended_control > _MAX_LINES_WITHOUT_EXTENDED_CONTROL:
            self._fail("a control period of 32 characters must come every 50 ms")

    def _end_control(self) -> int:
        """Check a control period, and return its preamble."""
        control, self._control = self._control, []
        if len(control) < _MIN_CONTROL:
            self._fail(f"a control period must last 12 characters or more, not {len(control)}")
        preamble = control[-1]
        if preamble not in (_VIDEO_PREAMBLE, _ISLAND_PREAMBLE):
            self._fail(f"a preamble must come before data, not CTL3 to CTL0 = {preamble:04b}")
        if any(control[:-_PREAMBLE]) or set(control[-_PREAMBLE:]) != {preamble}:
            self._fail("a preamble must last 8 characters, with CTL0 to CTL3 low until then")
        return preamble

    def _nibbles(self, symbols: NDArray[np.uint16]) -> NDArray[np.uint8]:
        nibbles = _NIBBLES.take(symbols)
        if (wrong := symbols[nibbles == _NOT_TERC4]).size:
            self._fail(f"a data island must be in TERC4, which has no {wrong[0]:010b}")
        return nibbles

    def _end_island(self) -> None:
        if not self._island:
            return
        island, self._island = np.array(self._island), []
        packets, extra = divmod(len(island) - 2 * _GUARD, PACKET_LENGTH)
        if extra or not 1 <= packets <= _MAX_PACKETS:
            self._fail(
                "a data island must be 1 to 18 packets of 32 characters between two guard bands "
                f"of 2, not {len(island)} characters"
            )
        for lane_0, *others in (*island[:_GUARD], *island[-_GUARD:]):
            if others != _ISLAND_GUARD or (_NIBBLES[lane_0] >> 2) != 0b11:
                self._fail("a data island must open and close with its guard band")
        nibbles = self._nibbles(island[_GUARD:-_GUARD])
        if np.flatnonzero((nibbles[:, 0] >> 3) == 0).tolist() != [0]:
            self._fail("bit 3 of lane 0 must be low in an island's first character, and only there")
        try:
            for characters in nibbles.reshape(packets, PACKET_LENGTH, 3):
                if (packet := read_packet(characters.tolist())).header[0] == AVI_TYPE:
                    self._take_avi(read_avi(packet))
        except MonitorError as error:
            self._fail(str(error))

    def _take_avi(self, avi: AVIInfoFrame) -> None:
        fits = (avi.vic, avi.colour_space, avi.repetition) == (1, "RGB", 1)
        if not fits or avi.aspect_ratio == "16:9":
            raise MonitorError(f"the AVI InfoFrame must describe 640x480 in RGB at 4:3, not {avi}")
        self.avi, self._lines_without_avi = avi, 0
