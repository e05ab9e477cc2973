"""The table of `export sccb --table`: for any sensor, in any form. It must be read in full."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import click

from sccb_master import tables as sccb
from sccb_master.input_warnings import InputWarning

from ..tables import Table, TableError, read_table, read_writes

_OPTION = "--pick"

include_option = click.option(
    "--include-dir",
    "-I",
    "include_dirs",
    multiple=True,
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    metavar="DIR",
    help="Where to look for headers too.",
)


def read_sensor_table(
    path: Path,
    device_id: int,
    addr_width: int | None,
    *,
    picks: Sequence[str],
    include_dirs: Sequence[Path] = (),
) -> sccb.Table:
    """A `.mem` file that `python -m sccb_master` reads gives the same table here."""
    if path.suffix.lower() == ".mem" and not picks:
        try:
            return sccb.read_mem(path, device_id, addr_width)
        except ValueError:
            with suppress(TableError):  # It may be in a rarer form, such as binary.
                table, width = _read(path, device_id, addr_width, picks, include_dirs)
                if not table.notes:
                    return sccb.Table(table.steps, width)
            raise
    table, width = _read(path, device_id, addr_width, picks, include_dirs)
    for line, message in table.notes:
        warnings.warn(InputWarning(f"{path}, line {line}: {message}"), stacklevel=2)
    return sccb.Table(table.steps, width)


def _read(
    path: Path,
    device_id: int,
    addr_width: int | None,
    picks: Sequence[str],
    include_dirs: Sequence[Path],
) -> tuple[Table, int]:
    """Without `addr_width`, addresses have 16 bits only if most need them."""
    read_others = partial(
        read_writes, path, picks, _OPTION, device=device_id, include_dirs=include_dirs
    )

    def read_all(width: int) -> tuple[Table, int]:
        if (device_id, width) == (sccb.OV7670_ID, 8):
            table = read_table(path, picks, _OPTION, include_dirs=include_dirs)
        else:
            table = read_others(address_bits=width)
        if table.doubts:
            line, message, *_ = table.doubts[0]
            cure = f", and {_OPTION} NAME reads one array" if table.runs else ""
            raise TableError(
                f"{path}, line {line}: {message}; only a whole table is exported{cure}"
            )
        return table, width

    if addr_width:
        return read_all(addr_width)
    try:
        return read_all(8)
    except TableError:
        wide = read_others(address_bits=16)
        if sum(write.addr > 0xFF for write in wide.writes) * 2 <= len(wide.writes):
            raise
    return read_all(16)
