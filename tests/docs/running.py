"""Running the code of a page, from today's manual or from a release's."""

import csv
import os
import re
import site
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.plugin.installing import OFFLINE

BLOCK = re.compile(r"^```(python|toml)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def run_page(page, folder, paths=()):
    """A block that starts with `# file: NAME` is written to that file, and imported at the end if it is Python."""
    text, script, imports = page.read_text(encoding="utf-8"), [], []
    for library in re.findall(r"^import (jax|torch)\b", text, re.MULTILINE):
        pytest.importorskip(library)
    for language, code in BLOCK.findall(text):
        if named := re.match(r"# file: (\S+)", code):
            (folder / named[1]).write_text(code, encoding="utf-8")
            imports += [f"import {Path(named[1]).stem}"] * (language == "python")
        elif language == "python":
            script.append(code)
    assert script
    (folder / "page.py").write_text("\n".join(script + imports), encoding="utf-8")
    path = os.pathsep.join([*map(str, paths), *filter(None, [os.environ.get("PYTHONPATH")])])
    environment = os.environ | {"MPLBACKEND": "agg", "PYTHONPATH": path}
    done = subprocess.run([sys.executable, "page.py"], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def make_environment(folder):
    venv.create(folder, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
    borrowed = "".join(f"import site; site.addsitedir({path!r})\n" for path in site.getsitepackages())
    (packages / "borrowed.pth").write_text(borrowed)
    command = folder / "bin" / "cutplane"
    command.write_text('#!/bin/sh\nexec python -m cutplane "$@"\n')
    command.chmod(0o755)
    # pip reads this switch backwards: 0 turns isolation off, so that the borrowed hatchling builds the package.
    return os.environ | OFFLINE | {"PIP_NO_BUILD_ISOLATION": "0", "PATH": f"{folder / 'bin'}:{os.environ['PATH']}"}


def follow_the_plugin_tutorial(page, folder, *, check_listings):
    """Run it as written, in a new environment that borrows the packages of this one.

    Its listings quote the package that `cutplane new-plugin` writes, which a later release is free to word otherwise.
    """
    environment, work = make_environment(folder / "environment"), folder / "work"
    work.mkdir()
    output = ""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL):
        if language == "sh":
            done = subprocess.run(["sh", "-ec", block], cwd=work, env=environment, capture_output=True, text=True)
            assert done.returncode == 0, done.stdout + done.stderr
            output += done.stdout
        elif language == "py":
            assert not check_listings or block in (work / "recent-rows/src/recent_rows/__init__.py").read_text(
                encoding="utf-8"
            )
        else:
            (work / re.match(r"# file: (\S+)", block)[1]).write_text(block)

    assert re.search(r"\d+ passed", output)
    assert "recent-rows" in (work / "comparison" / "report.html").read_text(encoding="utf-8")
    with (work / "comparison" / "results.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 18
    assert {row["status"] for row in rows} == {"optimal"}
    ours, full_scan = (
        sum(int(row["constraint_evaluations"]) for row in rows if re.search(pattern, row["method"]))
        for pattern in ("recent-rows", "max-(act|residual)")
    )
    assert 0 < ours < full_scan
