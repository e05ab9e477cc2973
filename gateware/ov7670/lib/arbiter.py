"""Sharing a port of commands and responses among several users."""

from collections.abc import Sequence
from typing import Protocol

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import stream


class CommandPort(Protocol):
    """A command stays until ``cmd.ready``, and its one response comes in the next cycle."""

    cmd: stream.Interface
    rsp: stream.Interface


def round_robin(
    m: Module, port: CommandPort, users: Sequence[CommandPort], *, allowed: Value | int = 1
) -> Value:
    """Grant `port` to `users` round-robin, one command each. Returns whether one is under way.

    So no user can starve another. A response that is not taken at once is buffered for its user,
    until that user's next command is over. No command starts while `allowed` is low.
    """
    token = Signal(len(users), init=1)
    busy = Signal()
    asking = Signal()
    m.d.comb += [
        port.cmd.valid.eq(busy & ~port.rsp.valid),
        port.cmd.payload.eq(users[0].cmd.payload),
        port.rsp.ready.eq(1),
    ]
    with m.If(port.rsp.valid | (~busy & ~(asking & allowed))):
        m.d.sync += [busy.eq(0), token.eq(token.rotate_left(1))]
    with m.Else():
        m.d.sync += busy.eq(1)

    for index, user in enumerate(users):
        with m.If(token[index]):
            m.d.comb += [
                asking.eq(user.cmd.valid),
                port.cmd.payload.eq(user.cmd.payload),
                user.cmd.ready.eq(port.cmd.ready),
            ]
        # Synthesis removes this buffer for a user that is always ready.
        is_kept = Signal(name=f"is_kept{index}")
        kept = Signal.like(port.rsp.payload, name=f"kept{index}", reset_less=True)
        fresh = token[index] & port.rsp.valid
        m.d.comb += user.rsp.valid.eq(fresh | is_kept)
        m.d.comb += user.rsp.payload.eq(Mux(is_kept, kept, port.rsp.payload))
        m.d.sync += is_kept.eq(user.rsp.valid & ~user.rsp.ready & ~user.cmd.ready)
        with m.If(fresh):
            m.d.sync += kept.eq(port.rsp.payload)
    return busy
