"""Running Yosys, nextpnr and their companions."""

import os
import queue
import re
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from importlib.metadata import entry_points
from pathlib import Path

from ov7670.errors import ToolError
from sccb_master.export.convert import memory_shortage

#: In seconds. nextpnr reports every few seconds, but first takes minutes to compile itself.
LONGEST_SILENCE = 15 * 60.0


class Stalled(ToolError):
    """A tool made no progress, and was stopped."""


def tool_command(name: str) -> list[str]:
    """The command for a tool such as ``nextpnr-ice40``.

    It is the YoWASP build, whether or not its environment is active, unless a variable such as
    ``NEXTPNR_ICE40`` names another, as it may for Amaranth.
    """
    variable = name.upper().replace("-", "_")
    if chosen := os.environ.get(variable):
        if found := shutil.which(chosen):
            return [str(Path(found).absolute())]
        raise ToolError(f"{name} was not found at {variable}={chosen}: correct or unset {variable}")
    for script in entry_points(group="console_scripts", name=f"yowasp-{name}"):
        call = f"import sys, {script.module} as tool; sys.exit(tool.{script.attr}())"
        return [sys.executable, "-P", "-c", call]
    raise ToolError(f"yowasp-{name} was not found: install ov7670-gateware again with pip")


def run_tool(
    name: str,
    arguments: Sequence[str],
    folder: Path,
    *,
    watch: Callable[[str], None] | None = None,
) -> str:
    """Run a tool in `folder`, and return what it printed. It sees only relative paths.

    `watch` is given each line as it comes, and stops the tool if it raises. A tool that is watched
    and falls silent for `LONGEST_SILENCE` is stopped too.
    """
    lines = []
    # A YoWASP tool that is stopped cannot remove its own scratch folder.
    with tempfile.TemporaryDirectory(prefix="ov7670-", ignore_cleanup_errors=True) as scratch:
        try:
            tool = subprocess.Popen(
                [*tool_command(name), *arguments],
                cwd=folder,
                env=os.environ | {"TMPDIR": scratch},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
                errors="replace",
            )
        except OSError as error:
            raise ToolError(f"{name} could not be started: {error.strerror}") from error
        try:
            for line in _lines_of(tool, timeout=LONGEST_SILENCE if watch else None):
                lines.append(line)
                if watch:
                    watch(line)
        except BaseException:
            tool.kill()
            raise
        finally:
            tool.wait()
    output = "".join(lines)
    if tool.returncode:
        log = folder / f"{name}.log"
        log.write_text(output, encoding="utf-8")
        raise ToolError(f"{name} failed in {folder}: {_reason(output, log)}")
    return output


def _lines_of(tool: subprocess.Popen[str], *, timeout: float | None) -> Iterator[str]:
    """Through a thread, as a pipe cannot be read with a time limit on every system."""
    lines: queue.SimpleQueue[str] = queue.SimpleQueue()

    def read() -> None:
        assert tool.stdout is not None
        with tool.stdout as output:
            for line in output:
                lines.put(line)
        lines.put("")

    threading.Thread(target=read, daemon=True).start()
    try:
        yield from iter(lambda: lines.get(timeout=timeout), "")
    except queue.Empty:
        raise Stalled(f"the tool printed nothing for {LONGEST_SILENCE / 60:g} minutes") from None


def _reason(output: str, log: Path) -> str:
    """The tool's own complaint. A YoWASP tool that crashes prints only Python's traceback."""
    if shortage := memory_shortage(output):
        return shortage
    lines = output.partition("Traceback (most recent call last)")[0].strip().splitlines()
    if complaint := next((line for line in lines if "ERROR" in line), None):
        complaint = re.sub(r"\d+ warnings?, \d+ errors?$", "", complaint).rstrip(".")
        if "incompatible IO voltages" in complaint:
            complaint += "; the camera and the monitor need pins in 3.3 V banks"
        return complaint
    if lines and "Traceback" not in output:
        return lines[-1]
    return (
        f"it stopped without a reason, and its output is in {log.name}; if it had enough memory,"
        " try another --seed or other pins, or a native build of the tool"
    )
