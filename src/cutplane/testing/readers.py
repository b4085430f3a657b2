"""The checks for the reader of a file format."""

import contextlib
import gzip
import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from cutplane.problem import Problem, ProblemError, oracles
from cutplane.testing.harness import expect, under_test


def check_format(reader: Callable[[Path], Problem], sample: str | os.PathLike[str]) -> None:
    """Raise `ConformanceError` unless `reader` reads `sample` repeatably, and refuses what is not in its format.

    It is tried on copies of the sample, and of the files beside it that have the same stem.
    """
    sample = Path(sample)
    content = sample.read_bytes()
    with under_test(f"The reader of {sample.name}"), tempfile.TemporaryDirectory() as folder:
        for file in sample.parent.iterdir():
            if file.is_file() and file.name.partition(".")[0] == sample.name.partition(".")[0]:
                shutil.copyfile(file, Path(folder, file.name))
        path = Path(folder, sample.name)
        first = _outline(reader(path))
        expect(path.read_bytes() == content, "It changed the file.")
        expect(_outline(reader(path)) == first, "Two readings of one file differ. Keep nothing between calls.")
        if path.suffix != ".gz":
            packed = Path(f"{path}.gz")
            packed.write_bytes(gzip.compress(content))
            advice = "Open it with cutplane.formats.read_text or open_binary, or raise ProblemError."
            with under_test("On a gzipped file it", advice), contextlib.suppress(ProblemError):
                expect(_outline(reader(packed)) == first, "It gives another problem.")
        for name, damaged in {"an empty file": b"", "a file in no format": b"? no such format ?\n"}.items():
            path.write_bytes(damaged)
            with under_test(f"On {name} it", "Raise ProblemError, with the cause."), contextlib.suppress(ProblemError):
                expect(False, f"It returned a {type(reader(path)).__name__}.")


def _outline(problem: Any) -> list[Any]:
    """Enough numbers to tell two problems apart."""
    expect(isinstance(problem, Problem), f"It returned a {type(problem).__name__}. Return a cutplane.Problem.")
    x = np.clip(np.random.default_rng(0).random(problem.dimension), *problem.bounds)
    numbers = [problem.maximize, *problem.bounds, *(problem.equalities or ())]
    numbers += [family.scan(x) for family in oracles.families(problem)]
    if problem.objective is not None:
        numbers.append(oracles.call(problem.objective, x, problem.shape, 1).value)
    return [np.asarray(each).tobytes() for each in numbers]
