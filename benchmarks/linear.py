"""Dense LPs with many rows: minimise c·x with Ax ≤ b, where A and c are standard normal and b ~ U(1, 2)."""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import highspy
import numpy as np
from scipy.optimize import minimize

import cutplane
from benchmarks import fits
from benchmarks.measure import check, proved, table, timed
from cutplane.plugin import Matrix, Vector

BOX = 1000.0
TARGETS = {(5, 10**4): 0.6, (10, 10**5): 0.5, (20, 10**5): 1.2, (50, 10**5): 2.0, (20, 10**6): 1.3}
"""For n variables and m rows: how many times as fast as row generation cutplane is meant to be, set-up counted."""
BATCH_TARGET = 2.0
"""The most that rows as a `Batch` may cost, in times a `Linear`."""
Solver = Callable[[Matrix, Vector, Vector], Vector]


def draw(n: int, m: int) -> tuple[Matrix, Vector, Vector]:
    random = np.random.default_rng(0)
    return random.standard_normal((m, n)), random.uniform(1, 2, m), random.standard_normal(n)


def ours(A: Matrix, b: Vector, c: Vector) -> Vector:
    return np.asarray(proved(cutplane.Problem(c, [cutplane.Linear(A, b)], bounds=(-BOX, BOX)), "auto").x)


def ours_as_batch(A: Matrix, b: Vector, c: Vector) -> Vector:
    def values(x: Vector, rows: Any) -> Any:
        return A @ x - b if len(rows) == len(b) else A[rows] @ x - b[rows]

    batch = cutplane.Batch(len(b), values, lambda x, row: A[row])
    return np.asarray(proved(cutplane.Problem(c, [batch], bounds=(-BOX, BOX)), "auto").x)


def highs_whole(A: Matrix, b: Vector, c: Vector, **options: str) -> Vector:
    highs = _highs(c, **options)
    _add(highs, A, b)
    highs.run()
    return np.array(highs.getSolution().col_value)


def row_generation(A: Matrix, b: Vector, c: Vector, batch: int) -> Vector:
    """Add the `batch`·n most violated rows to a warm-started dual simplex, until there are none."""
    highs, count = _highs(c, presolve="off"), min(batch * len(c), len(b) - 1)
    while True:
        highs.run()
        x = np.array(highs.getSolution().col_value)
        residuals = A @ x - b
        rows = np.flatnonzero(residuals > 1e-7)
        if not len(rows):
            return x
        if len(rows) > count:
            rows = rows[np.argpartition(-residuals[rows], count)[:count]]
        _add(highs, A[rows], b[rows])


def slsqp(A: Matrix, b: Vector, c: Vector) -> Vector:
    solve: Any = minimize
    negated = -A
    rows = {"type": "ineq", "fun": lambda x: b - A @ x, "jac": lambda x: negated}
    found = solve(lambda x: (c @ x, c), 0 * c, jac=True, method="SLSQP", constraints=rows, options={"ftol": 1e-8})
    return np.asarray(found.x)


def _highs(c: Vector, **options: str) -> Any:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        highs.setOptionValue(name, value)
    highs.addVars(len(c), np.full(len(c), -BOX), np.full(len(c), BOX))
    highs.changeColsCost(len(c), np.arange(len(c), dtype=np.int32), c)
    return highs


def _add(highs: Any, A: Matrix, b: Vector) -> None:
    m, n = A.shape
    starts, columns = np.arange(0, m * n, n, dtype=np.int32), np.tile(np.arange(n, dtype=np.int32), m)
    highs.addRows(m, np.full(m, -np.inf), b, m * n, starts, columns, A.ravel())


PEERS: dict[str, list[Solver]] = {
    "row generation": [lambda A, b, c, k=k: row_generation(A, b, c, k) for k in (1, 2, 4)],  # type: ignore[misc]
    "HiGHS, whole LP": [highs_whole, lambda A, b, c: highs_whole(A, b, c, presolve="off")],
    "SLSQP": [slsqp],
}
"""Each peer in several settings, of which the fastest counts."""


def seconds(solvers: list[Solver], A: Matrix, b: Vector, c: Vector) -> float:
    optimum, times = float(c @ row_generation(A, b, c, 2)), []
    for solver in solvers:
        time, x = timed(partial(solver, A, b, c))
        check(solver.__name__, float(c @ x), optimum, float((A @ x - b).max()))
        times.append(time)
    return min(times)


def extra_memory(A: Matrix, b: Vector, c: Vector) -> int:
    tracemalloc.start()
    ours(A, b, c)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def run() -> None:
    header = ["n × m", "cutplane, ms", "row generation, ms", "times as fast", "target", "met"]
    table("Dense LPs", [*header, "`Batch`, times `Linear`", f"within {BATCH_TARGET:g}"], _targets())
    table("Memory", ["n × m", "matrix, MB", "peak beyond the data, MB"], _memory())
    fits.run()


def run_slow_peers() -> None:
    table("Solvers that take the whole LP, 50 × 100,000", ["solver", "seconds", "times cutplane's"], _slow_peers())


def _targets() -> Iterator[tuple[object, ...]]:
    for (n, m), target in TARGETS.items():
        data = draw(n, m)
        time, peer = seconds([ours], *data), seconds(PEERS["row generation"], *data)
        ratio, batch = peer / time, seconds([ours_as_batch], *data) / time
        met = ["yes" if is_met else "no" for is_met in (ratio >= target, batch <= BATCH_TARGET)]
        yield f"{n} × {m:,}", 1e3 * time, 1e3 * peer, ratio, target, met[0], batch, met[1]


def _slow_peers() -> Iterator[tuple[object, ...]]:
    data = draw(50, 10**5)
    yield "cutplane", (base := seconds([ours], *data)), 1.0
    for name in ("HiGHS, whole LP", "SLSQP"):
        yield name, (time := seconds(PEERS[name], *data)), time / base


def _memory() -> Iterator[tuple[object, ...]]:
    for m in (10**5, 10**6):
        data = draw(20, m)
        yield f"20 × {m:,}", data[0].nbytes / 1e6, extra_memory(*data) / 1e6
