"""The read-only view of a run that parts are given. Later versions may add members, so never implement it.

Parts always minimise, in the coordinates that are left once equalities and fixed variables are eliminated.
"""

from collections.abc import Sequence
from typing import Protocol

from cutplane.plugin.cut import Cut
from cutplane.plugin.program import Program
from cutplane.plugin.regions import Region
from cutplane.plugin.terms import TermModels
from cutplane.problem import MethodError
from cutplane.problem.arrays import Indices, Matrix, Vector


class Constraints(Protocol):
    """The rows of all constraints, numbered in the order given. Every evaluation is counted."""

    @property
    def size(self) -> int: ...

    @property
    def active(self) -> Indices:
        """The rows that are not pruned, ascending. It is the same object until they change."""

    @property
    def groups(self) -> Sequence[Indices]:
        """`active`, split by the entry of `Problem.constraints` that the rows come from."""

    def values(self, x: Vector, rows: Indices) -> Vector:
        """The residuals at a point of the box. One that is positive but within tolerance is given as 0."""

    def subgradients(self, x: Vector, rows: Indices) -> Matrix:
        """A subgradient of each row at a point of the box, one to a row. Each counts as an evaluation."""

    def cut(self, x: Vector, rows: Indices, weights: Vector) -> Cut | None:
        """The cut on a sum of rows with weights ≥ 0, which a selector may return. None if x satisfies that sum."""

    def clearance(self, x: Vector, values: Vector) -> Vector:
        """Given `values(x, active)`, a distance from x within which each active row holds; NaN where none is known."""

    def distance(self, x: Vector, y: Vector) -> float:
        """The distance between two points, as `clearance` measures it."""

    def largest(self, points: Matrix, rows: Indices) -> Vector:
        """Each row's largest residual over the points; inf for a user's function if a point is outside the bounds."""


class Run(Protocol):
    """What a part can see of the run. It always minimises, in the variables that the equalities leave free."""

    @property
    def dimension(self) -> int: ...

    @property
    def lower(self) -> Vector:
        """The lower corner of the search box, which is finite. A new box comes with a new region."""

    @property
    def upper(self) -> Vector: ...

    @property
    def scales(self) -> Vector:
        """Each variable's natural unit: measure distances in x / scales. All ones if the problem is well scaled.

        They change only with the search box.
        """

    @property
    def region(self) -> Region:
        """The present region. Read it afresh at every call: a restart replaces it."""

    @property
    def constraints(self) -> Constraints: ...

    @property
    def iterations(self) -> int: ...

    @property
    def level(self) -> float:
        """The least objective value at a feasible point so far, or inf."""

    @property
    def best(self) -> Vector | None:
        """The point with that value."""

    @property
    def tol(self) -> float: ...

    @property
    def is_overdue(self) -> bool:
        """Whether the time limit has passed. A part that loops for long should look."""

    def depth(self, cut: Cut) -> float:
        """The depth at which `cut` is valid now. It is negative only for a cut that was made away from the centre."""

    def cuts(self, count: int) -> Sequence[Cut]:
        """At most `count` of the engine's stored cuts: those that pass nearest to the centre."""

    def linear_cost(self) -> Vector | None:
        """The objective's slope if the problem looks like a linear program, else None.

        The objective must be given as a vector. Rows that are not `Linear` are tried at a few points, which is counted.
        """

    def program(self) -> Program | None:
        """The problem's data, or None if it has more than a vector or a `QuadraticForm` for its objective and `Linear`
        rows and matrix inequalities for its constraints, or if its rows are too many to hold as a dense matrix.
        """

    @property
    def term_width(self) -> float:
        """The mean number of variables of the objective's own terms, if it is a `Sum`; else of the problem."""

    def term_models(self) -> TermModels | None:
        """The models of the terms, if the objective is a `Sum` that has any and the localizer `models_all_terms`."""

    @property
    def memo(self) -> dict[str, Vector]:
        """Arrays that a part leaves for its next start, under names of its own. A `WarmStart` keeps them."""

    def proved(self, tol: float) -> bool:
        """Whether a checked certificate puts the gap within `tol`. It is cheap enough to ask at every iteration."""

    def count_cuts(self, count: int) -> None:
        """Report cuts that were applied to the region beyond the one of each iteration."""

    def note(self, remark: str) -> None:
        """Add a sentence to the result's `notes`, once."""


def prefer(run: Run, ability: type, part: str) -> bool:
    """In a part's `start`: whether the region has an ability. If not, the result says that the part ran without it."""
    if not (has_it := isinstance(run.region, ability)):
        run.note(f"{part} ran without the region's {_members(ability)}, which {type(run.region).__name__} lacks.")
    return has_it


class MismatchError(MethodError):
    """A part needs what the localizer lacks. `fault` is the message without its advice."""

    part: str
    fault: str


def require(run: Run, ability: type, part: str) -> None:
    """In a part's `start`: refuse the method, before any oracle call, if the region lacks an ability."""
    if not isinstance(run.region, ability):
        fault = (
            f"{part} cannot work with this localizer: it needs a region with {_members(ability)}, and "
            f"{type(run.region).__name__} has none."
        )
        error = MismatchError(f"{fault} Leave {part} out, or choose another localizer.")
        error.part, error.fault = part, fault
        raise error


def _members(ability: type) -> str:
    return ", ".join(name for name in vars(ability) if not name.startswith("_"))
