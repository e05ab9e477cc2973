"""``python -m sccb_master``: write the core as Verilog."""

import argparse
import sys
from collections.abc import Sequence
from itertools import combinations
from pathlib import Path
from typing import NoReturn

from .export.constraints import DIALECTS
from .export.outputs import CONSTRAINTS_HELP, constraints_path
from .export.request import Request
from .input_warnings import held_warnings


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"error: {held_warnings.added_to(message)}\n")  # One line, without the usage.


def _parser() -> _Parser:
    parser = _Parser(prog="python -m sccb_master", description="Write an SCCB master as Verilog.")
    option = parser.add_argument
    option("--clk-freq", required=True, metavar="F", help="of clk, like 25MHz or 25e6")
    option("--bus-freq", default="100kHz", metavar="F", help="up to 400kHz (default: 100kHz)")
    option("--addr-width", type=int, choices=(8, 16), help="in bits (default: the table's, or 8)")
    option("--open-drain", action="store_true", help="add sio_c_oe, for a pulled-up SIO_C")
    option("--table", type=Path, metavar="FILE", help="play this .mem file's writes once")
    option("--id", help="the 7-bit ID of the table's sensor (default: 0x21, the OV7670)")
    option("--wishbone", action="store_true", help="put the master behind two Wishbone registers")
    option("--header", type=Path, metavar="FILE", help="also write those registers' C header")
    option("--constraints", type=str.lower, choices=DIALECTS, help=CONSTRAINTS_HELP)
    option("--name", help="of the module (default: sccb_master, sccb_setup or sccb_wishbone)")
    option("-o", "--output", default="-", metavar="FILE", help="default: standard output")
    return parser


def _is_same(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return one.is_file() and one.samefile(other)
    return one.resolve() == other.resolve()


@held_warnings.held()
def main(argv: Sequence[str] | None = None) -> None:
    parser = _parser()
    options = vars(parser.parse_args(argv))
    header, output = options.pop("header"), options.pop("output")
    output = None if output == "-" else Path(output)
    dialect = options.pop("constraints")
    try:
        constraints = constraints_path(output, dialect) if dialect else output
        paths = filter(None, [options["table"], header, *{output, constraints}])
        for one, other in combinations(paths, 2):
            if _is_same(one, other):
                parser.error(f"{other} is named twice, and would be overwritten; give another name")
        request = Request(**options)
        files = {header: request.header()} if header else {}
        files[output] = verilog = request.verilog()
        if dialect:
            files[constraints] = verilog.constraints(dialect)
    except ValueError as error:
        parser.error(str(error))
    except OSError as error:
        parser.error(error.strerror or str(error))

    for path, text in files.items():
        if path is None:
            sys.stdout.write(text)
            continue
        try:
            path.write_text(text, encoding="utf-8")
        except OSError as error:
            parser.error(f"cannot write {path}: {error.strerror}")


if __name__ == "__main__":
    main()
