"""Which files ``--output`` and ``--constraints`` stand for."""

from pathlib import Path

from .constraints import DIALECTS, MARK

CONSTRAINTS_HELP = (
    "Also write the clocks and crossings, for Vivado (xdc) or Quartus (sdc), beside the Verilog"
    " file. Standard output, or a file with that suffix, gets them alone."
)


def constraints_path(output: Path | None, dialect: str) -> Path | None:
    """Where the constraints go. If that is `output`, they take the Verilog's place.

    None is standard output. Raises ``ValueError`` rather than lose a file of the user's.
    """
    if (
        output is None
        or (output.exists() and not output.is_file())
        or output.parent == Path("/dev")
    ):
        return output
    suffix = output.suffix[1:].lower()
    if suffix in DIALECTS and suffix != dialect:
        raise ValueError(
            f"{output} is no name for {dialect} constraints; end it in .v or .{dialect}"
        )
    path = output if suffix == dialect else output.with_suffix(f".{dialect}")
    if path != output and path.exists() and not _is_generated(path):
        raise ValueError(
            f"the constraints would replace {path}, which was not generated;"
            " move it, or give the Verilog file another name"
        )
    return path


def _is_generated(path: Path) -> bool:
    try:
        return path.is_file() and path.read_bytes().startswith(MARK.encode())
    except OSError:
        return False
