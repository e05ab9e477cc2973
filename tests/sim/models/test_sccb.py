"""The SCCB slave and the Table 4 checker, against a bit-banged master."""

import cocotb
from cocotb.triggers import Timer

from ov7670_sim.models.sccb import BusFight, SCCBSlave, Table4Checker, TimingViolation
from ov7670_sim.runner import simulate

BENCH = """
module bench;
    reg sio_c = 1, master_d = 1, slave_oe = 0, driven_high = 0;
    wire sio_d = driven_high || master_d && !slave_oe;
endmodule
"""

# Table 4's minima in nanoseconds, written out again so that the checker's copy is tested too.
MINIMA = {
    "tCYC": 2500,
    "tLOW": 1300,
    "tHIGH": 600,
    "tBUF": 1300,
    "tHD:STA": 600,
    "tSU:STA": 600,
    "tSU:STO": 600,
    "tSU:DAT": 100,
    "tHD:DAT": 0,
}
RELAXED = dict.fromkeys(MINIMA, 2400) | {"tSU:DAT": 1200}


class Master:
    def __init__(self, dut, times=None, device_id=0x21):
        self.dut, self.times, self.device_id = dut, RELAXED | (times or {}), device_id

    async def wait(self, ns):
        if ns:
            await Timer(ns, "ns")

    async def rise(self, level):
        await self.wait(self.times["tLOW"] - self.times["tSU:DAT"])
        self.dut.master_d.value = level
        await self.wait(self.times["tSU:DAT"])
        self.dut.sio_c.value = 1

    async def bit(self, level):
        await self.rise(level)
        seen = int(self.dut.sio_d.value)
        await self.wait(self.times["tHIGH"])
        self.dut.sio_c.value = 0
        return seen

    async def start(self, repeated=False):
        if repeated:
            await self.rise(1)
        await self.wait(self.times["tSU:STA" if repeated else "tBUF"])
        self.dut.master_d.value = 0
        await self.wait(self.times["tHD:STA"])
        self.dut.sio_c.value = 0

    async def stop(self):
        await self.rise(0)
        await self.wait(self.times["tSU:STO"])
        self.dut.master_d.value = 1

    async def phase(self, byte):
        """The byte seen on the bus, and whether it was acknowledged."""
        bits = [await self.bit(byte >> shift & 1) for shift in range(7, -1, -1)]
        return int("".join(map(str, bits)), 2), not await self.bit(1)

    async def write(self, *data):
        await self.start()
        acks = [(await self.phase(byte))[1] for byte in (self.device_id << 1, *data)]
        await self.stop()
        return acks

    async def read(self, *address):
        """The value, or None without an acknowledge."""
        await self.write(*address)
        await self.start()
        _, acknowledged = await self.phase(self.device_id << 1 | 1)
        value, _ = await self.phase(0xFF)
        await self.stop()
        return value if acknowledged else None


def attach(dut, *, edge_ns=0, strict=True, **options):
    dut.sio_c.value = dut.master_d.value = 1
    slave = SCCBSlave(dut.sio_c, dut.sio_d, dut.slave_oe, **options)
    return slave, Table4Checker(dut.sio_c, dut.sio_d, slave=slave, edge_ns=edge_ns, strict=strict)


@cocotb.test()
@cocotb.parametrize(t_aa_ns=[100, 900], address=[(0x12,), (0x30, 0x0A)])
async def writes_read_back(dut, t_aa_ns, address):
    options = {"device_id": 0x3C, "address_bits": 8 * len(address), "t_aa_ns": t_aa_ns}
    slave, _ = attach(dut, edge_ns=300, **options)
    master = Master(dut, device_id=0x3C)
    for value in (0x00, 0xFF, 0xA6):
        assert all(await master.write(*address, value))
        assert await master.read(*address) == value
    assert slave.writes == [(int.from_bytes(address), value) for value in (0x00, 0xFF, 0xA6)]
    assert not any(await Master(dut, device_id=0x21).write(*address, 1))
    assert (await master.write(*address, 5, 6))[-2:] == [True, False]
    assert slave.device == {int.from_bytes(address): 5}


@cocotb.test()
async def read_sampled_before_taa_is_wrong(dut):
    slave, _ = attach(dut, t_aa_ns=2000)
    slave.device.write(0, 0xFF)
    master = Master(dut)
    await master.start()
    await master.phase(0x43)
    master.times |= {"tLOW": 1900}
    assert await master.bit(1) == 0


@cocotb.test()
async def repeated_start_is_refused(dut):
    slave, _ = attach(dut)
    master = Master(dut)
    await master.write(7, 0x55)
    await master.start()
    await master.phase(0x42)
    await master.phase(7)
    await master.start(repeated=True)
    assert await master.phase(0x43) == (0x43, False)
    assert await master.phase(0xFF) == (0xFF, False)
    await master.stop()
    assert slave.log[-1].repeated_start
    assert await master.read(7) == 0x55


@cocotb.test()
async def refused_phase_is_dropped(dut):
    slave, _ = attach(dut, acknowledge=lambda transfer: transfer.phases < 3)
    assert await Master(dut).write(1, 2) == [True, True, False]
    assert slave.writes == [] and not slave.log[0].acknowledged


@cocotb.test()
@cocotb.parametrize(bits=list(range(18)))
async def master_reset_in_a_read_recovers(dut, bits):
    _, checker = attach(dut)
    master = Master(dut)
    await master.start()
    for level in [0, 1, 0, 0, 0, 0, 1, 1, *[1] * 10][:bits]:
        await master.bit(level)
    with checker.suspended():
        await Timer(1000, "ns")
        dut.sio_c.value = dut.master_d.value = 1
    await Timer(3, "us")
    while not int(dut.sio_d.value):
        dut.sio_c.value = 0
        await master.rise(1)
        await Timer(3, "us")
    for level in (0, 1):  # START, then STOP.
        dut.master_d.value = level
        await Timer(3, "us")
    assert all(await master.write(3, 0x5A))
    assert await master.read(3) == 0x5A


@cocotb.test()
@cocotb.parametrize(name=list(MINIMA), edge_ns=[0, 300], short=[0, 1])
async def only_the_short_interval_is_blamed(dut, name, edge_ns, short):
    interval = MINIMA[name] + edge_ns - short
    if interval < 0:
        return  # With sharp edges, a negative hold time is a START or a STOP.
    times = {
        "tCYC": {"tLOW": 1600, "tHIGH": 900 - short},
        "tHD:DAT": {"tSU:DAT": RELAXED["tLOW"] - interval},
        "tLOW": {"tLOW": interval, "tSU:DAT": 500},
    }.get(name, {name: interval})
    if name == "tCYC":
        edge_ns *= 1 - short  # Or else tHIGH would be short too.
    _, checker = attach(dut, edge_ns=edge_ns, strict=False, t_aa_ns=100)
    master = Master(dut, times)
    await master.write(0x12)
    await master.start()
    await master.start(repeated=True)
    await master.stop()
    await Timer(1, "ns")
    assert checker.minima_ns[name] == MINIMA[name] - short
    assert {message.split()[0] for message in checker.violations} == ({name} if short else set())


@cocotb.test(expect_error=TimingViolation)
async def breach_fails_the_test(dut):
    dut.sio_c.value = dut.master_d.value = 1
    Table4Checker(dut.sio_c, dut.sio_d)
    await Master(dut, {"tHIGH": 599}).write(0)


async def write_with_a_fight(dut):
    """The master drives SIO_D high again in the middle of each acknowledge."""
    master = Master(dut)
    await master.start()
    for byte in (0x42, 0x12, 0x04):
        for place in reversed(range(8)):
            await master.bit(byte >> place & 1)
        await master.rise(1)
        await master.wait(1000)
        dut.driven_high.value = 1
        await master.wait(1400)
        dut.sio_c.value = dut.driven_high.value = 0
    await master.stop()


@cocotb.test()
async def a_lenient_slave_counts_fights_and_wins_them(dut):
    slave, _ = attach(dut, strict=False)
    slave.strict = False
    await write_with_a_fight(dut)
    assert (slave.fights, slave.writes) == (3, [(0x12, 0x04)])


@cocotb.test(expect_error=BusFight)
async def a_fight_fails_the_test(dut):
    attach(dut, strict=False)
    await write_with_a_fight(dut)


def test_slave_and_checker(simulator):
    simulate(toplevel="bench", sources=[BENCH], test_module=__name__, simulator=simulator)
