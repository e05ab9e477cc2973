"""How the results of the last few frames lie in the console's memory."""

from collections.abc import Iterator, Mapping, Sequence

from amaranth.lib import data
from amaranth.utils import bits_for, ceil_log2

from ...errors import ArgumentError
from ...interfaces.panel import Panel
from .protocol import BLOCK_WORDS

_LEAST_SLOTS = 8  # a host has the time of all but one to fetch a frame's results
_LEAST_WORDS = 256  # which is one block RAM of an iCE40


class LogFormat:
    """Frame n has slot n modulo `slots`, in which its entries follow each other up to a zero word.

    An entry is the number of its source, counted from 1, and above that a record; it fills whole
    words, the lowest first. A slot's last word is reached only if a source exceeds its `most`.
    """

    def __init__(self, panels: Mapping[str, Panel]) -> None:
        records = {name: each.record for name, each in panels.items() if each.record is not None}
        self._number_bits = bits_for(len(records))
        self.entries = {
            name: data.StructLayout({"source": self._number_bits, "record": record})
            for name, record in records.items()
        }
        needed = 2 + sum(panels[name].most * self.words(name) for name in records)
        self.slot_words = 2 ** ceil_log2(needed)
        self.slots = max(_LEAST_SLOTS, _LEAST_WORDS // self.slot_words)
        if self.slots * self.slot_words > BLOCK_WORDS:
            raise ArgumentError(
                f"the results of {' and '.join(records)} may take {needed} words a frame, but the"
                f" console can carry {BLOCK_WORDS // _LEAST_SLOTS}; lower their most, or use"
                " --no-console"
            )

    def words(self, source: str) -> int:
        """The length of one of its entries."""
        return -(-self.entries[source].size // 16)

    def read(self, log: Sequence[int], frame: int) -> Iterator[tuple[str, data.Const]]:
        """A frame's records with their sources, or `ValueError` if they overflowed its slot."""
        start = frame % self.slots * self.slot_words
        slot, sources = log[start : start + self.slot_words - 1], list(self.entries)
        while slot and slot[0]:
            source = sources[slot[0] % 2**self._number_bits - 1]
            entry, count = self.entries[source], self.words(source)
            bits = sum(word << (16 * place) for place, word in enumerate(slot[:count]))
            yield source, entry.from_bits(bits % 2**entry.size).record
            slot = slot[count:]
        if not slot:
            raise ValueError("the slot has no end")
