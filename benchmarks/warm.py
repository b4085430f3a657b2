"""Solving again: the calls and the time with a `WarmStart`, from the last point alone, and cold."""

import statistics
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import cutplane
from benchmarks.measure import table
from cutplane.plugin import Vector

Sweep = Callable[[], Iterator[Callable[[Vector], cutplane.Problem]]]
"""Gives, for each step, the problem as a function of its start."""
_N = 20


def run(folder: Path | None) -> None:
    rows, ratios = [], []
    _follow(_huber_path, "warm")
    for name, sweep in (("Huber path", _huber_path), ("SVM path", _svm_path), ("sweep of bounds", _bounds)):
        cold, last, warm = (_follow(sweep, way) for way in ("cold", "last", "warm"))
        ratios.append(warm[0] / last[0])
        rows.append((name, cold[0], last[0], warm[0], cold[1], warm[1]))
    header = "sweep", "calls, cold", "from the last point", "with a warm start", "seconds, cold", "with a warm start"
    table("One function of 20 variables, solved 50 times", header, rows)
    print(f"\nBeside the last point alone, {statistics.geometric_mean(ratios):.2f} of the calls (at most 0.6).")


def _follow(sweep: Sweep, way: str) -> tuple[int, float]:
    x, calls, began = np.zeros(_N), 0, time.process_time()
    warm = cutplane.WarmStart() if way == "warm" else None
    for posed in sweep():
        result = cutplane.solve(posed(x if way == "last" else np.zeros(_N)), warm_start=warm)
        if result.status != "optimal" or result.x is None:
            raise RuntimeError(result.message)
        x, calls = result.x, calls + (result.term_calls or result.objective_calls)
    return calls, time.process_time() - began


def _huber() -> Callable[[Vector], tuple[float, Vector]]:
    random = np.random.default_rng(0)
    A = random.normal(size=(200, _N))
    b = A @ random.normal(size=_N) + random.normal(size=200)

    def loss(x: Vector) -> tuple[float, Vector]:
        slopes = np.clip(residuals := A @ x - b, -1, 1)
        return float(slopes @ (residuals - slopes / 2)), slopes @ A

    return loss


def _huber_path() -> Iterator[Callable[[Vector], cutplane.Problem]]:
    terms: list[Any] = [_huber(), cutplane.L1Residual(np.eye(_N), np.zeros(_N))]
    for weight in np.linspace(10, 9, 50):
        yield lambda x0, weight=weight: cutplane.Problem(cutplane.Sum(terms, [1, weight]), x0=x0)  # type: ignore[misc]


def _svm_path() -> Iterator[Callable[[Vector], cutplane.Problem]]:
    samples = np.random.default_rng(0).normal(0.2, 1, (500, _N))

    def hinge(w: Vector) -> tuple[float, Vector]:
        shortfalls = np.maximum(1 - samples @ w, 0)
        return shortfalls.mean(), -samples[shortfalls > 0].sum(axis=0) / len(samples)

    terms: list[Any] = [hinge, cutplane.QuadraticForm(np.eye(_N))]
    for ridge in np.geomspace(0.1, 0.01, 50):
        yield lambda x0, ridge=ridge: cutplane.Problem(cutplane.Sum(terms, [1, ridge]), x0=x0)  # type: ignore[misc]


def _bounds() -> Iterator[Callable[[Vector], cutplane.Problem]]:
    loss = _huber()
    for size in np.linspace(1, 0.9, 50):
        yield lambda x0, size=size: cutplane.Problem(loss, bounds=(-size, size), x0=x0)  # type: ignore[misc]
