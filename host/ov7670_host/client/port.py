"""Opening a serial port, or saying why it cannot be."""

import errno
import os
from contextlib import suppress

import serial
from serial.tools.list_ports import comports

from ov7670.sinks.console.protocol import BAUD

from .errors import LinkError

# Seconds of silence after which a request counts as lost. A USB adapter may hold bytes for 16 ms.
# Behind a URL there may be a simulation, which is slower than a board by a hundred times or more.
_DEVICE_TIMEOUT, _URL_TIMEOUT = 0.25, 1.5
_URL_SCHEMES = ("socket://", "rfc2217://")


def open_port(name: str) -> serial.Serial:
    """A pyserial port, locked against other programs, whose reads and writes time out."""
    is_url = "://" in name
    if is_url and not name.lower().startswith(_URL_SCHEMES):
        raise LinkError(f"{name} is not a port; give a device, or socket://HOST:PORT")
    timeout = _URL_TIMEOUT if is_url else _DEVICE_TIMEOUT
    try:
        port = serial.serial_for_url(
            name, BAUD, timeout=timeout, write_timeout=None if is_url else timeout, exclusive=True
        )
    except (OSError, ValueError) as error:
        raise LinkError((_url_problem if is_url else _device_problem)(name, error)) from None
    # Linux can shorten those 16 ms for some adapters.
    with suppress(AttributeError, NotImplementedError, ValueError):
        port.set_low_latency_mode(True)
    return port


def ports_here() -> str:
    """A clause that names the USB serial ports."""
    names = sorted(port.device for port in comports() if port.vid is not None)
    return f"there is {' and '.join(names)}" if names else "no USB serial port is plugged in"


def _url_problem(name: str, error: Exception) -> str:
    cause = error.__context__
    if isinstance(cause, ConnectionRefusedError):
        return f"nothing listens at {name}; start `ov7670 sim --serve`, and wait until it serves"
    if isinstance(cause, OSError) and not isinstance(cause, serial.SerialException):
        return f"cannot reach {name}: {cause.strerror or cause}"
    return f"{name} is not a port; write it like socket://127.0.0.1:7670"


def _device_problem(name: str, error: Exception) -> str:
    number = getattr(error, "errno", None)
    # On Windows pyserial gives only a text, and a port in use is one that is "denied".
    if number == errno.ENOENT or "FileNotFoundError" in str(error):
        return f"there is no port {name}; {ports_here()}"
    if number in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return f"{name} is busy; close the terminal or other program that has it open"
    if number in (errno.EACCES, errno.EPERM):
        return (
            f"no permission to open {name}; join the group that owns it (often dialout or uucp)"
            " and log in again"
        )
    if isinstance(error, ValueError):
        return f"{name} cannot be set to {BAUD} baud; {ports_here()}"
    reason = f" ({os.strerror(number)})" if number else ""
    return f"{name} is not a serial port{reason}; {ports_here()}"
