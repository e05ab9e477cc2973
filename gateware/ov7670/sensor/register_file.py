"""The values that the sensor's registers hold after a sequence of writes."""

from collections.abc import Iterable, Mapping

from sccb_master import Delay, Write

from . import registers as reg
from .registers import COM3, COM7, REGISTERS, TSLB, Access, Field, Register

#: Values for some fields, in the order of writing. A whole register is its `byte` field.
FieldValues = dict[Field, int]

_SIZE_BITS = {
    COM7.address: COM7.CIF.mask | COM7.QVGA.mask | COM7.QCIF.mask,
    COM3.address: COM3.ZOOM.mask | COM3.DOWNSAMPLE.mask,
}
_WINDOW_ADDRESSES = {r.address for r in (reg.HSTART, reg.HSTOP, reg.VSTRT, reg.VSTOP)}
_DEFAULTS = bytes(register.default or 0 for register in REGISTERS)


def is_reset(step: Write | Delay) -> bool:
    return isinstance(step, Write) and step.addr == COM7.address and COM7.RESET.read(step.data) == 1


class RegisterFile:
    """Starts as the sensor does after reset, with 0 where the datasheet gives no value.

    Index it with a register or a field. `automatic_window` is true while the sensor has chosen the
    window itself, which it does when the size changes with TSLB.AUTO_WINDOW set.
    """

    def __init__(self, steps: Iterable[Write | Delay] = ()) -> None:
        self._bytes = bytearray(_DEFAULTS)
        self.automatic_window = False
        self.run(steps)

    def __getitem__(self, key: Register | Field) -> int:
        field = key.byte if isinstance(key, Register) else key
        return field.read(self._bytes[field.address])

    def holds(self, values: Mapping[Field, int]) -> bool:
        return all(self[field] == value for field, value in values.items())

    def run(self, steps: Iterable[Write | Delay]) -> None:
        for step in steps:
            if is_reset(step):
                self._bytes[:] = _DEFAULTS
                self.automatic_window = False
            elif isinstance(step, Write) and REGISTERS[step.addr].access is not Access.READ_ONLY:
                if self.rewrites_window(step):
                    self.automatic_window = True
                elif step.addr in _WINDOW_ADDRESSES:
                    self.automatic_window = False
                self._bytes[step.addr] = step.data

    def rewrites_window(self, write: Write) -> bool:
        """Whether the sensor would answer this write by choosing a window itself."""
        resizes = (write.data ^ self._bytes[write.addr]) & _SIZE_BITS.get(write.addr, 0)
        return bool(resizes and self[TSLB.AUTO_WINDOW])

    def update(self, values: Mapping[Field, int]) -> None:
        """Set fields in order, leaving their registers' other bits alone."""
        for field, value in values.items():
            kept = self._bytes[field.address] & ~field.mask
            self._bytes[field.address] = kept | field.place(value)
