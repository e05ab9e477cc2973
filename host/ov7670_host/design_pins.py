"""Finding the camera's pins and the monitor's among the ports of a user's design."""

import re
from collections.abc import Collection, Mapping

from ov7670.settings.kinds import shown, suggestion
from ov7670_sim.check.findings import CheckError
from ov7670_sim.check.harness import COLOURS, Pin
from ov7670_sim.check.sources import Port

from .usual_names import rank_as

# Of each of these groups, a design has all pins or none.
_SCCB = ("sio_c", "sio_d")
_VIDEO = ("pclk", "vsync", "href", "d")
_VGA = (*COLOURS, "vga_hsync", "vga_vsync")
ROLES = (*_SCCB, *_VIDEO, "xclk", "reset_n", "pwdn", *_VGA)
_WIDEST_COLOUR = 12
_SLICE = re.compile(r"(.*?)\[(\d{1,4})(?::(\d{1,4}))?\]")


def find_pins(
    ports: Mapping[str, Port], given: Mapping[str, str], taken: Collection[str]
) -> dict[str, Pin]:
    """The pins by their roles. Raises `CheckError` where it is unsure.

    A role may be `given` as PORT, PORT[HIGH:LOW] or "none". The others are looked for by name,
    among the ports that are not `taken` for something else.
    """
    for role in given.keys() - set(ROLES):
        advice = suggestion(role, ROLES) or f"; choose {', '.join(ROLES)}"
        raise CheckError(f"no pin has the role {shown(role)}{advice}")
    pins = {role: _given(role, text, ports) for role, text in given.items() if text != "none"}

    def free_ports() -> list[Port]:
        used = {*taken, *(pin.port for pin in pins.values())}
        return [port for port in ports.values() if port.name not in used]

    for role in (role for role in ROLES if role not in given):
        free = [port for port in free_ports() if _suits(role, port, port.width)]
        # Any 8-bit input may be the data, but only beside a PCLK: it could be eight switches.
        ranks = {port: rank_as(role, port.name, is_bus="pclk" in pins) for port in free}
        least = min(filter(None, ranks.values()), default=None)
        if len(best := [port for port, rank in ranks.items() if rank == least]) > 1:
            names = " or ".join(port.name for port in best)
            raise CheckError(f"{role} could be {names}; choose with --pin {role}=PORT")
        if best:
            pins[role] = Pin(best[0].name, 0, best[0].width)

    for group in (_VIDEO, _VGA):
        if len(found := pins.keys() & set(group)) == 1 and found.isdisjoint(given):
            del pins[found.pop()]  # A lone "data" or "b" is something else.
    needed = [role for group in (_SCCB, _VIDEO, _VGA) if pins.keys() & set(group) for role in group]
    needed += ["xclk"] if "pclk" in pins else _SCCB
    if "vga_hsync" in pins:
        needed += _VIDEO
    for role in (role for role in needed if role not in pins):
        may_lack = role in ("xclk", "vsync", "href")
        if role not in given or not may_lack:
            names = ", ".join(p.name for p in free_ports() if _suits(role, p, _width_of(role)))
            raise CheckError(
                f"no port of the top has a usual name of {role}; give --pin {role}=PORT, or"
                f" PORT[HIGH:LOW] for some of its bits{', or none' if may_lack else ''}."
                f" It could be: {names or 'none'}"
            )
    return {role: pins[role] for role in ROLES if role in pins}


def _width_of(role: str) -> int:
    return 8 if role == "d" else 1


def _suits(role: str, port: Port, width: int) -> bool:
    """Whether `width` bits of that port could play this role."""
    widths = range(1, _WIDEST_COLOUR + 1) if role in COLOURS else [_width_of(role)]
    wrong_way = "output" if role in _VIDEO else "input"
    return port.direction != wrong_way and width in widths and width <= port.width


def _given(role: str, text: str, ports: Mapping[str, Port]) -> Pin:
    bits = _SLICE.fullmatch(text)
    if (port := ports.get(bits[1] if bits else text)) is None:
        advice = suggestion(text, ports) or f"; it has {', '.join(ports)}"
        raise CheckError(f"the top has no port {shown(text)}{advice}")
    high, low = (int(bits[2]), int(bits[3] or bits[2])) if bits else (port.width - 1, 0)
    if high >= port.width or not _suits(role, port, high - low + 1):
        raise CheckError(
            f"{text} cannot be {role}: {port.name} is an {port.direction} of {port.width} bit(s),"
            " which are counted from 0 here"
        )
    return Pin(port.name, low, high - low + 1)
