"""How the sensor is doing."""

from amaranth.lib import enum


class Status(enum.Enum, shape=3):
    """A fault's value is the number of times that the fault LED blinks, plus one."""

    STARTING = 0
    RUNNING = 1
    NO_SENSOR = 2  # no acknowledge
    WRONG_ID = 3
    SIO_D_STUCK = 4
    NO_PCLK = 5
    NO_VSYNC = 6
    NO_HREF = 7
