"""What a run returns."""

import html
import textwrap

import attrs

from cutplane.problem.arrays import Vector
from cutplane.proof.certificate import Certificate
from cutplane.proof.status import Status

_SHOWN_ENTRIES = 8
MARGIN, _WIDTH = 11, 100
_VACUOUS = 1e50
"""A gap this large comes from the reach that stands in for missing bounds, and says nothing of use."""


@attrs.frozen(kw_only=True, eq=False)
class Result:
    """What a run found and proved. `print` shows a summary, and `cutplane.verify` checks its claims again.

    `status` says how the run ended, and `message` says why. `x` is the best feasible point and `value` the objective
    there; both are None if none was found. `bound` is the proved bound on the optimum, and `gap` its distance from
    `value`. `multipliers` has an array for each entry of the constraints. `method` is the spec that ran. `iterations`,
    `objective_calls`, `constraint_evaluations` and `seconds` are what the run cost.

    >>> import cutplane
    >>> result = cutplane.solve(cutplane.Problem([1, 2], bounds=(1, 3)))
    >>> print(result.status, round(result.value, 4), result.bound <= 3)
    optimal 3.0 True
    """

    status: Status
    message: str
    """What happened, and what to do next."""
    stopped_by: str
    """The name of the stopping rule that fired; or max_iterations, time_limit, callback, interrupt, oracle or session;
    or engine, when a proof, a contradiction or rounding left nothing more to do."""
    x: Vector | None
    """The best point that satisfies all constraints, in the shape of x0."""
    value: float | None
    """The objective at x. With an inexact `Answer`, the worst that it can be there."""
    bound: float | None
    """The proved bound on the problem's optimum: a lower one, or an upper one when maximising."""
    gap: float | None
    """The distance between `bound` and `value`."""
    box: tuple[Vector, Vector] | None = attrs.field(repr=False)
    """(lower, upper), over which `bound` holds: the problem's bounds, with ±1e100 in place of missing ones."""
    max_violation: float | None
    """The largest residual of a row or an equality at x."""
    multipliers: list[Vector] | None = attrs.field(repr=False)
    """One array for each entry of `constraints`: Lagrange multipliers, or Farkas weights when infeasible."""
    equality_multipliers: Vector | None = attrs.field(repr=False)
    """The same for the equalities, as weights of A_eq x − b_eq."""
    recovered: Vector | list[Vector | None] | None = attrs.field(repr=False)
    """The certificate-weighted mean of the solutions that the objective returned. For a `Sum`, a list with one for
    each term, which is None where a term returned none."""
    iterations: int
    """Points examined."""
    cuts: int
    """Updates of the region: one for each iteration, and those made with remembered cuts."""
    objective_calls: int
    """For a `Sum`, the rounds: the points at which any of its terms were called."""
    constraint_evaluations: int
    """In rows."""
    seconds: float
    method: str
    """The full spec."""
    local_bound: float | None = None
    """A bound that holds only within `search_box`."""
    search_box: tuple[Vector, Vector] | None = attrs.field(default=None, repr=False)
    """(lower, upper): where the run was looking when it ended."""
    certificate: Certificate | None = attrs.field(default=None, repr=False)
    """The evidence for `bound`, or for infeasibility."""
    tol: float = attrs.field(default=1e-6, repr=False)
    feasibility_tol: float = attrs.field(default=1e-8, repr=False)
    notes: tuple[str, ...] = ()
    """Remarks of the parts, such as that one ran without an ability that it would have used."""
    term_calls: int = 0
    """For a `Sum`, the calls of the user's own terms, all together."""
    solution: Vector | list[Vector | None] | None = attrs.field(default=None, repr=False)
    """The solution that the objective returned at x. For a `Sum`, a list like `recovered`."""
    assists: dict[str, int] = attrs.field(factory=dict, repr=False)
    """The help that the engine gave the parts, by kind. A kind that never occurred is left out.

    `restored_rows` were dropped by the pruner and then found violated, and `overlooked_rows` were passed by the
    selector. `restarts` are new regions after one gave out, and `enlargements` those in a larger search box.
    `loosenings` let the search forgive more of each row. `repairs` moved the best point onto its rows, `probes` tested
    a cut, `steps_back` left an overflow, and `hand_overs` changed the localizer.
    """

    def __str__(self) -> str:
        return "\n".join(label.ljust(MARGIN) + line for label, line in summary(self, _WIDTH))

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"

    def _repr_pretty_(self, printer: "object", cycle: bool) -> None:
        printer.text(str(self))  # type: ignore[attr-defined]


def summary(result: Result, width: int) -> list[tuple[str, str]]:
    """The result for people to read, as lines of a label and a text that fit `width` together."""
    is_vacuous = (
        result.gap is not None and result.value is not None and result.gap > _VACUOUS * max(1.0, abs(result.value))
    )
    work = (
        f"{_count(result.iterations, 'iteration')}, {_count(result.objective_calls, 'objective call')}, "
        f"{_count(result.term_calls, 'term call') + ', ' if result.term_calls else ''}"
        f"{_count(result.constraint_evaluations, 'constraint row')}, {result.seconds:.3g} s"
    )
    rows = [
        ("status", result.status.value),
        ("", result.message),
        ("value", _number(result.value, ".10g")),
        ("bound", "none of use yet" if is_vacuous else _number(result.bound, ".10g")),
        (
            "local",
            f"{result.local_bound:.10g}, a bound within the search box"
            if is_vacuous and result.local_bound is not None
            else None,
        ),
        ("gap", None if is_vacuous else _number(result.gap, ".2g")),
        ("violation", _number(result.max_violation, ".2g")),
        ("x", None if result.x is None else _entries(result.x.ravel())),
        ("work", work),
        *(("note", note) for note in result.notes),
    ]
    wrapped = (
        (label, textwrap.wrap(text or "", max(width - MARGIN, 20), break_on_hyphens=False)) for label, text in rows
    )
    lines = [("" if place else label, line) for label, texts in wrapped for place, line in enumerate(texts)]
    # The spec stays on one line, so that it can be copied.
    return [*lines, ("method", result.method)]


def _number(value: float | None, layout: str) -> str | None:
    return None if value is None else format(value, layout)


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _entries(x: Vector) -> str:
    rest = f", ... ({len(x)} in all)" if len(x) > _SHOWN_ENTRIES else ""
    return ", ".join(f"{entry + 0.0:.7g}" for entry in x[:_SHOWN_ENTRIES]) + rest
