"""Finding a pin among a recording's signals, by the name that the user gives or by a usual one."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ov7670.settings.kinds import shown

from ..usual_names import Rank, rank_as
from .errors import RecordingError
from .formats import Wire

_NUMBERED = re.compile(r"(.*?)[ _]?[\[(<]?(\d{1,4})[\])>]?")
_MOST_LISTED = 20


class Choice(NamedTuple):
    scope: tuple[str, ...]
    name: str
    wires: tuple[Wire, ...]

    @property
    def path(self) -> str:
        return ".".join((*self.scope, self.name))


def find_signal(pin: str, name: str | None, wires: Sequence[Wire]) -> Wire | None:
    """The wire called `name`; without one, the wire with a usual name of `pin`, if there is any."""
    name = name and re.sub(r"\[(\d+):\1\]$", r"[\1]", name)
    widths = Counter(code for code, _ in {wire.net for wire in wires})
    choices = [Choice(wire.scope, wire.name, (wire,)) for wire in wires if name]
    choices += [
        Choice(wire.scope, wire.name.removesuffix("[0]"), (wire,))
        for wire in wires
        if widths[wire.code] == 1
    ]
    found = _choose(pin, name, choices, wires)
    return found[0] if found else None


def find_bus(name: str | None, lowest: int | None, wires: Sequence[Wire]) -> tuple[Wire, ...]:
    """As `find_signal`, for the eight data pins. `lowest` is D0's index in a wider bus."""
    return _choose("d", name, _buses(wires, lowest), wires)


def not_found(pin: str, wires: Sequence[Wire]) -> RecordingError:
    cure = "d=BUS, d0=NAME,d1=NAME,... or d=none" if pin == "d" else f"{pin}=NAME"
    return RecordingError(
        f"no {_kind(pin)} has a usual name of {pin.upper()}; use --map {cure}; {listing(wires)}"
    )


def listing(wires: Sequence[Wire]) -> str:
    names = list(dict.fromkeys(re.sub(r"\[\d+\]$", "[]", wire.name) for wire in wires))
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return f"it has {', '.join(map(shown, names[:_MOST_LISTED])) or 'no signals'}{more}"


def _kind(pin: str) -> str:
    return "bus of 8 bits" if pin == "d" else "1-bit signal"


def _buses(wires: Iterable[Wire], lowest: int | None) -> list[Choice]:
    """Each set of wires that have one name and eight numbers in a row."""
    groups: dict[tuple[tuple[str, ...], str], dict[int, Wire]] = defaultdict(dict)
    for wire in wires:
        if numbered := _NUMBERED.fullmatch(wire.name):
            groups[wire.scope, numbered[1]][int(numbered[2])] = wire
    # Where Vivado probes a bus in parts, it calls them d, d_1, d_2 and so on.
    for (scope, name), part in list(groups.items()):
        stem = re.sub(r"_\d+$", "", name)
        if len(part) < 8 and part.keys().isdisjoint(groups[scope, stem]):
            groups[scope, stem] |= part
    buses = []
    for (scope, name), group in groups.items():
        # A wider bus may be something else. An analyser's channels D0 to D15 are not a bus.
        if lowest is None and len(group) > 8 and len({wire.code for wire in group.values()}) == 1:
            continue
        first = min(group, default=0) if lowest is None else lowest
        if all(first + bit in group for bit in range(8)):
            buses.append(Choice(scope, name, tuple(group[first + bit] for bit in range(8))))
    return buses


def _choose(
    pin: str, name: str | None, choices: Sequence[Choice], wires: Sequence[Wire]
) -> tuple[Wire, ...]:
    ranks = {c: _rank_by_name(c, name) if name else _rank_as_usual(c, pin) for c in choices}
    ranked = {choice: (*rank, len(choice.scope)) for choice, rank in ranks.items() if rank}
    if not ranked:
        if name:
            raise RecordingError(f"there is no {_kind(pin)} {shown(name)}; {listing(wires)}")
        return ()
    least = min(ranked.values())
    # A simulator lists one net under each of its names.
    best = {c.wires[0].net: c for c, rank in ranked.items() if rank == least}
    if len(best) > 1:
        paths = " or ".join(shown(choice.path) for choice in list(best.values())[:_MOST_LISTED])
        raise RecordingError(f"{pin.upper()} could be {paths}; choose with --map {pin}=NAME")
    return best.popitem()[1].wires


def _rank_by_name(choice: Choice, name: str) -> Rank:
    """A sort key for the match with what the user typed: exact case first, and empty for none."""
    path, ending = f".{choice.path}", f".{name.replace('/', '.')}"
    return (not path.endswith(ending),) if path.lower().endswith(ending.lower()) else ()


def _rank_as_usual(choice: Choice, pin: str) -> Rank:
    """The same for the usual names. Numbered channels are no bus, as their order is not known."""
    is_bus = choice.wires[0].name.endswith("]")
    return rank_as(pin, choice.name, scope="".join(choice.scope[-1:]), is_bus=is_bus)
