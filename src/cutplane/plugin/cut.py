"""One linearisation."""

from typing import NamedTuple

from cutplane.problem.arrays import Vector


class Cut(NamedTuple):
    """The affine function value + normal·(x − point), which lies below the objective or below a constraint."""

    id: int
    """Its number in the run, by which weights refer to it; −1 for a side of the search box."""
    normal: Vector
    value: float
    point: Vector
    is_objective: bool
    slack: float
    """For a constraint, half its feasibility tolerance: cutting at this height leaves opposed rows a thin slab."""

    def at(self, x: Vector) -> float:
        return self.value + float(self.normal.dot(x - self.point))

    def depth(self, x: Vector, level: float) -> float:
        """How far x is on the wrong side, when the objective is to be at most `level`."""
        return self.at(x) - (level if self.is_objective else self.slack)
