"""The check of a sum rule."""

from typing import Any

import attrs
import numpy as np

from cutplane import Affine, MaxAffine, Problem, Sum, solve, verify
from cutplane.testing.subject import ConformanceError, Subject

_KINKS = np.array([-3.0, -1.0, 0.5, 2.0, 4.0, 5.0, 9.0])
_OPTIMUM = float(np.abs(_KINKS - np.median(_KINKS)).sum()) + 1


def solves_a_sum(subject: Subject) -> None:
    """The other checks' problems are no sums, so they never start a sum rule."""
    distances = [lambda x, kink=kink: (abs(x[0] - kink), [np.sign(x[0] - kink), 0.0]) for kink in _KINKS]
    ready: list[Any] = [Affine([0.0, 1.0], 1.0), MaxAffine([[0.0, -2.0], [0.0, 0.0]], [0.0, 0.0])]
    problem = Problem(Sum([*distances, *ready]), bounds=(-10, 10))
    for method in subject.companions():
        result = solve(problem, attrs.evolve(method, sum_rule=subject.part), registry=subject.registry)
        if result.status != "optimal" or not np.isclose(result.value or 0.0, _OPTIMUM) or not verify(problem, result):
            raise ConformanceError(
                f"A sum of distances ended {result.status} at {result.value}, and not at {_OPTIMUM}."
            )
