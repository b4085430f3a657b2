"""The kinds of problem, by name."""

import zlib
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from benchmarks.trial import curved, fits, large, magnitudes, programs, sums
from benchmarks.trial.case import Case
from benchmarks.trial.changes import CHANGES, stops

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
_LARGE: dict[str, Callable[[np.random.Generator], Case]] = {
    "tall": large.tall,
    "wide": large.wide,
    "large-qp": large.quadratic,
    "large-matrix": large.matrix,
    "large-own": large.own,
}
_EVERYDAY: dict[str, Callable[[np.random.Generator], Case]] = {
    "converted": fits.converted,
    "tiny-limit": magnitudes.tiny_limit,
    "capacity": magnitudes.capacities,
    "allocation": sums.allocation,
    "flat-domain": sums.flat_domain,
    "local-allocation": partial(sums.allocation, is_local=True),
    "local-terms": sums.local_terms,
}
GROUPS = {"programs": programs.KINDS, "raw": (*_RAW, "stopped"), "large": (*_LARGE,), "everyday": (*_EVERYDAY,)}
KINDS = tuple(kind for group in GROUPS.values() for kind in group)
"""Seeds take the kinds in turn. Their number is odd, so that each kind of program gets both LPs and QPs."""


def draw(kind: str, seed: int, change: str | Sequence[str] = "none") -> Case:
    """The problem of this kind and seed, with the options of `solve` and the truth.

    Given several changes, the seed picks one of those that apply. `case.change` names it, and is "none" if none does.
    """
    if kind not in KINDS:
        raise ValueError(f"there is no kind {kind!r}; the kinds are {', '.join(KINDS)}")
    names = [change] if isinstance(change, str) else list(change)
    if unknown := [name for name in names if name not in CHANGES]:
        raise ValueError(f"there is no change {unknown[0]!r}; the changes are {', '.join(CHANGES)}")
    case = _unchanged(kind, seed)
    for place in _generator(f"changes of {kind}", seed).permutation(len(names)):
        name = names[place]
        if changed := CHANGES[name](case, _generator(f"{kind} {name}", seed)):
            return changed._replace(change=name)
    return case


def _unchanged(kind: str, seed: int) -> Case:
    if kind in programs.KINDS:
        return programs.program(kind, seed)
    random = _generator(kind, seed)
    return _stopped(random) if kind == "stopped" else (_RAW | _LARGE | _EVERYDAY)[kind](random)


def _generator(name: str, seed: int) -> np.random.Generator:
    return np.random.default_rng([zlib.crc32(name.encode()), seed])


def _stopped(random: np.random.Generator) -> Case:
    """A problem of another kind, with too few iterations for a proof to be asked for."""
    case = list(_RAW.values())[random.integers(len(_RAW))](random)
    return stops.by_limit(case, random)
