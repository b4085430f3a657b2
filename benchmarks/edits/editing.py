"""Seeded edits of a result. Most end with a bold claim, and with the other fields made to agree with it."""

import contextlib
from fractions import Fraction
from typing import Any

import attrs
import numpy as np
from numpy.random import Generator

from benchmarks.edits import certificates
from benchmarks.edits.certificates import Fields, direction, size
from benchmarks.edits.pool import Case, solved
from cutplane import Result, Status

_FIELDS = [field.name for field in attrs.fields(Result)]


def edited(seed: int) -> tuple[Case, Result]:
    random, pool = np.random.default_rng(seed), solved()
    case, result = pool[random.integers(len(pool))]
    if random.random() < 0.15:
        result = pool[random.integers(len(pool))][1]
    for _ in range(random.integers(0, 4)):
        # An edit may not apply to what an earlier one has left.
        with contextlib.suppress(AttributeError, IndexError, TypeError, ValueError), np.errstate(all="ignore"):
            result = attrs.evolve(result, **_edit(case, result, random))
    with contextlib.suppress(AttributeError, IndexError, TypeError, ValueError), np.errstate(all="ignore"):
        result = attrs.evolve(result, **_claim(case, result, random))
        if random.random() < 0.9:
            result = attrs.evolve(result, **_agreeing(case, result))
    return case, result


def _edit(case: Case, result: Any, random: Generator) -> Fields:
    pool, choice = solved(), random.random()
    if choice < 0.6:
        cuts: Any = result.certificate or pool[random.integers(len(pool))][1].certificate
        edit = certificates.EDITS[random.integers(len(certificates.EDITS))]
        return {"certificate": attrs.evolve(cuts, **edit(cuts, case.problem, random))}
    if choice < 0.8:
        start = np.zeros(2) if result.x is None or random.random() < 0.4 else result.x
        x = np.clip(start + size(random) * direction(random), *case.problem.bounds)
        return {"x": x, "value": float(case.objective(np.array([Fraction(entry) for entry in x])))}
    if choice < 0.87:
        return {("tol", "feasibility_tol")[random.integers(2)]: min(abs(size(random)), random.choice([0.9, np.inf]))}
    name = _FIELDS[random.integers(len(_FIELDS))]
    others = [None, size(random), np.nan, "optimal", getattr(pool[random.integers(len(pool))][1], name)]
    return {name: others[random.integers(len(others))]}


def _claim(case: Case, result: Any, random: Generator) -> Fields:
    sign = -1 if case.problem.maximize else 1
    match random.integers(6):
        case 0:
            return {"status": Status.OPTIMAL, "bound": result.value}
        case 1:
            optimum = case.optimum if abs(case.optimum) < 1e100 else -sign * abs(size(random))
            bound = optimum + sign * 10.0 ** random.integers(-8, 2) * max(1, abs(optimum))
            point: Fields = {"x": None, "value": None} if random.random() < 0.3 else {}
            return {"status": Status.STOPPED, "bound": bound} | point
        case 2:
            return {"status": Status.INFEASIBLE, "x": None, "value": None, "bound": None}
        case 3:
            return {"status": list(Status)[random.integers(len(Status))]}
    return {}


def _agreeing(case: Case, result: Any) -> Fields:
    """The gap, the box and the multipliers that go with the rest."""
    lower, upper = case.problem.bounds
    fields: Fields = {"box": (np.maximum(lower, -1e100), np.minimum(upper, 1e100))}
    fields["gap"] = None if result.value is None or result.bound is None else abs(result.value - result.bound)
    if cuts := result.certificate:
        ends = np.cumsum([0, *(getattr(entry, "size", 1) for entry in case.problem.constraints)])
        totals = np.bincount(cuts.rows[cuts.rows >= 0], cuts.weights[cuts.rows >= 0], ends[-1])
        fields["multipliers"] = [part for part in np.split(totals, ends[1:]) if len(part)]
        fields["equality_multipliers"] = cuts.equality_weights
    return fields
