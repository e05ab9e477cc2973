"""The generator that sccb_master.core declares. FuseSoC runs it, and it imports the package
beside it."""

import sys
from dataclasses import fields
from pathlib import Path

try:
    from fusesoc.capi2.generator import Generator

    from sccb_master.export.request import Request
    from sccb_master.input_warnings import held_warnings
except ModuleNotFoundError as missing:
    # FuseSoC runs the python3 on PATH, which need not be its own.
    sys.exit(
        f"sccb_master: {sys.executable} has no module {missing.name!r}; "
        "install fusesoc and amaranth[builtin-yosys] for it"
    )

PARAMETERS = tuple(field.name for field in fields(Request))


@held_warnings.held()
def main() -> None:
    generator = Generator()
    parameters = dict(generator.config or {})
    try:
        for key in parameters:
            if key not in PARAMETERS:
                raise ValueError(f"the parameters are {', '.join(PARAMETERS)}, not {key!r}")
        if "clk_freq" not in parameters:
            raise ValueError("clk_freq is required")
        if "table" in parameters:
            parameters["table"] = Path(generator.files_root, str(parameters["table"]))
        request = Request(**parameters)
        text = request.verilog()
    except (TypeError, ValueError) as error:
        sys.exit(f"sccb_master: {held_warnings.added_to(str(error))}")

    file = Path(f"{request.module}.v")
    file.write_text(text, encoding="utf-8")
    generator.add_files([file.name], file_type="verilogSource-2005")
    if request.wishbone:
        header = file.with_suffix(".h")
        header.write_text(request.header(), encoding="utf-8")
        generator.add_files([header.name], fileset="software", file_type="user")
    generator.write()


if __name__ == "__main__":
    main()
