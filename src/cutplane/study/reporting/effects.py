"""What each factor changes: paired ratios of the costs to the same accuracy and to the stop, with intervals."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cutplane.plugin import Indices, Matrix, Vector
from cutplane.study.defining.columns import COSTS, TO_ACCURACY
from cutplane.study.defining.grid import describe
from cutplane.study.reporting.results import Results
from cutplane.study.running.accuracy import least_cost

_RESAMPLES = 2000
_PENALTY = 2
_COLUMNS = ["kind", "factor", "effect", "problem", "cost", "ratio", "low", "high", "charged_ratio"]
_COUNTS = ["pairs", "complete_pairs", "missed_above", "missed_below"]
_AT_STOP = ["stop_ratio", "stop_low", "stop_high", "stop_pairs", "error_above", "error_below"]


class _Contrast(NamedTuple):
    """Row i pairs the product of the costs of the methods above[i] with that of below[i]."""

    kind: str
    factor: str
    name: str
    above: Indices
    below: Indices

    def log_ratios(self, costs: Matrix, cost: str) -> Matrix:
        """A row for each instance, and a column for each pair."""
        logs = np.log(np.maximum(costs, least_cost(cost)))
        return np.asarray(logs[:, self.above].sum(axis=2) - logs[:, self.below].sum(axis=2))


def effects(results: Results) -> pd.DataFrame:
    """A row for each contrast and cost: over all problems, with `problem` empty, and then on each."""
    problems = results.table["problem"].to_numpy()[:: len(results.labels)]
    subsets = [(None, np.full(len(problems), True)), *((name, problems == name) for name in dict.fromkeys(problems))]
    costs = {cost: (results.matrix(TO_ACCURACY[cost]), _charged(results, cost)) for cost in COSTS}
    missed = results.matrix("reached") == 0
    whole, errors = {cost: results.at_stop(cost) for cost in COSTS}, results.matrix("error_at_stop")
    ended = ~np.isnan(results.matrix("seconds"))
    rows = []
    for contrast, (name, on), cost in itertools.product(_contrasts(results), subsets, COSTS):
        needed, charged = costs[cost]
        estimate = _estimate(contrast, needed[on], charged[on], missed[on], cost)
        stop = _stopping(contrast, whole[cost][on], errors[on], ended[on], cost)
        rows.append((contrast.kind, contrast.factor, contrast.name, name, cost, *estimate, *stop))
    return pd.DataFrame(rows, columns=_COLUMNS + _COUNTS + _AT_STOP)


def at_stop(found: pd.DataFrame) -> pd.DataFrame:
    """The same rows, with the ratios of whole runs in place of those to the accuracy."""
    return found.assign(
        kind="stop",
        ratio=found["stop_ratio"],
        low=found["stop_low"],
        high=found["stop_high"],
        complete_pairs=found["stop_pairs"],
    )


def mean_with_interval(costs: Vector) -> tuple[float, float, float]:
    """The geometric mean of the positive costs, one for each instance, and the ends of its interval."""
    logs = np.log(costs[costs > 0])[:, np.newaxis]
    return _geometric_mean(logs), *_interval(logs)


def median(values: NDArray[np.float64]) -> float:
    return math.nan if np.isnan(values).all() else float(np.nanmedian(values))


def _stopping(
    contrast: _Contrast, spent: Matrix, errors: Matrix, ended: NDArray[np.bool_], cost: str
) -> Sequence[float]:
    """Whether or not the runs reached the accuracy. An interaction has no two sides whose errors could be compared."""
    paired = contrast.log_ratios(spent, cost)
    pairs = int((ended[:, contrast.above].all(axis=2) & ended[:, contrast.below].all(axis=2)).sum())
    sides = [
        median(errors[:, side]) if contrast.kind == "main" else math.nan for side in (contrast.above, contrast.below)
    ]
    return _geometric_mean(paired), *_interval(paired), pairs, *sides


def _contrasts(results: Results) -> Iterator[_Contrast]:
    """The methods against the baseline; each level against its factor's first; and those in twos."""
    factors, labels = results.manifest["factors"], results.labels
    shape = [len(levels) for levels in factors.values()]
    listed = len(labels) - (math.prod(shape) if factors else 0)
    chosen = results.manifest["baseline"]
    baseline, compared = (0, listed) if chosen is None else (labels.index(chosen), len(labels))
    for place in (place for place in range(compared) if place != baseline):
        name = f"{labels[place]} vs {labels[baseline]}"
        yield _Contrast("main", "method", name, np.array([[place]]), np.array([[baseline]]))
    if not factors:
        return
    grid = np.arange(listed, len(labels)).reshape(shape)

    def corners(*cells: dict[int, int]) -> Indices:
        picks = [tuple(cell.get(axis, slice(None)) for axis in range(grid.ndim)) for cell in cells]
        return np.column_stack([np.ravel(grid[pick]) for pick in picks])

    changes = [
        (axis, place, factor, f"{describe(factor, level)} vs {describe(factor, levels[0])}")
        for axis, (factor, levels) in enumerate(factors.items())
        for place, level in enumerate(levels[1:], 1)
    ]
    for axis, place, factor, name in changes:
        yield _Contrast("main", factor, name, corners({axis: place}), corners({axis: 0}))
    for (one, i, factor, name), (other, j, second, second_name) in itertools.combinations(changes, 2):
        if one != other:
            above = corners({one: i, other: j}, {one: 0, other: 0})
            below = corners({one: i, other: 0}, {one: 0, other: j})
            yield _Contrast("interaction", f"{factor} × {second}", f"({name}) × ({second_name})", above, below)


def _charged(results: Results, cost: str) -> Matrix:
    """The costs to the accuracy, with a penalty for each miss. NaN where the cost does not exist, as rows may not."""
    dearest = np.nan_to_num(results.matrix(cost)).max(axis=1, keepdims=True)
    charged = np.where(results.matrix("reached") > 0, results.matrix(TO_ACCURACY[cost]), _PENALTY * dearest)
    return np.where((dearest > 0) & results.is_counted(cost), charged, np.nan)


def _estimate(
    contrast: _Contrast, needed: Matrix, charged: Matrix, missed: NDArray[np.bool_], cost: str
) -> Sequence[float]:
    """Each matrix has a row for each instance and a column for each method. NaN stands for a cost that is not known."""
    paired = contrast.log_ratios(np.where(np.isnan(charged), np.nan, needed), cost)
    above, below = missed[:, contrast.above].any(axis=2), missed[:, contrast.below].any(axis=2)
    counts = paired.size, int((~above & ~below).sum()), int(above.sum()), int(below.sum())
    return _geometric_mean(paired), *_interval(paired), _geometric_mean(contrast.log_ratios(charged, cost)), *counts


def _geometric_mean(logs: Matrix) -> float:
    return math.nan if np.isnan(logs).all() else math.exp(np.nanmean(logs))


def _interval(logs: Matrix) -> tuple[float, float]:
    """The 95% percentile bootstrap. Pairs on one instance are not independent, so whole instances are drawn."""
    counts = (~np.isnan(logs)).sum(axis=1)
    sums, counts = np.nansum(logs, axis=1)[counts > 0], counts[counts > 0]
    if len(counts) < 2:
        return math.nan, math.nan
    draws = np.random.default_rng(0).integers(len(counts), size=(_RESAMPLES, len(counts)))
    low, high = np.exp(np.quantile(sums[draws].sum(axis=1) / counts[draws].sum(axis=1), [0.025, 0.975]))
    return float(low), float(high)
