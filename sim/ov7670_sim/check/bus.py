"""What went wrong between a design and the sensor's control pins."""

from collections.abc import Iterator, Sequence

from ..models.sccb import TABLE_4_NS
from ..models.sensor import SensorModel
from .findings import Finding

_SENSOR_ID = 0x21
_SHORTEST_USABLE_CYCLE_NS = 1000  # Table 4 lets the sensor take 900 ns to answer a fall of SIO_C.


def bus_findings(sensor: SensorModel, sent: Sequence[tuple[int, int]]) -> Iterator[Finding]:
    """`sent` are the writes on the bus, whether or not the sensor took them."""
    bus = sensor.sccb
    others = sorted({transfer.device_id for transfer in bus.log} - {_SENSOR_ID})
    lost = [write for write in dict.fromkeys(sent) if write not in sensor.writes]
    repeated = sum(transfer.repeated_start for transfer in bus.log)
    if bus.fights:
        yield _fault(
            f"a fight on SIO_D, {bus.fights} times: the design drives it high during the ninth"
            " clock, while the sensor pulls it low. If the FPGA is the stronger, that is a STOP and"
            " the write is lost. Some boards get away with it, and all else here is as for those."
            " Let go until SIO_C has fallen"
        )
    elif repeated:
        yield _fault(
            f"a repeated START, {repeated} times, which the OV7670 does not understand; send a"
            " STOP, in which SIO_D rises well after SIO_C, and then a START"
        )
    elif others and all(transfer.device_id != _SENSOR_ID for transfer in bus.log):
        yield _fault(f"it sends to ID 0x{2 * others[0]:02X}, but the sensor's is 0x42, in 8 bits")
    elif lost:
        yield _fault(
            f"{len(lost)} write(s) were lost and not sent again, the first to 0x{lost[0][0]:02X};"
            " the sensor acknowledges none unless XCLK runs, RESET# is high and PWDN is low"
        )
    elif not sensor.writes and bus.log and not any(transfer.read for transfer in bus.log):
        yield _fault("no write reaches the sensor; one is a START, 0x42, two bytes and a STOP")

    if bus.overridden and not bus.fights:
        text = "SIO_D is driven high while the sensor acknowledges; that works in published designs"
        yield Finding("note", "SCCB", text)
    for name, least in sensor.checker.minima_ns.items():
        if least < TABLE_4_NS[name] and not bus.fights:
            text = f"{name} is as short as {least:g} ns; Table 4 asks for {TABLE_4_NS[name]}"
            if name == "tCYC" and _usual_cycle_ns(sensor) < _SHORTEST_USABLE_CYCLE_NS:
                yield _fault(f"SIO_C is too fast for a real sensor: {text}")
            else:
                yield Finding("note", "SCCB", text)
    topics = {"xclk": "XCLK", "reset": "SCCB", "zoom": "registers"}
    yield from (Finding("note", topics[rule], text) for rule, text in sensor.breaches.items())


def _fault(text: str) -> Finding:
    return Finding("fault", "SCCB", text)


def _usual_cycle_ns(sensor: SensorModel) -> float:
    """The mean period of SIO_C within transfers. Unlike the least, one glitch hardly moves it."""
    whole = [each for each in sensor.sccb.log if each.stop_ps]
    spent = sum((each.stop_ps or 0) - each.start_ps for each in whole) / 1000
    return spent / sum(9 * each.phases + 1 for each in whole) if whole else float("inf")
