"""Loading files, beside highspy's reader. Times are those of the processor, in one process."""

import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import highspy
import numpy as np

import cutplane
from benchmarks.measure import table
from cutplane.plugin import Matrix

SHAPES = [(10_000, 20), (100_000, 5), (100_000, 20)]
REPEATS = 2


def run() -> None:
    table("Loading", ["format", "dense rows × variables", "cutplane, s", "highspy, s", "ratio"], _rows())


def _rows() -> Iterator[tuple[object, ...]]:
    with tempfile.TemporaryDirectory() as folder:
        for m, n in SHAPES:
            A = np.random.default_rng(0).standard_normal((m, n))
            for ending in ("mps", "lp"):
                path = Path(folder, f"tall.{ending}")
                _write(A, path)
                ours, theirs = _least_time(partial(_load, path, A)), _least_time(partial(_read, path))
                yield ending.upper(), f"{m:,} × {n}", ours, theirs, ours / theirs


def _least_time(job: Callable[[], None]) -> float:
    times = []
    for _ in range(REPEATS):
        began = time.process_time()
        job()
        times.append(time.process_time() - began)
    return min(times)


def _quiet_highs() -> "highspy.Highs":
    highs = highspy.Highs()
    highs.silent()
    return highs


def _write(A: Matrix, path: Path) -> None:
    """Minimise the sum of x ≥ 0 subject to Ax ≤ 1, as HiGHS writes it."""
    (m, n), highs = A.shape, _quiet_highs()
    highs.addVars(n, np.zeros(n), np.full(n, np.inf))
    highs.changeColsCost(n, np.arange(n), np.ones(n))
    highs.addRows(m, np.full(m, -np.inf), np.ones(m), A.size, n * np.arange(m), np.tile(np.arange(n), m), A.ravel())
    highs.writeModel(str(path))


def _load(path: Path, A: Matrix) -> None:
    (rows,) = cutplane.load(path).constraints
    if not isinstance(rows, cutplane.Linear) or np.abs(rows.A - A).max() > 1e-9:
        raise RuntimeError(f"cutplane misread {path.name}")


def _read(path: Path) -> None:
    if _quiet_highs().readModel(str(path)) != highspy.HighsStatus.kOk:
        raise RuntimeError(f"highspy cannot read {path.name}")
