"""Bitstreams that the tests share. Each is built once a session, by the command that users type."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from ov7670 import Settings
from ov7670_platforms import BOARDS, Design
from ov7670_platforms.toolchain.bitstream import WORK_FOLDER
from tests import ROOT

EXAMPLE = ROOT / "examples" / "my_board.py"

# By name: the options of `ov7670 build`. All but the size are also keywords of `Design`.
DESIGNS = {
    **{name: {"board": name} for name in BOARDS},
    "icebreaker dvi": {"board": "icebreaker", "output": "dvi"},
    "icebreaker hdmi": {"board": "icebreaker", "output": "hdmi"},
    "icebreaker dvi 640x480": {"board": "icebreaker", "output": "dvi", "size": "vga"},
    "icebreaker no console": {"board": "icebreaker", "console": False},
    "ulx3s-12f no console": {"board": "ulx3s-12f", "console": False},
    "ulx3s-12f webcam": {"board": "ulx3s-12f", "webcam": True},
    "ulx3s-85f vga on-chip": {"board": "ulx3s-85f", "output": "vga", "store": "on-chip"},
    "example": {"board": EXAMPLE},
}


@dataclass(frozen=True)
class Built:
    design: Design
    folder: Path

    @property
    def work(self):
        return self.folder / WORK_FOLDER

    @property
    def report(self):
        return json.loads((self.folder / "report.json").read_text())

    @property
    def netlist(self):
        return top_module(self.work)


def top_module(work):
    return json.loads((work / "top.json").read_bytes())["modules"]["top"]


def built(name, tmp_path_factory):
    session = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        session = session.parent
    # The tools must cope with the temporary folder, and with such a name.
    folder = session / f"{name} ('é' $HOME; #1)"
    options = [
        {False: f"--no-{key}", True: f"--{key}"}.get(value, f"--{key}={value}")
        for key, value in DESIGNS[name].items()
    ]
    with FileLock(session / f"{name}.lock"):
        if not any(folder.glob("ov7670.bi[nt]")):
            command = [Path(sys.executable).with_name("ov7670"), "build", *options]
            subprocess.run([*command, "--out-dir", folder.name], cwd=session, check=True)
    keywords = dict(DESIGNS[name])
    settings = Settings(size=keywords.pop("size")) if "size" in keywords else None
    return Built(Design(settings=settings, **keywords), folder)
