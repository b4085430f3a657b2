"""What a result says of its problem."""

import enum


class Status(enum.StrEnum):
    """How a run ended. Each is also the string of its name, such as "optimal".

    `optimal` and `infeasible` are proved, and `unbounded` rests on evidence. `stopped` says that a rule or a limit came
    first, `stalled` that rounding allows no more progress, and `inconsistent` that the answers contradict convexity.
    """

    OPTIMAL = "optimal"
    """`x` is feasible and the proved gap is within `tol`."""
    INFEASIBLE = "infeasible"
    """Proved, by weights that were checked."""
    UNBOUNDED = "unbounded"
    """The objective still improves along a feasible ray, as far as it was followed."""
    STOPPED = "stopped"
    """A rule, a limit, a callback or Ctrl-C ended the run before the gap closed."""
    STALLED = "stalled"
    """Rounding or the oracle's own errors allow no more progress."""
    INCONSISTENT = "inconsistent"
    """The oracle's answers contradict convexity; no bound is claimed."""
