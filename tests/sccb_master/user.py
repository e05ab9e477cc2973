"""A user of the SCCB package: their shell, and the examples in its README."""

import os
import re
import subprocess
import sysconfig

from tests import ROOT

PACKAGE = ROOT / "sccb_master"

_BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


def run(folder, *command, status=0):
    """Run a command in `folder`, with this environment active, and check its exit status."""
    path = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    result = subprocess.run(
        command,
        cwd=folder,
        env=os.environ | {"PATH": path},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    assert result.returncode == status, result.stdout + result.stderr
    return result


def follow_readme(folder):
    """Save each block that has a title under that name, and run the shell blocks."""
    readme = (PACKAGE / "README.md").read_text(encoding="utf-8")
    for language, title, text in _BLOCK.findall(readme):
        if title:
            (folder / title).write_text(text, encoding="utf-8")
        elif language == "sh":
            run(folder, "sh", "-ec", text)
        else:
            assert language in ("text", "mermaid"), f"nothing runs this block:\n{text}"
