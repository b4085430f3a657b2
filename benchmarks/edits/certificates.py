"""Edits of a certificate. Each takes it with its problem and a generator, and gives the fields to change."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from cutplane import Certificate, Problem

_OF_EACH_CUT = ("rows", "points", "values", "subgradients", "magnitudes", "weights", "terms")
_NUMBERS = ("points", "values", "subgradients", "magnitudes", "weights", "equality_weights", "anchor")

Fields = dict[str, Any]


def size(random: Generator) -> float:
    """A number of any order, with either sign."""
    return float(random.choice([-1, 1]) * 10.0 ** random.integers(-9, 19))


def direction(random: Generator) -> Any:
    return random.integers(-1, 2, 2)


def _shift(cuts: Certificate, problem: Problem, random: Generator) -> Fields:
    numbers = getattr(cuts, name := _NUMBERS[random.integers(len(_NUMBERS))])
    amount = size(random) if random.random() < 0.95 else random.choice([np.nan, np.inf])
    return {name: numbers + np.where(random.random(numbers.shape) < 0.7, amount, 0.0)}


def _cancel(cuts: Certificate, problem: Problem, random: Generator) -> Fields:
    """The same huge weight on the first two rows and on both equalities, which cancels where they are opposed."""
    weight = 2.0 ** random.integers(20, 70)
    if len(cuts.equality_weights):
        if random.random() < 0.5:
            return {"equality_weights": cuts.equality_weights * random.integers(2) + weight}
        return {"equality_remainders": np.full(len(cuts.equality_weights), weight)}
    more = _invented(np.arange(2), np.zeros((2, 2)), np.full(2, weight))
    joined = {name: np.concatenate([getattr(cuts, name), more[name]]) for name in _OF_EACH_CUT[:-1]}
    return joined | {"witnesses": [*cuts.witnesses, None, None], "terms": None}


def _slide(cuts: Certificate, problem: Problem, random: Generator) -> Fields:
    """The same cuts, as if they had been made somewhere else."""
    step = size(random) * direction(random)
    return {"points": cuts.points + step, "values": cuts.values + cuts.subgradients @ step}


def _invent(cuts: Certificate, problem: Problem, random: Generator) -> Fields:
    """A few cuts on any rows, near or far, whose recorded slopes are zero."""
    rows = random.integers(-1, 3, random.integers(1, 4)) if random.random() < 0.6 else np.array([-1])
    points = np.array([size(random) * direction(random) for _ in rows])
    fields = _invented(
        rows, points, np.where(rows < 0, 1 / (int(np.count_nonzero(rows < 0)) or 1), random.integers(1, 3))
    )
    return fields | {
        "values": np.full(len(rows), abs(size(random))),
        "terms": None if cuts.terms is None else 0 * rows - 1,
    }


def _invented(rows: Any, points: Any, weights: Any) -> Fields:
    zeros = np.zeros(len(rows))
    numbers = {"values": zeros, "subgradients": 0.0 * points, "magnitudes": zeros, "weights": weights}
    return numbers | {"rows": rows, "points": points, "witnesses": [np.array([1.0, 0]) for _ in rows]}


def _relabel(cuts: Certificate, problem: Problem, random: Generator) -> Fields:
    count = len(cuts.rows)
    return {"rows": np.where(random.random(count) < 0.5, random.integers(-3, 4, count), cuts.rows)}


def _witness(cuts: Certificate, problem: Problem, random: Generator) -> Fields:
    if random.random() < 0.5:
        return {"witnesses": [size(random) * random.normal(size=random.choice([0, 2, 2])) for _ in cuts.rows]}
    factor = size(random)
    return {"witnesses": [None if witness is None else factor * witness for witness in cuts.witnesses]}


def _regroup(cuts: Certificate, problem: Problem, random: Generator) -> Fields:
    count = len(getattr(problem.objective, "terms", "ab"))
    fields = {"terms": random.integers(-2, count, len(cuts.rows)), "groups": random.integers(-1, count, count)}
    return {name: entries for name, entries in fields.items() if random.random() < 0.6}


def _resample(cuts: Certificate, problem: Problem, random: Generator) -> Fields:
    """Some of the cuts, some of them twice, with the objective's weights scaled to add up to 1."""
    kept = random.integers(len(cuts.rows), size=random.integers(1, len(cuts.rows) + 2)) if len(cuts.rows) else cuts.rows
    fields = {name: getattr(cuts, name)[kept] for name in _OF_EACH_CUT if getattr(cuts, name) is not None}
    fields["weights"] = fields["weights"] / (fields["weights"][fields["rows"] < 0].sum() or 1.0)
    return fields | {"witnesses": [cuts.witnesses[place] for place in kept]}


def _best(cuts: Certificate, problem: Problem, random: Generator) -> Fields:
    return {"best": (size(random) * direction(random), size(random), abs(size(random)))}


EDITS: list[Callable[[Certificate, Problem, Generator], Fields]] = [
    *(_shift, _shift, _cancel, _cancel, _slide, _invent, _invent),
    *(_relabel, _witness, _regroup, _resample, _best),
]
