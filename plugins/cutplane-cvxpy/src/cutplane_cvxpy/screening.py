"""What is refused, before any work."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from cvxpy.error import DCPError, ParameterError

from cutplane_cvxpy.expressions.reader import READABLE
from cutplane_cvxpy.expressions.variables import free_size
from cutplane_cvxpy.refusal import UnsupportedError
from cutplane_cvxpy.translation.constraints import TRANSLATIONS

MAX_VARIABLES = 5000
"""A proof takes about as many cuts as there are variables, each with an entry for every variable."""


def screen_leaves(problem: Any) -> None:
    """What can be told from the variables and parameters, whatever rules the problem follows."""
    variables = problem.variables()
    for variable in variables:
        for kind in ("boolean", "integer"):
            if variable.size and _marks_entries(variable.attributes[kind]):
                raise UnsupportedError(f"cutplane solves continuous problems, but {variable.name()} is {kind}.")
    if (count := sum(map(free_size, variables))) > MAX_VARIABLES:
        largest = max(variables, key=free_size)
        raise UnsupportedError(
            f"The problem is too large for cutplane: it has {count:,} variables, {free_size(largest):,} of them in "
            f"{largest.name()}, and the limit is {MAX_VARIABLES:,}. If there is a variable for each row of data, write "
            "the model without them, with atoms such as abs, pos or norm1. Otherwise use another solver."
        )
    for parameter in problem.parameters():
        if (parameter.value if parameter.sparse_idx is None else parameter.value_sparse) is None:
            raise ParameterError(f"The parameter {parameter.name()} has no value.")


def _marks_entries(attribute: Any) -> bool:
    """The attribute is a truth value, or the indices of the entries that have it."""
    if isinstance(attribute, list | tuple):
        return any(np.size(indices) for indices in attribute)
    return bool(attribute.size if np.ndim(attribute) else attribute)


def screen(problem: Any) -> None:
    screen_leaves(problem)
    for constraint in problem.constraints:
        if type(constraint).__name__ not in TRANSLATIONS:
            raise UnsupportedError(f"cutplane does not support the constraint {type(constraint).__name__}.")
    if unknown := sorted(set(_unreadable(problem))):
        raise UnsupportedError(f"cutplane does not support {', '.join(unknown)}.")
    if not problem.objective.is_dcp():
        raise DCPError(f"The objective does not follow the DCP rules: {problem.objective}")
    for constraint in problem.constraints:
        if not constraint.is_dcp():
            raise DCPError(f"This constraint does not follow the DCP rules: {constraint}")


def _unreadable(problem: Any) -> Iterator[str]:
    waiting = [argument for part in (problem.objective, *problem.constraints) for argument in part.args]
    seen = set()
    while waiting:
        expression = waiting.pop()
        if id(expression) in seen:
            continue
        seen.add(id(expression))
        name = type(expression).__name__
        is_leaf = hasattr(expression, "attributes")
        if expression.is_complex():
            yield f"the complex {name.lower()} {expression.name()[:40]}" if is_leaf else "complex expressions"
        if is_leaf or (expression.is_constant() and not expression.variables()):
            continue
        if name in READABLE:
            waiting += expression.args
        else:
            yield f"the atom {name}"
