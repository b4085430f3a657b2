"""Every public problem, with default settings and no bounds added."""

import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import cutplane
from benchmarks import oracles
from benchmarks.measure import table, timed

_HARD_LIMIT = 20.0
_HARD = {
    "scfxm1.mps": 18416.759028,
    "sctap1.mps": 1412.25,
    "qap5.dat-s": -436.0,
    "gpp100.dat-s": -44.94355,
    "truss5.dat-s": -132.6357,
    "mcp250-1.dat-s": 317.2643,
    "control4.dat-s": 19.79423,
    "hinf10.dat-s": None,
}
"""Published optima, from Netlib and SDPLIB. The last is ill-posed."""


def run(public: Path | None) -> None:
    header = ["problem", "n", "status", "error", "objective calls", "rows evaluated", "seconds"]
    table("Public problems", header, (_row(*case) for case in _cases(public)))


def run_hard(public: Path | None) -> None:
    """Files on which a cutting-plane method is slow, each with a time limit."""
    header = ["file", "n", "status", "error", "seconds", "longest silence, s"]
    table("Hard files", header, (_hard_row(public / "hard", *case) for case in _HARD.items()) if public else ())


def _hard_row(folder: Path, name: str, optimum: float | None) -> tuple[object, ...]:
    problem, heard = cutplane.load(folder / f"{name}.gz"), [0.0]
    result = cutplane.solve(problem, time_limit=_HARD_LIMIT, callback=lambda progress: heard.append(progress.seconds))
    error = "" if result.value is None or optimum is None else f"{abs(result.value / optimum - 1):.0e}"
    return name, problem.dimension, result.status, error, result.seconds, float(np.diff([*heard, result.seconds]).max())


def _cases(public: Path | None) -> Iterator[tuple[str, cutplane.Problem, float | str]]:
    if public:
        with (public / "index.csv").open() as file:
            for row in csv.DictReader(file):
                if row["file"].startswith(("netlib", "maros", "sdplib")):
                    optimum = row["optimum"] if row["optimum"].isalpha() else float(row["optimum"])
                    yield row["file"], cutplane.load(public / row["file"]), optimum
        yield from oracles.public(public)
        yield "Shor", oracles.shor(public), 22.6001621
    for name, value in oracles.NONSMOOTH.items():
        yield name, cutplane.load(name), value


def _row(name: str, problem: cutplane.Problem, optimum: float | str) -> tuple[object, ...]:
    seconds, result = timed(lambda: cutplane.solve(problem), budget=1.0)
    if result.status != (status := optimum if isinstance(optimum, str) else "optimal"):
        raise RuntimeError(f"{name}: {result.status}, not {status}")
    if not (report := cutplane.verify(problem, result)):
        raise RuntimeError(f"{name}: {report.reason}")
    error = ""
    if isinstance(optimum, float) and result.value is not None and result.bound is not None:
        size = max(1, abs(optimum))
        error = f"{abs(result.value - optimum) / size:.0e}"
        # The references carry about eight digits.
        if (optimum - result.bound if problem.maximize else result.bound - optimum) > 2e-8 * size:
            raise RuntimeError(f"{name}: the bound {result.bound} is false")
    counts = result.objective_calls, result.constraint_evaluations
    return name.partition(", n =")[0], problem.dimension, result.status, error, *counts, f"{seconds:.3f}"
