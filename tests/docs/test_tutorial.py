"""The plugin tutorial, run as written, in a new environment that borrows the packages of this one."""

import csv
import os
import re
import site
import subprocess
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.plugin.installing import OFFLINE

PAGE = Path(__file__).parents[2] / "docs" / "plugin-tutorial.md"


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


@pytest.mark.skipif(os.name != "posix", reason="the commands are written for sh")
def test_the_tutorial_leads_to_a_study_of_the_new_part(tmp_path):
    environment, work = make_environment(tmp_path / "environment"), tmp_path / "work"
    work.mkdir()
    output = ""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL):
        if language == "sh":
            done = subprocess.run(["sh", "-ec", block], cwd=work, env=environment, capture_output=True, text=True)
            assert done.returncode == 0, done.stdout + done.stderr
            output += done.stdout
        elif language == "py":
            assert block in (work / "recent-rows/src/recent_rows/__init__.py").read_text(encoding="utf-8")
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
