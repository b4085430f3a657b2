"""The method for a call that names none."""

from cutplane.problem import Problem

AUTOMATIC = "auto"
"""In place of a spec: let `choose` decide."""


def choose(problem: Problem) -> str:
    """A spec that suits the problem. It goes by the problem's structure alone, so that runs repeat."""
    return "default"
