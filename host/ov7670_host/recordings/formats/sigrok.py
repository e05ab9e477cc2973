"""The .sr archive of sigrok and PulseView: a file of settings, and every sample in binary."""

import configparser
import re
from collections.abc import Iterator, Mapping
from zipfile import ZipFile, ZipInfo

import numpy as np
from numpy.typing import NDArray

from ..errors import RecordingError
from .source import Samples, Wire

MOST_UNPACKED_SAMPLES = 512 << 20
MOST_CHANGES = 1 << 24  # ten VGA frames
_MOST_METADATA = 1 << 20
_SAMPLES_AT_ONCE = 1 << 20
_WIDEST_SAMPLE = 32
_RATE = re.compile(r"(\d{1,12}(?:[.,]\d{1,12})?) ?([kMG]?)(?:Hz)?")


def sample_rate(text: str) -> float | None:
    """In hertz, from sigrok's way of writing it."""
    if not (rate := _RATE.fullmatch(text.strip())):
        return None
    return float(rate[1].replace(",", ".")) * {"": 1, "k": 1e3, "M": 1e6, "G": 1e9}[rate[2]] or None


class SigrokSource:
    is_from_analyser = True

    def __init__(self, archive: ZipFile, members: Mapping[str, ZipInfo]) -> None:
        self._archive = archive
        settings = configparser.ConfigParser(interpolation=None, strict=False)
        with archive.open(members["metadata"]) as file:
            text = file.read(_MOST_METADATA).decode("utf-8-sig", "replace")
        try:
            settings.read_string(text)
            device = settings["device 1"]
            stem, self._unit = device["capturefile"].lower(), int(device["unitsize"])
            if not 0 < self._unit <= _WIDEST_SAMPLE:
                raise ValueError
        except (configparser.Error, KeyError, ValueError):
            raise RecordingError("its metadata names no logic channels; save it again") from None
        self._rate = sample_rate(device.get("samplerate", ""))
        self.wires = [
            Wire((), device[key], key, place)
            for place in range(8 * self._unit)
            if (key := f"probe{place + 1}") in device
        ]

        # The first version has one file of samples, and the second numbers its pieces from 1.
        count = sum(name.startswith(f"{stem}-") for name in members)
        names = [f"{stem}-{number + 1}" for number in range(count)] or [stem]
        if not members.keys() >= set(names):
            raise RecordingError("some of its samples are missing; save it again")
        self._pieces = [members[name] for name in names]
        if (size := sum(piece.file_size for piece in self._pieces)) > MOST_UNPACKED_SAMPLES:
            raise RecordingError(
                f"its samples unpack to {size >> 20} MB, over the limit of"
                f" {MOST_UNPACKED_SAMPLES >> 20} MB; in PulseView, save a selected range"
            )

    def read(self, chosen: Mapping[int, Wire], *, pulled_up: bool = False) -> Samples:
        tables = np.zeros((self._unit, 256), np.uint16)
        for bit, wire in chosen.items():
            byte, place = divmod(wire.place, 8)
            tables[byte] |= ((np.arange(256, dtype=np.uint16) >> place) & 1) << bit
        times, levels = [np.zeros(0, np.int64)], [np.zeros(0, np.uint16)]
        start, changes, unread = 0, 0, ""
        for block in self._blocks():
            if changes > MOST_CHANGES:
                unread = f"only the first {start} samples were read, since they change so often"
                break
            words = np.zeros(len(block), np.uint16)
            for byte in np.flatnonzero(tables.any(axis=1)).tolist():
                words |= tables[byte].take(block[:, byte])
            kept = np.ones(len(words), bool)  # The ends stay, so that no time is lost.
            kept[1:-1] = words[1:-1] != words[:-2]
            times.append(start + np.flatnonzero(kept))
            levels.append(words[kept])
            start, changes = start + len(words), changes + len(times[-1])
        tick = 1 / self._rate if self._rate else None
        return Samples(np.concatenate(times), np.concatenate(levels), tick, 1, unread)

    def _blocks(self) -> Iterator[NDArray[np.uint8]]:
        """A row of bytes for each sample."""
        data = b""
        for piece in self._pieces:
            with self._archive.open(piece) as file:
                while more := file.read(_SAMPLES_AT_ONCE * self._unit):
                    data += more
                    if whole := len(data) - len(data) % self._unit:
                        yield np.frombuffer(data, np.uint8, whole).reshape(-1, self._unit)
                        data = data[whole:]
