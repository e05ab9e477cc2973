"""What the command lines and the FuseSoC generator can be asked for."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from .._checks import check_unsigned
from ..input_warnings import InputWarning
from ..steps import Write
from ..tables import OV7670_ID, Table, read_mem, warn_of_markers
from ..units import Frequency
from .c_header import c_header
from .modules import export_sccb, export_setup, export_wishbone
from .portable import Verilog

#: Takes a file, the sensor's ID, and the width of an address if the user gave one.
TableReader = Callable[[Path, int, int | None], Table]

# Datasheets give an ID as 8 bits, with the read/write bit last, and users may forget the 0x.
_MISTAKEN_IDS = {
    mistaken: meant
    for meant in (OV7670_ID, 0x30, 0x3C)
    for mistaken in (meant << 1, (meant << 1) | 1)
} | {21: OV7670_ID, 42: OV7670_ID, 30: 0x30}


@dataclass(frozen=True, kw_only=True)
class Request:
    """The options, as the user gave them. Those that do not go together raise ``ValueError``."""

    clk_freq: Frequency
    bus_freq: Frequency = 100e3
    addr_width: int | None = None
    open_drain: bool = False
    name: str | None = None
    table: Path | None = None
    id: int | str | None = None
    wishbone: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.wishbone, bool):
            raise TypeError(f"wishbone must be True or False, not {self.wishbone!r}")
        if self.table and self.wishbone:
            raise ValueError("a table and Wishbone make different modules; ask for one at a time")
        if self.id is not None and not self.table:
            raise ValueError("an ID goes only with a table; otherwise each command has its own")

    @property
    def module(self) -> str:
        if self.name is not None:
            return self.name
        return "sccb_setup" if self.table else "sccb_wishbone" if self.wishbone else "sccb_master"

    def header(self) -> str:
        if not self.wishbone:
            raise ValueError("the C header is for the Wishbone registers; add --wishbone")
        return c_header(self.module)

    def verilog(self, read_table: TableReader = read_mem) -> Verilog:
        if not self.table:
            return (export_wishbone if self.wishbone else export_sccb)(
                clk_freq=self.clk_freq,
                bus_freq=self.bus_freq,
                addr_width=8 if self.addr_width is None else self.addr_width,
                open_drain=self.open_drain,
                name=self.module,
            )
        device_id = self._device_id()
        table = read_table(self.table, device_id, self.addr_width)
        if not any(isinstance(step, Write) for step in table.steps):
            raise ValueError(f"{self.table} holds no register writes")
        if table.is_for_ov7670(device_id):
            table = table.with_reset_waits()
        else:
            warn_of_markers(table, device_id)
            if self.id is None:
                _warn("the addresses have 16 bits, but the ID is the OV7670's; did you mean 0x3C?")
        return export_setup(
            table.steps,
            clk_freq=self.clk_freq,
            bus_freq=self.bus_freq,
            device_id=device_id,
            addr_width=table.addr_width,
            open_drain=self.open_drain,
            name=self.module,
        )

    def _device_id(self) -> int:
        value = OV7670_ID if self.id is None else self.id
        try:
            number = int(value, 0) if isinstance(value, str) else value
        except ValueError:
            raise ValueError(f"the ID must be a number like 0x21, not {value!r}") from None
        check_unsigned("the ID", number, bits=7)
        if meant := _MISTAKEN_IDS.get(number):
            _warn(f"the ID is 7 bits, here {number:#04x}; did you mean {meant:#04x}?")
        return number


def _warn(message: str) -> None:
    warnings.warn(InputWarning(message), stacklevel=3)
