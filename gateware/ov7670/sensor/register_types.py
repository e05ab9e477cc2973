"""What a register and a bit field are. The map itself is in `registers`."""

from dataclasses import dataclass
from enum import Enum

Bits = tuple[int, str] | tuple[int, int, str]


class Access(Enum):
    """The R/W column of the datasheet's Table 5."""

    READ_WRITE = "RW"
    READ_ONLY = "R"
    RESERVED = "-"


@dataclass(frozen=True, kw_only=True)
class Field:
    """Bits `high` down to `low` of the register at `address`."""

    name: str
    address: int
    high: int
    low: int
    description: str

    @property
    def mask(self) -> int:
        return (1 << (self.high + 1)) - (1 << self.low)

    def read(self, byte: int) -> int:
        """This field's value within a register's byte."""
        return (byte & self.mask) >> self.low

    def place(self, value: int) -> int:
        """`value` moved to this field's bits."""
        if not 0 <= value <= self.mask >> self.low:
            raise ValueError(f"{self.name} holds 0 to {self.mask >> self.low}, not {value}")
        return value << self.low


class Register:
    """One address of the sensor. Its fields are attributes: `COM7.RGB`.

    `default` is the value after reset, or None where the datasheet gives none. Each keyword names a
    field, as (bit, description) or (high bit, low bit, description); other bits are reserved.
    """

    def __init__(
        self,
        name: str,
        address: int,
        default: int | None,
        description: str,
        access: Access = Access.READ_WRITE,
        /,
        **fields: Bits,
    ) -> None:
        self.name = name
        self.address = address
        self.default = default
        self.description = description
        self.access = access
        self.byte = Field(name=name, address=address, high=7, low=0, description=description)
        self.fields = tuple(
            Field(name=key, address=address, high=bits[0], low=bits[-2], description=bits[-1])
            for key, bits in fields.items()
        )
        vars(self).update((field.name, field) for field in self.fields)

    def __getattr__(self, name: str) -> Field:
        # Real fields are found before this is called; it tells a type checker what they are.
        raise AttributeError(f"{vars(self).get('name')} has no field {name}")

    def __repr__(self) -> str:
        return f"<Register {self.name} at 0x{self.address:02X}>"
