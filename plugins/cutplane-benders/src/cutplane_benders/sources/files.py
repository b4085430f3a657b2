"""MPS and LP files, which HiGHS reads."""

import re
import tempfile
from pathlib import Path

import highspy

from cutplane_benders.model import Model, ModelError
from cutplane_benders.sources import highs_models
from cutplane_benders.sources.text import name_parts, read_text

_NAMED_SECTION = re.compile(r"^(RHS|RANGES|BOUNDS)[ \t]+\S+[ \t]*$", re.MULTILINE)
"""HiGHS takes no name after these."""
_MOST_SHOWN = 3


def read(path: Path) -> Model:
    suffix = name_parts(path)[1]
    if suffix not in (".mps", ".lp"):
        raise ModelError(f"cannot read {path}: give an .mps or .lp file, or the .cor file of an SMPS model")
    text, highs = read_text(path), highspy.Highs()
    log: list[str] = []
    highs.setOptionValue("log_to_console", False)
    highs.cbLogging.subscribe(lambda event: log.append(event.message))
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, f"model{suffix}")
        copy.write_text(_NAMED_SECTION.sub(r"\1", text) if suffix == ".mps" else text, encoding="utf-8")
        status = highs.readModel(str(copy))
    complaints = [
        " ".join(line.replace(str(copy), str(path)).split()[1:]) for line in log if line.startswith(("WARN", "ERROR"))
    ][:_MOST_SHOWN]
    if status == highspy.HighsStatus.kError or not highs.getNumCol():
        raise ModelError(f"cannot read {path}: {'; '.join(complaints) or 'it holds no model'}")
    return highs_models.read(highs, tuple(f"HiGHS, reading the file: {line}" for line in complaints))
