"""The kinds of problem, by name."""

import zlib
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.trial import curved, fits, magnitudes, programs, sums
from benchmarks.trial.case import Case

_RAW: dict[str, Callable[[np.random.Generator], Case]] = {
    "poisson": fits.poisson,
    "logistic": fits.logistic,
    "trend": partial(fits.trend, own=False),
    "own-trend": partial(fits.trend, own=True),
    "collinear": fits.collinear,
    "scaled": partial(magnitudes.scaled_columns, own=False),
    "own-scaled": partial(magnitudes.scaled_columns, own=True),
    "big-m": magnitudes.big_m,
    "steep": magnitudes.steep,
    "offset": magnitudes.offset,
    "far": partial(magnitudes.far, digits=(6, 18)),
    "very-far": partial(magnitudes.far, digits=(18, 26)),
    "dependent": magnitudes.dependent_equalities,
    "cone": curved.cones,
    "matrix": partial(curved.matrices, feasible=True),
    "infeasible-matrix": partial(curved.matrices, feasible=False),
    "barrier": curved.barrier,
    "sum": sums.terms,
    "outside": sums.outside,
}
GROUPS = {"programs": programs.KINDS, "raw": (*_RAW, "stopped")}
KINDS = (*GROUPS["programs"], *GROUPS["raw"])
"""Seeds take the kinds in turn. Their number is odd, so that each kind of program gets both LPs and QPs."""


def draw(kind: str, seed: int) -> Case:
    """The problem of this kind and seed, with the options of `solve` and the truth."""
    if kind not in KINDS:
        raise ValueError(f"there is no kind {kind!r}; the kinds are {', '.join(KINDS)}")
    if kind in programs.KINDS:
        return programs.program(kind, seed)
    random = np.random.default_rng([zlib.crc32(kind.encode()), seed])
    return _stopped(random) if kind == "stopped" else _RAW[kind](random)


def _stopped(random: np.random.Generator) -> Case:
    """A problem of another kind, with too few iterations for a proof to be asked for."""
    case = list(_RAW.values())[random.integers(len(_RAW))](random)
    return case._replace(options=case.options | {"max_iterations": int(2 ** random.uniform(0, 8))}, well_posed=False)
