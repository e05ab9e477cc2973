"""The one way in which cocotb is started, and how a testbench talks to its caller."""

import os
import pickle
import re
import shutil
import subprocess
import sys
import tempfile
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import cloudpickle  # It also takes the functions of a script, which cannot be imported.

from ov7670.errors import ArgumentError, OV7670Error, ToolError

from .simulators import WAVES_FILE, cocotb_config, compile_hdl

__all__ = ["SimulationError", "bench_arguments", "bench_progress", "bench_result", "simulate"]

_ARGUMENTS_FILE = "arguments.pickle"
_RESULTS_FILE = "results.pickle"
_PROGRESS_MARK = "@progress "
_LOG_LINES_KEPT = 150


class SimulationError(OV7670Error):
    """A testbench failed, or none ran. `log` holds the end of the simulator's output."""

    def __init__(self, message: str, log: str) -> None:
        super().__init__(message)
        self.log = log
        self.add_note(log)


def bench_arguments() -> Any:
    """In a testbench: the `arguments` that `simulate` was given."""
    return pickle.loads(Path(_ARGUMENTS_FILE).read_bytes())


def bench_result(value: object) -> None:
    """In a testbench: add a picklable value to the list that `simulate` returns."""
    with Path(_RESULTS_FILE).open("ab") as file:
        cloudpickle.dump(value, file)


def bench_progress(text: str) -> None:
    """In a testbench: pass a line to the `progress` callback of `simulate`."""
    print(_PROGRESS_MARK + text, flush=True)


def simulate(
    *,
    toplevel: str,
    sources: Sequence[Path | str],
    test_module: str,
    testcase: str | None = None,
    simulator: str = "verilator",
    arguments: object = None,
    waves: Path | None = None,
    files: Mapping[str, bytes] = {},
    progress: Callable[[str], None] = lambda text: None,
) -> list[Any]:
    """Run the cocotb tests of `test_module`, or only `testcase`, on files or texts of Verilog.

    Time is 1 ns / 1 ps. Under Verilator, Python sees the top module's signals and those marked
    `/*verilator public_flat_rw*/`. `waves` names a VCD file to write, and `files` are for the
    design to read, by their names. Returns what the tests gave to `bench_result`, and
    raises `SimulationError` if one failed or none ran.
    """
    if isinstance(sources, str | Path):
        raise ArgumentError('sources must be a list of paths or Verilog texts: [Path("top.v")]')
    texts = [s.read_text(encoding="utf-8") if isinstance(s, Path) else s for s in sources]
    progress(f"compiling with {simulator}")
    command = compile_hdl(
        simulator=simulator, toplevel=toplevel, sources=texts, waves=waves is not None
    )
    environment = _environment(simulator, toplevel, test_module, testcase)
    with tempfile.TemporaryDirectory(prefix="ov7670-") as name:
        folder = Path(name)
        (folder / _ARGUMENTS_FILE).write_bytes(cloudpickle.dumps(arguments))
        for file, contents in files.items():
            (folder / file).write_bytes(contents)
        status, log = _run(command, folder, environment, progress)
        if waves is not None and (folder / WAVES_FILE).exists():
            shutil.move(folder / WAVES_FILE, waves)
        if problem := _problem(folder / "results.xml", status):
            raise SimulationError(problem, log)
        return _load_results(folder / _RESULTS_FILE)


def _environment(
    simulator: str, toplevel: str, test_module: str, testcase: str | None
) -> dict[str, str]:
    from find_libpython import find_libpython  # It comes with cocotb.

    config = cocotb_config()
    libpython = os.environ.get("LIBPYTHON_LOC") or find_libpython()
    if libpython is None:
        raise ToolError("libpython was not found: cocotb needs Python's shared library installed")
    return os.environ | {
        "GPI_USERS": f"{libpython};{config.pygpi_entry_point()}",
        # On Windows, that is where cocotb's libraries look for each other.
        "PATH": os.pathsep.join([*os.get_exec_path(), str(config.libs_dir)]),
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join(str(Path(entry).resolve()) for entry in sys.path),
        "TOPLEVEL_LANG": "verilog",
        "COCOTB_TOPLEVEL": toplevel,
        "COCOTB_TEST_MODULES": test_module,
        "COCOTB_TEST_FILTER": rf"\.{re.escape(testcase)}(/.*)?$" if testcase else ".",
        "COCOTB_RESULTS_FILE": "results.xml",
        "COCOTB_RANDOM_SEED": "7670",
        "COCOTB_TRUST_INERTIAL_WRITES": str(int(simulator == "verilator")),
        # Rewriting the asserts of NumPy and every other import would cost seconds a run.
        "COCOTB_REWRITE_ASSERTION_FILES": "test_*.py",
        "OPENBLAS_NUM_THREADS": "1",
    }


def _run(
    command: list[str], folder: Path, environment: dict[str, str], progress: Callable[[str], None]
) -> tuple[int, str]:
    log: deque[str] = deque(maxlen=_LOG_LINES_KEPT)
    with subprocess.Popen(
        command,
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    ) as process:
        assert process.stdout is not None
        try:
            for line in process.stdout:
                if line.startswith(_PROGRESS_MARK):
                    progress(line.removeprefix(_PROGRESS_MARK).rstrip())
                else:
                    log.append(line)
        except BaseException:
            process.kill()
            raise
    return process.returncode, "".join(log)


def _problem(results: Path, status: int) -> str | None:
    cases = list(ElementTree.parse(results).iter("testcase")) if results.exists() else []
    for case in cases:
        for failure in [*case.iter("failure"), *case.iter("error")]:
            reason = failure.get("error_msg") or failure.get("message") or "see the log"
            return f"{case.get('name')} failed: {reason.splitlines()[0]}"
    if status:
        return f"the simulator stopped with status {status}"
    if all(case.find("skipped") is not None for case in cases):
        return "no cocotb test ran"
    return None


def _load_results(path: Path) -> list[Any]:
    results = []
    if path.exists():
        with path.open("rb") as file:
            while file.peek(1):
                results.append(pickle.load(file))
    return results
