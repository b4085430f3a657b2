"""Ready norms of many residuals, against the same function as a plain NumPy oracle under `default`."""

from collections.abc import Callable, Iterator

import numpy as np

import cutplane
from benchmarks.measure import check, proved, table, timed
from cutplane.plugin import Matrix, Vector


def draw(n: int, m: int) -> tuple[Matrix, Vector]:
    random = np.random.default_rng(0)
    A = random.standard_normal((m, n))
    return A, A @ random.standard_normal(n) + random.standard_normal(m)


def plain_l1(A: Matrix, b: Vector, x: Vector) -> tuple[float, Vector]:
    signs = np.sign(residuals := A @ x - b)
    return float(signs @ residuals), signs @ A


def plain_max_norm(A: Matrix, b: Vector, x: Vector) -> tuple[float, Vector]:
    row = np.abs(residuals := A @ x - b).argmax()
    return abs(residuals[row]), np.sign(residuals[row]) * A[row]


FITS = ((cutplane.L1Residual, plain_l1, 10.0), (cutplane.MaxNormResidual, plain_max_norm, 2.0))
"""Each ready function, its plain formula, and how many times as fast it is meant to be."""


def run() -> None:
    header = ["objective", "seconds", "calls", "plain oracle, seconds", "calls", "times as fast", "target", "met"]
    table("Fits, 50 × 100,000", header, (row for fit in FITS for row in _row(*fit)))


def _row(
    ready: type, plain: Callable[[Matrix, Vector, Vector], tuple[float, Vector]], target: float
) -> Iterator[tuple[object, ...]]:
    A, b = draw(50, 10**5)
    time, result = timed(lambda: proved(cutplane.Problem(ready(A, b)), "auto"))
    base, peer = timed(lambda: proved(cutplane.Problem(lambda x: plain(A, b, x), x0=np.zeros(A.shape[1]))))
    check(ready.__name__, result.value, peer.value)
    ratio, calls = base / time, (result.objective_calls, peer.objective_calls)
    yield f"`{ready.__name__}`", time, calls[0], base, calls[1], ratio, target, "yes" if ratio >= target else "no"
