"""The cost of one iteration, and of one simplex step."""

import statistics
from collections.abc import Iterator

import numpy as np
from threadpoolctl import threadpool_limits

import cutplane
from benchmarks import transcription
from benchmarks.measure import table, timed
from cutplane.builtin.localizers.simplex.region import SimplexRegion
from cutplane.plugin import Cut

TARGET = 4.5
"""How many times as fast as `paper_steps` an iteration is meant to be."""


def run() -> None:
    table("Steps", ["work", "cutplane, µs", "yardstick", "yardstick, µs", "ratio", "target"], _rows())


def _pair(problem: cutplane.Problem) -> tuple[float, float]:
    """An iteration and the yardstick's step in µs, measured one after the other."""
    ours, result = timed(lambda: cutplane.solve(problem, "first-act"), budget=0)
    return 1e6 * ours / result.iterations, 1e6 * timed(lambda: transcription.paper_steps(5000), budget=0)[0] / 5000


def _rows() -> Iterator[tuple[object, ...]]:
    problem = cutplane.load("paper-l1(n=100,m=1000)")
    ours, plain = map(statistics.median, zip(*(_pair(problem) for _ in range(5)), strict=True))
    ratio = f"{plain / ours:.1f} times as fast", f"{TARGET:g}, {'met' if plain / ours >= TARGET else 'missed'}"
    yield "an iteration of `first-act`, 100 × 1000", ours, "`paper_steps`", plain, *ratio

    n, count = 200, 2000
    normals = np.random.default_rng(0).standard_normal((count, n))
    cuts = [Cut(0, normal, 0.0, normal, False, 0.0) for normal in normals]
    matrix, out = normals[: n + 1].copy(), np.empty(n + 1)

    def steps() -> None:
        region = SimplexRegion(-np.ones(n), np.ones(n))
        if not all(region.cut(cut, 0.0) for cut in cuts):
            raise RuntimeError("the simplex gave out")

    def products() -> None:
        for cut in cuts:
            matrix.dot(cut.normal, out)

    with threadpool_limits(1):
        single = timed(products)[0]
    step, product = 1e6 * timed(steps)[0] / count, 1e6 * min(single, timed(products)[0]) / count
    yield "a simplex step, n = 200", step, "BLAS matrix-vector product", product, f"{step / product:.1f} products", ""
