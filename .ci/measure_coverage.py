"""Run each tier of tests, and print the share of the source's lines that it runs. Arguments go to pytest.

The data stay in build/coverage. Coverage cannot see inside a compiled kernel, so such lines count as missed.
"""

import io
import os
import subprocess
import sys
from pathlib import Path

import coverage

FOLDER = Path(__file__).resolve().parents[1] / "build" / "coverage"
TIERS = {"quick": "not slow", "slow": "slow"}

FOLDER.mkdir(parents=True, exist_ok=True)
for tier, marks in TIERS.items():
    command = [sys.executable, "-m", "pytest", "--numprocesses", "2", "--dist", "loadfile", "--cov", "--cov-report="]
    environment = os.environ | {"COVERAGE_FILE": str(FOLDER / tier)}
    if status := subprocess.call([*command, "-m", marks, *sys.argv[1:]], env=environment):
        sys.exit(status)

both = coverage.Coverage(data_file=FOLDER / "both")
both.combine([str(FOLDER / tier) for tier in TIERS], keep=True)
both.save()
for name in (*TIERS, "both"):
    measured = coverage.Coverage(data_file=FOLDER / name)
    measured.load()
    print(f"{name}: {measured.report(file=io.StringIO()):.1f}%")
