"""The manual is true: its commands and code run, and its links lead somewhere.

A page's `sh` and `python` blocks run in order, in an empty folder. A block marked title="NAME" is
written to that file instead, and one marked from="PATH" must be part of that file, which another
test runs. A `console` block is a command and all that it prints. `text` blocks are for what needs
hardware or a file of the reader's.
"""

import importlib
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from tests import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r'^```(\w*)(?: (title|from)="(.+?)")?\n(.*?)^```$', re.M | re.S)
PACKAGES = ["ov7670", "ov7670_host", "ov7670_platforms", "ov7670_sim", "sccb_master"]

# CI runs the Makefile's targets for real, so here they only have to exist.
DRY_MAKE = f'make() {{ command make --dry-run -C {shlex.quote(str(ROOT))} "$@"; }}\n'


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def squeezed(code):
    return "\n".join(line.strip() for line in code.splitlines())


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if re.search("```(sh|python)", page.read_text())], ids=name_of
)
def test_commands_and_code_run(page, tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    place = {"cwd": tmp_path, "env": os.environ | {"PATH": path}}
    for language, mark, name, text in BLOCK.findall(page.read_text()):
        if mark == "title":
            (tmp_path / name).write_text(text)
        elif mark == "from":
            assert squeezed(text) in squeezed((ROOT / name).read_text()), f"not in {name}"
        elif language in ("sh", "python"):
            shell = ["bash", "-euo", "pipefail", "-c", DRY_MAKE + text]
            command = shell if language == "sh" else [sys.executable, "-c", text]
            subprocess.run(command, check=True, **place)
        elif language == "console":
            line, printed = text.removeprefix("$ ").split("\n", 1)
            result = subprocess.run(shlex.split(line), capture_output=True, text=True, **place)
            assert result.stdout + result.stderr == printed


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [*PAGES, ROOT / "sccb_master" / "README.md"], ids=name_of)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        assert not anchor or anchor in anchors(file), f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [name_of(page) for page in PAGES[1:] if name_of(page) not in readme] == []


@pytest.mark.parametrize("package", PACKAGES)
def test_every_public_name_exists_and_is_documented(package):
    module = importlib.import_module(package)
    manual = "".join(page.read_text() for page in [*PAGES, ROOT / "sccb_master" / "README.md"])
    for name in module.__all__:
        assert hasattr(module, name)
        assert re.search(rf"\b{name}\b", manual), name


@pytest.mark.parametrize("name", ["capture", "data_flow", "lock", "sccb", "wiring"])
def test_the_drawings_are_up_to_date(name, tmp_path):
    importlib.import_module(f"docs.pictures.{name}").draw(tmp_path)
    drawn = {file.name: file.read_text(encoding="utf-8") for file in tmp_path.iterdir()}
    kept = {file: (ROOT / "docs/pictures" / file).read_text(encoding="utf-8") for file in drawn}
    assert drawn and drawn == kept, f"run python -m docs.pictures {name}"
