"""Examining a board, from the register bus to the data wires."""

from collections import Counter
from collections.abc import Callable, Iterator

from ov7670.interfaces.status import Status
from ov7670.lib.counters import listed
from ov7670.sensor import registers as reg
from ov7670.sensor.modes import Format, Sync
from ov7670.store.lock import FRAMES_TO_LOCK

from .errors import SensorError
from .findings import Diagnosis, Finding, fault
from .other_sensors import other_sensor
from .remote import PROBLEMS, Moment, Remote
from .symptoms import dead_pin, measurements, video_errors
from .wire_faults import wire_faults
from .wire_test import sample_patterns

_ID_REGISTERS = (reg.PID, reg.VER)
_OV7670 = ((0x76, 0x73), (0x76, 0x70))  # and its early revision; the OV7675 gives the first too
_ATTEMPTS = 3
_ID_READS = 40
_FRAMES_WATCHED = 3  # counted at their starts, so two are whole
_TIME_TO_NOTICE = 0.3  # seconds: the board checks on the sensor at least every 0.1 s
_LINE_END_FAULTS = ("short-line", "long-line")  # These do not hinder the test of the wires.
_START_FAULTS = {Status.NO_SENSOR: "no-sensor", Status.SIO_D_STUCK: "sio-d-stuck"}


def diagnose(remote: Remote, *, wires: bool, progress: Callable[[str], None]) -> Diagnosis:
    """The counters start from zero afterwards, so that each visit reports on what is new."""
    history = remote.now()
    if history.readings.powered_down:
        return Diagnosis((fault("power-down", "sensor", "it is powered down"),))
    lost_settings = bool(history.readings.flags.lost_settings)
    findings: list[Finding] = []
    for _ in range(_ATTEMPTS):
        remote.release()  # An earlier test of the wires may not have been able to tidy up.
        remote.set_flags(lost_settings=False)
        try:
            findings = list(_examine(remote, wires, progress))
            if not _has_been_reset(remote):
                break
            lost_settings = True
        except SensorError as error:
            findings = [fault("nack", "sensor", f"at times {error.problem}")]
        # The sensor changed under the examination. The board will start it again, or say why not.
        progress("waiting for the sensor to start again")
        lost = remote.wait(lambda moment: moment.readings.flags.lost_settings, _TIME_TO_NOTICE)
        lost_settings |= bool(lost.readings.flags.lost_settings)

    if lost_settings and remote.now().readings.configured:
        findings.insert(0, fault("brown-out", "power", "the sensor has lost its settings"))
    earlier = {name: count for name, count in history.counters.items() if count}
    if earlier and not any(finding.fault for finding in findings):
        findings.append(Finding("earlier", listed(earlier), "note"))
    return Diagnosis(tuple(findings))


def _has_been_reset(remote: Remote) -> bool:
    readings = remote.now().readings
    return bool(
        readings.flags.lost_settings
        or (readings.configured and remote.read_field(reg.TSLB.AUTO_WINDOW))
    )


def _examine(remote: Remote, wires: bool, progress: Callable[[str], None]) -> Iterator[Finding]:
    progress("looking for the sensor")
    readings = remote.wait_for_start().readings
    if not readings.configured:
        yield _failed_start(remote, readings.status)
        return
    if remote.read_field(reg.COM2.SLEEP):
        yield fault("standby", "sensor", "it is in standby")
        return

    progress("measuring")
    moments, identities = _observe(remote)
    last = moments[-1]
    yield from (bus := list(_bus(remote, identities, last)))
    if dead := dead_pin(remote, moments):
        yield dead
        return
    errors = list(video_errors(last)) or [Finding("errors", f"none in {last.frames} frames")]
    steady = all(finding.fault in (None, *_LINE_END_FAULTS) for finding in bus + errors)
    if steady and remote.description.locks:
        progress("waiting for the lock")
        last = _wait_for_lock(remote)
    # The lock stretches a frame while it is at work.
    yield from measurements(remote, [last] if last.readings.locked else moments)
    yield from errors
    yield _lock(remote, last)

    if wires and not steady:
        yield Finding("data wires", "not tested until the above is mended", "note")
    elif wires and (remote.settings.sync, remote.settings.format) == (Sync.HSYNC, Format.BAYER):
        yield Finding(
            "data wires", "not tested: that needs YUV, and HSYNC's count is Bayer's", "note"
        )
    elif wires:
        progress("testing the data wires")
        problems = wire_faults(sample_patterns(remote))
        yield from (fault("data-wires", "data wires", problem) for problem in problems)
        if not problems:
            yield Finding("data wires", "D0 to D7 are each in their place")


def _failed_start(remote: Remote, status: Status) -> Finding:
    if status is Status.WRONG_ID:
        identity = _read_identity(remote)
        if identity in _OV7670:
            return fault("nack", "sensor", "its ID was misread at start-up")
        return _identity(remote, identity)
    if status is Status.NO_SENSOR and (other := other_sensor(remote)):
        return fault("wrong-id", "sensor", other)
    if status in _START_FAULTS:
        return fault(_START_FAULTS[status], "sensor", PROBLEMS[status])
    return fault("no-start", "sensor", PROBLEMS[Status.STARTING])


def _observe(remote: Remote) -> tuple[list[Moment], Counter[tuple[int, ...]]]:
    """Watch some frames with fresh counters, and meanwhile keep the register bus busy."""
    frame_time = 1 / remote.timing.fps
    patience = (_FRAMES_WATCHED + 1) * remote.frame_time()
    remote.set_flags(clear_counters=True)
    moments: list[Moment] = []
    identities: Counter[tuple[int, ...]] = Counter()
    for moment in remote.watch(float("inf")):
        moments.append(moment)
        identities[_read_identity(remote)] += 1
        seen_enough = moment.frames >= _FRAMES_WATCHED and moment.seconds >= 2 * frame_time
        if identities.total() >= _ID_READS and (seen_enough or moment.seconds >= patience):
            break
    remote.set_flags(clear_counters=True)
    return moments, identities


def _read_identity(remote: Remote) -> tuple[int, ...]:
    return tuple(remote.read(register) for register in _ID_REGISTERS)


def _identity(remote: Remote, identity: tuple[int, ...]) -> Finding:
    number = f"0x{bytes(identity).hex().upper()}"
    if identity in _OV7670:
        return Finding("sensor", f"an {remote.settings.sensor.name} (ID {number})")
    return fault("wrong-id", "sensor", f"its ID is {number}, so it is not an OV7670")


def _bus(remote: Remote, identities: Counter[tuple[int, ...]], last: Moment) -> Iterator[Finding]:
    ((usual, count),) = identities.most_common(1)
    yield _identity(remote, usual)
    reads = identities.total() * len(_ID_REGISTERS)
    unanswered, misread = last.counters["sccb_errors"], identities.total() - count
    if unanswered or misread:
        text = f"in {reads} reads, {unanswered} tries were not acknowledged and {misread} misread"
        yield fault("nack", "SCCB", text)
    else:
        yield Finding("SCCB", f"all of {reads} reads were acknowledged")


def _wait_for_lock(remote: Remote) -> Moment:
    remote.wait(
        lambda moment: moment.readings.locked or moment.frames > FRAMES_TO_LOCK,
        remote.longest(FRAMES_TO_LOCK),
    )
    # As it locks, the last time from one VSYNC to the next is still that of the stretched frame.
    return remote.wait(lambda moment: moment.frames, remote.longest(1))


def _lock(remote: Remote, last: Moment) -> Finding:
    if not remote.description.locks:
        return Finding("lock", "this design has none")
    if last.readings.locked:
        return Finding("lock", "the sensor is in step with the display")
    return Finding("lock", "the sensor is not in step with the display, so motion may tear", "note")
