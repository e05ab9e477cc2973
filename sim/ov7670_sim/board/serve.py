"""Offering a simulated board's serial port on loopback."""

import os
import select
import socket
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer

from ov7670.errors import OV7670Error
from ov7670.sinks.console.protocol import LEASE

from ..images import MOST_PICTURES, PictureLike, as_pictures
from ..models.sensor import Fault, SensorOptions
from ..models.sensor.options import DEFAULT_OPTIONS
from ..models.serial import SerialPort
from ..runner import bench_arguments, bench_progress
from .bench import Bench, check_run, run_bench

if TYPE_CHECKING:
    from ov7670_platforms import Design

_LOOPBACK = "127.0.0.1"
_STEP_US = 50  # five bytes on the line
_RUN_ON = 1.5 * LEASE  # seconds without a client, in which the board finishes what it is doing
_IDLE_POLL = 0.5  # seconds of real time
_MOST_BYTES_A_STEP = 4096


def serve_board(
    design: "Design",
    pictures: PictureLike | Sequence[PictureLike],
    *,
    port: int,
    faults: Sequence[Fault] = (),
    options: SensorOptions = DEFAULT_OPTIONS,
    simulator: str = "verilator",
    progress: Callable[[str], None] = lambda text: None,
) -> None:
    """Run `design` until interrupted, with its console at ``socket://127.0.0.1:port``.

    Port 0 is any free one. Once clients can connect, `progress` is given "serving" and the URL.
    Simulated time stands still while nobody has been connected for a while. `faults` and
    `options` are the sensor model's.
    """
    check_run(design, faults)
    if not design.console:
        cure = "drop --no-console" if design.board.has_uart else "choose a board that has a UART"
        raise OV7670Error(f"this design has no console to serve; {cure}")
    _listen(port).close()  # Find out now, and not after the compiler has run.
    options = replace(options, sensor=options.sensor or design.settings.sensor.value)
    pictures = as_pictures(pictures, most=MOST_PICTURES)
    run_bench(
        design,
        test_module=__name__,
        simulator=simulator,
        arguments=(pictures, tuple(faults), options, port, os.getpid()),
        progress=progress,
    )


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, port))
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise OV7670Error(f"cannot serve on port {port}: {reason}; choose another, or 0") from None


class Bridge:
    """Carries bytes between a `SerialPort` and one TCP client, and hangs up on any second one."""

    def __init__(self, serial: SerialPort, port: int) -> None:
        self._serial = serial
        self._listener = _listen(port)
        self._listener.setblocking(False)
        self._client: socket.socket | None = None
        self.url = f"socket://{_LOOPBACK}:{self._listener.getsockname()[1]}"

    @property
    def connected(self) -> bool:
        return self._client is not None

    @property
    def sockets(self) -> list[socket.socket]:
        """Those that become readable when `step` has something to take from outside."""
        return [self._listener, *filter(None, [self._client])]

    def caller_waits(self, seconds: float) -> bool:
        """Whether a client calls within `seconds` of real time, while the simulation stands."""
        return bool(select.select([self._listener], [], [], seconds)[0])

    async def step(self) -> None:
        """Let the board run for a moment, then pass on what each side has sent."""
        await Timer(_STEP_US, "us")
        from_board = self._serial.read_available()
        # Looked at first, so that a client which hung up before another called is seen to be gone.
        has_caller = self.caller_waits(0)
        if self._client and not self._exchange(self._client, from_board):
            self._client.close()
            self._client = None
        if has_caller:
            self._accept()

    def _exchange(self, client: socket.socket, from_board: bytes) -> bool:
        """False once the client has gone. What it does not read is lost, as on a real port."""
        try:
            with suppress(BlockingIOError):
                if from_board:
                    client.send(from_board)
            with suppress(BlockingIOError):
                self._serial.write(client.recv(_MOST_BYTES_A_STEP))
                return bool(client.recv(1, socket.MSG_PEEK))
        except OSError:
            return False
        return True

    def _accept(self) -> None:
        with suppress(OSError):
            caller, _ = self._listener.accept()
            if self._client:
                caller.close()
                return
            caller.setblocking(False)
            caller.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._client = caller


@cocotb.test()
async def serve(dut: Any) -> None:
    pictures, faults, options, port, parent = bench_arguments()
    bench = Bench(dut, pictures, options=options)
    for fault in faults:
        bench.sensor.inject(fault)
    assert bench.serial is not None
    bridge = Bridge(bench.serial, port)
    bench_progress(f"serving {bridge.url}")

    pause_at = _RUN_ON
    while os.getppid() == parent:  # A parent that is killed cannot stop this process.
        if bridge.connected:
            pause_at = get_sim_time("sec") + _RUN_ON
        if get_sim_time("sec") < pause_at or bridge.caller_waits(_IDLE_POLL):
            await bridge.step()
