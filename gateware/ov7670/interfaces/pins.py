"""The sensor's pins."""

import itertools
from contextlib import suppress
from functools import reduce
from operator import add
from typing import Annotated, Protocol

from amaranth import Cat, ClockDomain, ClockSignal, Module, Signal
from amaranth.lib import io, wiring
from amaranth.lib.wiring import In, Out

from ..errors import ArgumentError
from ..lib.members import declared_members
from ..sensor.signalling import Signalling

CONTROL_PINS = ("pwdn", "reset_n", "sio_c", "sio_d_oe", "sio_d_i")
VIDEO_PINS = ("pclk", "vsync", "href", "d")


class SensorInterface(wiring.PureInterface):
    """As the FPGA sees them. SIO_D is open-drain: a high `sio_d_oe` pulls it low."""

    signalling: Signalling  # no pin: a `Camera` sets it, for `connect_sensor`
    xclk: Annotated[Signal, Out(1)]
    pwdn: Annotated[Signal, Out(1, init=1)]
    reset_n: Annotated[Signal, Out(1)]
    sio_c: Annotated[Signal, Out(1, init=1)]
    sio_d_oe: Annotated[Signal, Out(1)]
    sio_d_i: Annotated[Signal, In(1, init=1)]
    pclk: Annotated[Signal, In(1)]
    vsync: Annotated[Signal, In(1)]
    href: Annotated[Signal, In(1)]
    d: Annotated[Signal, In(8)]


SensorPins = wiring.Signature(declared_members(SensorInterface))


class SensorPorts(Protocol):
    """What ``platform.request(..., dir="-")`` gives. It may also have xclk, pwdn and reset_n."""

    sio_c: io.PortLike
    sio_d: io.PortLike
    pclk: io.PortLike
    vsync: io.PortLike
    href: io.PortLike
    d: io.PortLike


def connect_sensor(
    m: Module,
    sensor: SensorInterface,
    ports: SensorPorts,
    *,
    xclk: bool = True,
    signalling: Signalling | None = None,
) -> None:
    """Put I/O buffers between `SensorPins` and a resource that was requested with ``dir="-"``.

    `ports` has sio_c, sio_d, pclk, vsync, href, d and xclk, and may have pwdn and reset_n. The
    video pins are sampled in their I/O registers. With a false `xclk`, that pin is left to you.
    Call it once for each camera.

    With CCIR656, vsync and href are not needed. With an inverted PCLK, the registers take its
    falling edge. A camera's own ``sensor`` tells of both; for pins that you have passed on through
    a component of your own, give ``signalling=settings.signalling``.
    """
    if not hasattr(sensor, "sio_d_oe"):
        raise ArgumentError("connect_sensor takes a camera's pins: give it camera.sensor")
    signalling = signalling or getattr(sensor, "signalling", None) or Signalling()
    sampled = [pin for pin in ("d", "href", "vsync") if pin not in signalling.unused_pins]
    outputs = ["sio_c", *(["xclk"] if xclk else [])]
    for pin in (*outputs, "sio_d", "pclk", *reversed(sampled)):
        if not isinstance(getattr(ports, pin, None), io.PortLike):
            raise ArgumentError(
                f'ports has no raw {pin}; declare that Subsignal, and request it with dir="-"'
            )
    outputs += [pin for pin in ("pwdn", "reset_n") if hasattr(ports, pin)]

    for number in itertools.count(1):
        name = "sensor" if number == 1 else f"sensor{number}"
        with suppress(NameError):  # An earlier camera's domain has this name.
            m.domains += ClockDomain(f"{name}_pclk", local=True, reset_less=True)
            break
    for pin in outputs:
        m.submodules[f"{name}_{pin}"] = buffer = io.Buffer(io.Direction.Output, getattr(ports, pin))
        m.d.comb += buffer.o.eq(getattr(sensor, pin))

    m.submodules[f"{name}_sio_d"] = sio_d = io.Buffer(io.Direction.Bidir, ports.sio_d)
    m.d.comb += [sio_d.o.eq(0), sio_d.oe.eq(sensor.sio_d_oe), sensor.sio_d_i.eq(sio_d.i)]

    m.submodules[f"{name}_pclk"] = pclk = io.Buffer(io.Direction.Input, ports.pclk)
    # Amaranth's I/O registers have only a rising edge.
    clock = ~pclk.i if signalling.invert_pclk else pclk.i
    m.d.comb += [ClockSignal(f"{name}_pclk").eq(clock), sensor.pclk.eq(pclk.i)]
    pins = reduce(add, (getattr(ports, pin) for pin in sampled))
    video = io.FFBuffer(io.Direction.Input, pins, i_domain=f"{name}_pclk")
    m.submodules[f"{name}_video"] = video
    m.d.comb += Cat(*(getattr(sensor, pin) for pin in sampled)).eq(video.i)
