"""What a solve returns."""

import attrs

from cutplane import Result, Status
from cutplane.plugin import Vector


@attrs.frozen(kw_only=True, eq=False)
class Solution:
    """The solution of a whole model. `cutplane_benders.verify` checks it against the model's data."""

    status: Status
    message: str
    value: float | None = None
    """The objective at x."""
    bound: float | None = None
    """The bound on the optimum: a lower one, or an upper one when maximising."""
    x: Vector | None = attrs.field(default=None, repr=False)
    """The best feasible point, with an entry for each of the model's columns."""
    row_duals: Vector | None = attrs.field(default=None, repr=False)
    """For each row, how fast the optimum changes with its limit, as in HiGHS. For an infeasible model, weights under
    which the rows contradict each other."""
    ray: Vector | None = attrs.field(default=None, repr=False)
    """For an unbounded model, a direction in which x stays feasible and the objective improves."""
    rounds: int = 0
    """The first-stage points at which blocks were solved."""
    term_calls: int = 0
    """The solves of blocks, all together."""
    seconds: float = 0.0
    tol: float = attrs.field(default=1e-6, repr=False)
    notes: tuple[str, ...] = ()
    result: Result | None = attrs.field(default=None, repr=False)
    """cutplane's own result, for the first stage."""

    @property
    def gap(self) -> float | None:
        """The distance between `value` and `bound`."""
        return None if self.value is None or self.bound is None else abs(self.value - self.bound)

    def __str__(self) -> str:
        numbers = [("value", self.value, ".10g"), ("bound", self.bound, ".10g"), ("gap", self.gap, ".2g")]
        lines = [
            ("status", self.status.value),
            ("", self.message),
            *((name, format(number, layout)) for name, number, layout in numbers if number is not None),
            ("work", f"{self.rounds:,} rounds, {self.term_calls:,} solves of blocks, {self.seconds:.3g} s"),
            *(("note", note) for note in self.notes),
        ]
        return "\n".join(f"{label:<8}{text}" for label, text in lines)
