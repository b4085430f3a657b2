"""Choosing the scenarios: all combinations of the factors' outcomes, or a sample."""

import math
from typing import NamedTuple

import numpy as np

from cutplane.plugin import Indices, Vector
from cutplane_benders.model import ModelError
from cutplane_benders.sources.smps.stoch import Factor

MOST_SCENARIOS = 100_000
MOST_ENTRIES = 50_000_000
"""Of all scenarios together. Each column and each row counts as one too."""


class Scenarios(NamedTuple):
    weights: Vector
    choices: list[Indices]
    """For each factor, its outcome in each scenario."""
    notes: list[str]


def choose(factors: list[Factor], sample: int | None, seed: int, entries_each: int) -> Scenarios:
    sizes = [len(factor.outcomes) for factor in factors]
    total = math.prod(sizes)
    count = total if sample is None else int(sample)
    _check_size(count, entries_each)
    sums = [math.fsum(factor.probabilities) for factor in factors]
    if 0 in sums:
        raise ModelError(f"the probabilities of {factors[sums.index(0)].name} are all zero")
    notes = []
    if odd := [(factor.name, mass) for factor, mass in zip(factors, sums, strict=True) if abs(mass - 1) > 1e-9]:
        name, mass = max(odd, key=lambda pair: abs(pair[1] - 1))
        others = f", and those of {len(odd) - 1:,} more are not 1 either" if len(odd) > 1 else ""
        use = "as they are given" if sample is None else "in proportion"
        notes.append(f"The probabilities of {name} add up to {mass:.10g}{others}. They were used {use}.")
    if sample is not None:
        random = np.random.default_rng(seed)
        choices = [
            random.choice(len(factor.outcomes), count, p=np.array(factor.probabilities) / mass)
            for factor, mass in zip(factors, sums, strict=True)
        ]
        notes.append(f"This is a sample: {count:,} of {_spelled(total)} scenarios, drawn with seed {seed}.")
        return Scenarios(np.full(count, 1 / count), choices, notes)
    weights, choices, stride = np.ones(count), [], count
    for factor, size in zip(factors, sizes, strict=True):
        stride //= size
        choices.append(np.arange(count) // stride % size)
        weights *= np.array(factor.probabilities)[choices[-1]]
    return Scenarios(weights, choices, notes if factors else ["The stochastic file makes nothing random."])


def _check_size(count: int, entries_each: int) -> None:
    most = min(MOST_SCENARIOS, MOST_ENTRIES // entries_each)
    advice = f"Draw a sample of at most {most:,} with `scenarios=`, or --scenarios in a shell"
    if count > MOST_SCENARIOS:
        raise ModelError(f"there are {_spelled(count)} scenarios, and the limit is {MOST_SCENARIOS:,}. {advice}")
    if count > most:
        raise ModelError(
            f"{count:,} scenarios have {count * entries_each:,} entries, and the limit is {MOST_ENTRIES:,}. {advice}"
        )


def _spelled(count: int) -> str:
    return f"{count:,}" if count < 10**15 else f"about 1e{round(math.log10(count))}"
