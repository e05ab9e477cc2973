"""A simulated board that outlives a test, with its console on loopback and a hand on its sensor."""

import os
import select
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from multiprocessing.connection import Client, Listener
from unittest import mock

import cocotb
import numpy as np
from cocotb.simtime import get_sim_time
from cocotb.triggers import RisingEdge, Timer

from ov7670.settings.settings import Settings
from ov7670_host.cli import main
from ov7670_host.client import port
from ov7670_platforms import Design
from ov7670_sim.board.bench import Bench, run_bench
from ov7670_sim.board.serve import Bridge
from ov7670_sim.models.sensor import Fault, SensorOptions
from ov7670_sim.models.sensor.cycles import HREF, VSYNC
from ov7670_sim.runner import bench_arguments
from tests.support import reference

#: Every frame differs from the one before, so a torn picture is none of them.
PICTURES = [reference.noise(seed) for seed in range(3)]
_STEPS_TO_ANSWER = 8  # of the bridge: a board that is silent for so long has said all


def small_design():
    return Design("icebreaker", Settings(size="80x60"))


@dataclass(frozen=True)
class SwappedSyncs(Fault):
    def on_pins(self, cycles):
        differ = (cycles & VSYNC != 0) != (cycles & HREF != 0)
        return cycles ^ differ * np.uint16(VSYNC | HREF)


class _Line:
    """The serial port, with the places at which a coming byte is to be spoilt in each direction."""

    def __init__(self, serial):
        self._serial = serial
        self.to_board, self.from_board = [], []
        self.quiet_steps = _STEPS_TO_ANSWER

    def write(self, data):
        self.quiet_steps = 0
        self._serial.write(self._spoil(data, self.to_board))

    def read_available(self):
        data = self._serial.read_available()
        self.quiet_steps = 0 if data else self.quiet_steps + 1
        return self._spoil(data, self.from_board)

    @staticmethod
    def _spoil(data, places):
        spoilt = bytes(byte ^ 4 * (place in places) for place, byte in enumerate(data))
        places[:] = [place - len(data) for place in places if place >= len(data)]
        return spoilt


class _Hand:
    """What a test can do in the simulator, as methods of `ServedBoard`."""

    def __init__(self, bench):
        self.bench, self.sensor, self.line = bench, bench.sensor, _Line(bench.serial)
        self.holding = False

    async def inject(self, fault):
        self.sensor.inject(fault)
        await Timer(0.5, "ms")

    async def remove(self, fault):
        self.sensor.remove(fault)

    async def await_frames(self, count=1):
        for _ in range(count):
            await RisingEdge(self.bench.dut.stored)

    async def run_for(self, milliseconds):
        await Timer(milliseconds, "ms")

    async def hold_once_changed(self, register):
        """Run until the register leaves its reset value, and then stand still until `go_on`."""
        while self.sensor.registers.read(register.address) == register.default:
            await Timer(50, "us")
        self.holding = True

    async def go_on(self):
        self.holding = False

    async def await_lock(self):
        while not (self.bench.locked and self.bench.dut.settled.value):
            await Timer(1, "ms")

    async def seconds(self):
        return get_sim_time("sec")

    async def registers(self):
        return [self.sensor.registers.read(address) for address in range(256)]

    async def writes(self):
        return self.sensor.writes

    async def counters(self):
        return self.bench.counters

    async def spoil(self, to_board, from_board):
        """Returns the places that the last call named, and that no byte has reached."""
        missed = self.line.to_board + self.line.from_board
        self.line.to_board, self.line.from_board = to_board, from_board
        return missed


@cocotb.test()
async def obey(dut):
    """Time passes only during a request or a call, so the board never sees how slow a test is."""
    address, pictures, options = bench_arguments()
    hand = _Hand(Bench(dut, pictures, options=options))
    bridge = Bridge(hand.line, 0)
    with Client(address) as test:

        def client_speaks_first():
            return test not in select.select([test, *bridge.sockets], [], [])[0]

        test.send(bridge.url)
        while True:
            if test.poll():
                if not (call := test.recv()):
                    return
                task = cocotb.start_soon(getattr(hand, call[0])(*call[1:]))
                while not task.done():
                    await bridge.step()
                test.send(task.result())
            elif hand.holding:
                test.poll(None)
            elif hand.line.quiet_steps < _STEPS_TO_ANSWER or client_speaks_first():
                await bridge.step()


class ServedBoard:
    def __init__(self, design, simulator):
        self.design, self._simulator = design, simulator
        self.url = simulator.recv()

    def __getattr__(self, name):
        def call(*arguments):
            self._simulator.send((name, *arguments))
            return self._simulator.recv()

        return call

    def shows(self, photo, **changes):
        """Whether `photo` is exactly one of `PICTURES`, as the sensor sends it with `changes`."""
        settings, packing = self.design.settings.replace(**changes), self.design.packing
        for picture in PICTURES:
            least, most = reference.stored_rgb(settings, packing, picture)
            if photo.shape == least.shape and np.all((least <= photo) & (photo <= most)):
                return True
        return False


@contextmanager
def serving(design, pictures=PICTURES, **options):
    patient = mock.patch.object(port, "_URL_TIMEOUT", 600)  # however busy the computer is
    with patient, Listener() as listener, ThreadPoolExecutor(1) as pool:
        arguments = listener.address, pictures, SensorOptions(**options)
        run = pool.submit(run_bench, design, test_module=__name__, arguments=arguments)
        # If the simulator does not start, this ends the wait for it.
        run.add_done_callback(lambda _: run.exception() and Client(listener.address).close())
        try:
            with listener.accept() as simulator:
                yield ServedBoard(design, simulator)
                simulator.send(None)
        finally:
            run.result()


def command(capsys, url, *arguments):
    """The exit code and all the output of an `ov7670` command."""
    try:
        main([*map(str, arguments), "--port", url])
    except SystemExit as stop:
        out, err = capsys.readouterr()
        return stop.code, out + err


@contextmanager
def process(*arguments):
    """An `ov7670` command in a process group of its own, which Ctrl-C can reach."""
    # A shell that starts the tests in the background has them ignore Ctrl-C and hang-ups.
    code = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "signal.signal(signal.SIGHUP, signal.SIG_DFL);"
        "from ov7670_host.cli import main; main()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", code, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        process_group=0,
        env=os.environ | {"PYTHONUNBUFFERED": "1"},
    ) as running:
        try:
            yield running
        finally:
            running.kill()
