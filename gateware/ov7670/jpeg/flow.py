"""What the encoder's stages hand to each other."""

from amaranth import Module, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import data, stream

FileByte = data.StructLayout({"data": 8, "last": 1})
#: ``broken``, with ``last``, says that the file was cut short.
CheckedByte = data.StructLayout({**FileByte.members, "broken": 1})


def Flow(shape: ShapeLike) -> stream.Signature:
    """A stream without back-pressure. Stages that it joins stop together, by a clock enable."""
    return stream.Signature(shape, always_ready=True)


def delayed(m: Module, value: Value, cycles: int = 1, *, name: str) -> Value:
    """`value` as it was `cycles` ago."""
    for index in range(cycles):
        register = Signal(value.shape(), name=f"{name}_{index}" if cycles > 1 else name)
        m.d.sync += register.eq(value)
        value = register
    return value
