"""Every request that the camera knows: USB 2.0 section 9.4, and UVC 1.1 section 4."""

from collections.abc import Iterator, Sequence
from typing import Annotated, NamedTuple

from amaranth import Cat, Const, Module, Mux, Shape, Signal, Value
from amaranth.build import Platform
from amaranth.hdl import ValueLike
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ...lib.members import Component, declared_members
from .descriptors import (
    CONFIGURATION_VALUE,
    CONTROL_INTERFACE,
    STREAM_ENDPOINT,
    STREAM_INTERFACE,
    CameraDescription,
    VideoControl,
)

LONGEST_REPLY = 255


class TransferInterface(wiring.PureInterface):
    """From the control endpoint's side.

    `written` is the first four bytes that the host wrote. `done` and `refused` are pulses.
    `accepted`, the reply's `size`, and its `byte` at `offset` may each be three cycles late.
    """

    setup: Annotated[
        data.View,
        Out(data.StructLayout({"type": 8, "request": 8, "value": 16, "index": 16, "length": 16})),
    ]
    written: Annotated[Signal, Out(32)]
    offset: Annotated[Signal, Out(range(LONGEST_REPLY + 1))]
    done: Annotated[Signal, Out(1)]
    refused: Annotated[Signal, Out(1)]
    accepted: Annotated[Signal, In(1)]
    size: Annotated[Signal, In(range(LONGEST_REPLY + 1))]
    byte: Annotated[Signal, In(8)]


Transfer = wiring.Signature(declared_members(TransferInterface))


#: A control, by its place in `CameraDescription.controls`, and its new value.
Change = data.StructLayout({"control": 2, "value": 16})

# bmRequestType. _CLASS is a class request to an interface.
_DEVICE, _INTERFACE, _ENDPOINT, _CLASS, _READ = 0, 1, 2, 0x21, 0x80
# bRequest.
_GET_STATUS, _CLEAR_FEATURE, _SET_FEATURE, _SET_ADDRESS, _GET_DESCRIPTOR = 0, 1, 3, 5, 6
_GET_CONFIGURATION, _SET_CONFIGURATION, _GET_INTERFACE, _SET_INTERFACE = 8, 9, 10, 11
_SET_CUR = 1
_GET_CUR, _GET_MIN, _GET_MAX, _GET_RES, _GET_LEN, _GET_INFO, _GET_DEF = range(0x81, 0x88)
# wValue: a feature, or a control selector in the upper byte.
_HALT, _PROBE, _COMMIT, _ERROR_CODE = 0, 1 << 8, 2 << 8, 2 << 8
_STREAM_ERROR_CODE = 6 << 8
# Replies: to GET_INFO, and the error codes of a request and of the stream.
_CAN_GET, _CAN_GET_AND_SET = b"\x01", b"\x03"
_OUT_OF_RANGE, _INVALID_REQUEST = 4, 7
_DATA_DISCONTINUITY = 3  # section 4.3.1.7, whose overrun is only for devices that receive video


class _Row(NamedTuple):
    """`key` is bmRequestType, bRequest, wValue and wIndex, and None in it stands for any.

    The request is refused unless `allowed`. Once it is done, the signals `pulses` pulse.
    """

    key: tuple[int, int, int | None, int | None]
    reply: bytes | Value = b""
    allowed: ValueLike = 1
    pulses: Sequence[Signal] = ()

    @property
    def pattern(self) -> str:
        parts = zip(self.key, (8, 8, 16, 16), strict=True)
        return " ".join("-" * bits if part is None else f"{part:0{bits}b}" for part, bits in parts)


class Requests(Component):
    """Answers from a table, in the domain ``usb``, and refuses all that is not in it.

    Members
    -------
    transfer : In(Transfer)
    configured : In(1)
    set_address, set_configuration : Out(1)
        Pulses. The new value is the transfer's wValue.
    halt, clear_halt, reopen, commit : Out(1)
        Pulses: the stream's endpoint is to stall, to stop stalling, or to be as new; or the stream
        is to begin anew.
    halted : In(1)
    stream_error : In(1)
        A frame has had the error bit since the last ``reopen`` or ``commit``.
    changes : Out(stream of Change)
        It does not wait for ``ready``.
    """

    transfer: Annotated[TransferInterface, In(Transfer)]
    configured: Annotated[Signal, In(1)]
    set_address: Annotated[Signal, Out(1)]
    set_configuration: Annotated[Signal, Out(1)]
    halt: Annotated[Signal, Out(1)]
    clear_halt: Annotated[Signal, Out(1)]
    reopen: Annotated[Signal, Out(1)]
    commit: Annotated[Signal, Out(1)]
    halted: Annotated[Signal, In(1)]
    stream_error: Annotated[Signal, In(1)]
    changes: Annotated[stream.Interface, Out(stream.Signature(Change))]

    def __init__(self, description: CameraDescription) -> None:
        self._description = description
        super().__init__()

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        transfer, setup = self.transfer, self.transfer.setup
        rows = [*self._standard(), *self._streaming()]
        for number, control in enumerate(self._description.controls):
            rows += self._control(m, number, control)
        error, known = Signal(8), Signal()
        rows += [
            _Row((_CLASS | _READ, _GET_CUR, _ERROR_CODE, CONTROL_INTERFACE), error),
            _Row((_CLASS | _READ, _GET_INFO, _ERROR_CODE, CONTROL_INTERFACE), _CAN_GET),
        ]
        with m.If(transfer.done | transfer.refused):
            m.d.usb += error.eq(Mux(transfer.done, 0, Mux(known, _OUT_OF_RANGE, _INVALID_REQUEST)))

        # Replies of up to four bytes are in `word`, and longer ones in a ROM.
        texts = (row.reply for row in rows if isinstance(row.reply, bytes) and len(row.reply) > 4)
        contents = b"".join(dict.fromkeys(texts))
        rom: memory.Memory = memory.Memory(shape=8, depth=len(contents), init=list(contents))
        m.submodules.rom = rom
        port = rom.read_port(domain="usb")
        start, word = Signal.like(port.addr), Signal(32)
        m.d.comb += port.addr.eq(start + transfer.offset)
        short = word.word_select(transfer.offset[:2], 8)
        m.d.usb += transfer.byte.eq(Mux(transfer.size > 4, port.data, short))

        m.d.usb += [
            signal.eq(0) for signal in (known, transfer.accepted, transfer.size, start, word)
        ]
        with m.Switch(Cat(setup.index, setup.value, setup.request, setup.type)):
            for row in rows:
                with m.Case(row.pattern):
                    m.d.comb += [pulse.eq(transfer.done) for pulse in row.pulses]
                    m.d.usb += [known.eq(1), transfer.accepted.eq(row.allowed)]
                    if not isinstance(reply := row.reply, bytes):
                        m.d.usb += [transfer.size.eq(len(reply) // 8), word.eq(reply)]
                    elif len(reply) > 4:
                        m.d.usb += [transfer.size.eq(len(reply)), start.eq(contents.index(reply))]
                    else:
                        number = int.from_bytes(reply, "little")
                        m.d.usb += [transfer.size.eq(len(reply)), word.eq(number)]
        return m

    def _standard(self) -> Iterator[_Row]:
        for value, descriptor in self._description.descriptors().items():
            yield _Row((_DEVICE | _READ, _GET_DESCRIPTOR, value, None), descriptor)
        yield _Row(
            (_DEVICE, _SET_ADDRESS, None, 0),
            allowed=self.transfer.setup.value[7:] == 0,
            pulses=[self.set_address],
        )
        for value in (0, CONFIGURATION_VALUE):
            pulses = [self.set_configuration, self.reopen]
            yield _Row((_DEVICE, _SET_CONFIGURATION, value, 0), pulses=pulses)
        yield _Row((_DEVICE | _READ, _GET_CONFIGURATION, 0, 0), Cat(self.configured, Const(0, 7)))
        for recipient, index in ((_DEVICE, 0), (_ENDPOINT, 0), (_ENDPOINT, _READ)):
            yield _Row((recipient | _READ, _GET_STATUS, 0, index), bytes(2))

        configured = self.configured
        for index, pulses in ((CONTROL_INTERFACE, []), (STREAM_INTERFACE, [self.reopen])):
            yield _Row((_INTERFACE | _READ, _GET_STATUS, 0, index), bytes(2), configured)
            yield _Row((_INTERFACE | _READ, _GET_INTERFACE, 0, index), bytes(1), configured)
            yield _Row((_INTERFACE, _SET_INTERFACE, 0, index), b"", configured, pulses)
        status = Cat(self.halted, Const(0, 15))
        yield _Row((_ENDPOINT | _READ, _GET_STATUS, 0, STREAM_ENDPOINT), status, configured)
        for request, pulse in ((_SET_FEATURE, self.halt), (_CLEAR_FEATURE, self.clear_halt)):
            yield _Row((_ENDPOINT, request, _HALT, STREAM_ENDPOINT), b"", configured, [pulse])

    def _streaming(self) -> Iterator[_Row]:
        """Any length is taken, since hosts differ in it."""
        offer = self._description.offer()
        replies = dict.fromkeys((_GET_CUR, _GET_MIN, _GET_MAX, _GET_DEF), offer) | {
            _GET_LEN: len(offer).to_bytes(2, "little"),
            _GET_INFO: _CAN_GET_AND_SET,
        }
        for selector, pulses in ((_PROBE, []), (_COMMIT, [self.commit])):
            yield _Row((_CLASS, _SET_CUR, selector, STREAM_INTERFACE), pulses=pulses)
            for request, reply in replies.items():
                yield _Row((_CLASS | _READ, request, selector, STREAM_INTERFACE), reply)
        code = Mux(self.stream_error, Const(_DATA_DISCONTINUITY, 8), 0)
        yield _Row((_CLASS | _READ, _GET_CUR, _STREAM_ERROR_CODE, STREAM_INTERFACE), code)
        yield _Row((_CLASS | _READ, _GET_INFO, _STREAM_ERROR_CODE, STREAM_INTERFACE), _CAN_GET)

    def _control(self, m: Module, number: int, control: VideoControl) -> list[_Row]:
        shape = Shape(8 * control.size, signed=control.least < 0)
        wanted = Signal(shape, name=f"{control.name}_wanted")
        is_set = Signal(name=f"set_{control.name}")
        current = Signal(control.values, init=control.default, name=control.name)
        padded = Signal(shape, name=f"{control.name}_current")
        m.d.comb += [wanted.eq(self.transfer.written), padded.eq(current)]
        with m.If(is_set):
            m.d.usb += current.eq(wanted)
            m.d.comb += [
                self.changes.valid.eq(1),
                self.changes.p.control.eq(number),
                self.changes.p.value.eq(self.transfer.written),
            ]

        if control.modes:
            numbers = {_GET_RES: sum(control.modes)}
            allowed = wanted.matches(*control.modes)
        else:
            numbers = {_GET_MIN: control.least, _GET_MAX: control.most, _GET_RES: 1}
            allowed = (wanted >= control.least) & (wanted <= control.most)
        replies: dict[int, bytes | Value] = {
            _GET_CUR: padded,
            _GET_INFO: _CAN_GET_AND_SET,
            _GET_DEF: Const(control.default, shape),
            **{request: Const(number, shape) for request, number in numbers.items()},
        }
        where = (control.selector << 8, control.entity << 8 | CONTROL_INTERFACE)
        allowed &= self.transfer.setup.length == control.size
        return [
            _Row((_CLASS, _SET_CUR, *where), b"", allowed, [is_set]),
            *(_Row((_CLASS | _READ, request, *where), reply) for request, reply in replies.items()),
        ]
