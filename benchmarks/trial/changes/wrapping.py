"""Putting something between cutplane and a user's function."""

from collections.abc import Callable
from typing import Any

import cutplane
from cutplane.plugin import Vector
from cutplane.problem.sum import terms_of

Edit = Callable[[Vector, Any, Vector], tuple[Any, Vector]]
"""From the point that cutplane asked about, and the function's value and slope, to those that cutplane is told."""


def wrapped(
    given: Any, edit: Edit, point: Callable[[Vector], Vector] = lambda x: x, line: Callable[[Any], Any] = lambda a: a
) -> Any:
    """The function, called at `point(x)` and with its answers edited. A sum's `Affine` terms go through `line`."""
    if isinstance(given, cutplane.Sum):
        # A change may mix the variables, so each term becomes a function of them all.
        return cutplane.Sum([wrapped(term, edit, point, line) for term in terms_of(given)], given.weights)
    if isinstance(given, cutplane.Affine):
        return line(given)

    def function(x: Vector) -> Any:
        answer = given(point(x))
        if isinstance(answer, cutplane.Outside):
            return cutplane.Outside(*edit(x, answer.violation, answer.subgradient))
        return edit(x, *answer)

    return function
