"""Checking a solution against the whole model's data. No block and no cut is trusted."""

import math
from typing import Any

import numpy as np

from cutplane import Status, Verification
from cutplane.plugin import Vector
from cutplane_benders.block import least
from cutplane_benders.model import Model, ModelError
from cutplane_benders.solution import Solution
from cutplane_benders.sources import read

ON_HIGHS = "With whole numbers, the bound rests on HiGHS's search of the master, for which there is no certificate."
_TOL, _FEASIBILITY_TOL = 1e-6, 1e-6
_DUAL_TOL = 1e-7
"""A reduced cost that points to a missing bound counts as 0 within this share of the costs around it."""
_ROUNDING = 1e-12
_REPEATED = 1e-9
"""A stated number may differ by this share from the one worked out here."""


class _RefusalError(Exception):
    pass


def verify(
    model: Any, solution: Solution, tol: float | None = None, feasibility_tol: float = _FEASIBILITY_TOL, **reading: Any
) -> Verification:
    """Check that the solution's status, point, value and bound are true of the model.

    The bound is worked out again from `row_duals`. `tol` is the relative gap that `optimal` may have: by default the
    solution's own, with a caveat if that is looser than 1e-6. A row may be violated by `feasibility_tol`, as a share
    of its largest entry or of its limit. `reading` takes the `scenarios` and `seed` of a sampled SMPS model.
    """
    if not isinstance(solution, Solution):
        raise ModelError(f"verify needs a model and then a Solution, not a {type(solution).__name__}")
    return check(read(model, **reading), solution, tol, feasibility_tol)


def check(
    model: Model, solution: Solution, tol: float | None, feasibility_tol: float = _FEASIBILITY_TOL
) -> Verification:
    tol, caveats = solution.tol if tol is None else tol, []
    try:
        _require(0 < tol < 1, f"a tol of {tol:g} says nothing")
        if tol > _TOL:
            caveats.append(f"tol is {tol:g}, which is looser than the default of {_TOL:g}.")
        if solution.status == Status.INFEASIBLE and solution.row_duals is None and model.is_integer.any():
            _require(solution.x is None, "an infeasible model cannot have a point")
            found = "there is no point"
            caveats.append(f"That none exists was not checked. {ON_HIGHS}")
        elif solution.status == Status.INFEASIBLE:
            found = _check_contradiction(model, solution)
        else:
            found = _check_point_and_bound(model, solution, tol, feasibility_tol, caveats)
    except _RefusalError as refusal:
        return Verification(False, f"Refused: {refusal}.")
    reason = " ".join([f"Verified against the whole model: {found}.", *caveats])
    return Verification(True, reason, 0, tuple(caveats))


def dual_bound(model: Model, row_duals: Vector, x: Vector | None) -> float:
    """The bound on the optimum that these duals give; an infinite one if they are not feasible."""
    duals = model.sign * row_duals
    reduced = model.sign * model.costs - duals @ model.matrix
    is_open = np.isinf(np.where(reduced > 0, model.lower, model.upper))
    if (is_open & (np.abs(reduced) > _DUAL_TOL * _costs_around(model))).any():
        return -model.sign * math.inf
    # What counts as 0 is still charged, as far out as x goes.
    charge = 0.0 if x is None else float(np.abs(reduced[is_open]) @ np.abs(x[is_open]))
    limits = least(duals, model.row_lower, model.row_upper) + least(reduced * ~is_open, model.lower, model.upper)
    sides = np.where(duals > 0, model.row_lower, np.where(duals < 0, model.row_upper, 0.0))
    rounding = np.finfo(float).eps * float(np.abs(duals) @ np.abs(sides))
    return model.offset + model.sign * (limits - charge - rounding)


def _costs_around(model: Model) -> Vector:
    """For each column, its own cost, or if that is larger the mean price that the costs put on its rows."""
    sizes, costs = abs(model.matrix), np.abs(model.costs)
    typical = float(np.exp(np.log(costs[costs > 0]).mean())) if costs.any() else 0.0
    lengths = sizes @ np.ones(len(costs))
    prices = ((sizes > 0) @ np.maximum(costs, typical)) / np.where(lengths > 0, lengths, 1.0)
    return np.asarray(np.maximum(costs, (prices @ sizes) / np.maximum(sizes.count_nonzero(axis=0), 1)))


def _check_point_and_bound(
    model: Model, solution: Solution, tol: float, feasibility_tol: float, caveats: list[str]
) -> str:
    status, found, x = solution.status, [], None
    if solution.x is not None:
        x = _vector(solution.x, len(model.costs), "x")
        _check_feasible(model, x, feasibility_tol)
        value = float(model.costs @ x) + model.offset
        is_stated = solution.value is not None and abs(solution.value - value) <= _REPEATED * max(1.0, abs(value))
        _require(is_stated, f"the value at x is {value:.12g}")
        found.append(f"x is feasible, and has the value {value:.12g}")
    else:
        _require(solution.value is None and status not in (Status.OPTIMAL, Status.UNBOUNDED), "there is no point")
    if status == Status.UNBOUNDED:
        _check_ray(model, solution)
        return "x is feasible, and the objective improves for ever along the ray"
    if solution.bound is not None and model.is_integer.any():
        is_below = solution.value is None or model.sign * (solution.bound - solution.value) <= _REPEATED * abs(
            solution.bound
        )
        _require(is_below, "the bound is beyond the value")
        caveats.append(f"The bound was not checked. {ON_HIGHS}")
    elif solution.bound is not None:
        proved = dual_bound(model, _vector(solution.row_duals, len(model.row_lower), "row_duals"), x)
        _require(math.isfinite(proved), "the duals are not feasible, so they prove no bound")
        is_proved = model.sign * (solution.bound - proved) <= _REPEATED * max(1.0, abs(proved))
        _require(is_proved, f"the duals prove only the bound {proved:.12g}")
        found.append(f"the duals prove the bound {solution.bound:.12g}")
    if status == Status.OPTIMAL:
        gap, allowed = solution.gap, tol * max(1.0, abs(solution.value or 0.0))
        _require(gap is not None, "`optimal` needs a bound")
        _require(gap is not None and gap <= allowed, f"the gap {gap:.3g} is more than the {allowed:.3g} allowed")
        found.append(f"the gap is {gap:.3g}, where {allowed:.3g} is allowed")
    return "; ".join(found) or "there is no point and no bound"


def _check_feasible(model: Model, x: Vector, tolerance: float) -> None:
    sizes, source = abs(model.matrix), model.source
    largest = np.ravel(sizes.max(axis=1).toarray()) if sizes.shape[0] else np.empty(0)
    for values, lower, upper, floors, rounding, name in (
        (x, model.lower, model.upper, 1.0, 0.0, lambda j: f"the bounds of {source.column_name(j)}"),
        (model.matrix @ x, model.row_lower, model.row_upper, largest, sizes @ np.abs(x), source.row_name),
    ):
        nearest = np.clip(values, lower, np.maximum(lower, upper))
        allowed = tolerance * np.maximum(floors, np.abs(nearest))
        # Far enough out, rounding would excuse anything.
        allowed += np.minimum(_ROUNDING * rounding, 1e3 * allowed)
        violations = np.maximum(lower - values, values - upper)
        if not (violations <= allowed).all():
            worst = int(np.argmax(violations - allowed))
            raise _RefusalError(f"x violates {name(worst)} by {violations[worst]:.3g}")
    if len(fractional := np.flatnonzero(model.is_integer & (np.abs(x - np.round(x)) > tolerance))):
        raise _RefusalError(f"{source.column_name(int(fractional[0]))} is not a whole number")


def _check_ray(model: Model, solution: Solution) -> None:
    ray = _vector(solution.ray, len(model.costs), "ray")
    _require(solution.bound is None, "an unbounded model cannot have a bound")
    for values, lower, upper, allowed in (
        (ray, model.lower, model.upper, 0.0),
        (model.matrix @ ray, model.row_lower, model.row_upper, _ROUNDING * (abs(model.matrix) @ np.abs(ray))),
    ):
        is_blocked = (np.isfinite(lower) & (values < -allowed)) | (np.isfinite(upper) & (values > allowed))
        _require(not is_blocked.any(), "the ray leaves the feasible set")
    is_descent = model.sign * model.costs @ ray < -_REPEATED * np.abs(model.costs) @ np.abs(ray)
    _require(is_descent, "the objective does not improve along the ray")


def _check_contradiction(model: Model, solution: Solution) -> str:
    _require(solution.x is None and solution.value is None, "an infeasible model cannot have a point")
    if (model.lower > model.upper).any() or (model.row_lower > model.row_upper).any():
        return "a lower limit is above its upper limit"
    weights = _vector(solution.row_duals, len(model.row_lower), "row_duals")
    reduced, sizes = -(weights @ model.matrix), np.abs(weights) @ abs(model.matrix)
    is_open = np.isinf(np.where(reduced > 0, model.lower, model.upper))
    reduced[is_open & (np.abs(reduced) <= _REPEATED * sizes)] = 0.0
    excess = least(weights, model.row_lower, model.row_upper) + least(reduced, model.lower, model.upper)
    sides = np.where(weights > 0, model.row_lower, np.where(weights < 0, model.row_upper, 0.0))
    _require(excess > _REPEATED * np.abs(weights) @ np.abs(sides), "the weighted rows are no contradiction")
    return f"the weighted rows contradict each other by {excess:.3g}"


def _vector(given: Any, size: int, name: str) -> Vector:
    _require(given is not None and np.shape(given) == (size,), f"{name} must have {size} entries")
    vector = np.array(given, dtype=np.float64)
    _require(np.isfinite(vector).all(), f"{name} is not finite")
    return vector


def _require(condition: Any, reason: str) -> None:
    if not condition:
        raise _RefusalError(reason)
