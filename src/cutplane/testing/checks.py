"""Which checks each kind of part gets, and the two ways to run them."""

import functools
import numbers
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias, TypeVar

from cutplane.plugin import MethodError, Registry
from cutplane.testing import general, regions, rows, rules, solving, sums
from cutplane.testing.deadline import within
from cutplane.testing.subject import ConformanceError, Subject, identify

Check: TypeAlias = Callable[[Subject], None]
Test = TypeVar("Test", bound=Callable[..., Any])

_OWN: dict[str, tuple[Check, ...]] = {
    "localizer": (
        regions.cut_moves_the_center,
        regions.vertices_hold_the_optimum,
        regions.volume_is_an_upper_bound,
        regions.diameter_is_an_upper_bound,
        regions.estimate_is_a_number,
        regions.weights_name_cuts,
        regions.set_level_leaves_room,
        regions.settle_satisfies_the_table,
    ),
    "selector": (rows.selects_violated_rows, rows.finds_a_violation),
    "pruner": (rows.prunes_row_numbers, rows.keeps_needed_rows),
    "cut_rule": (rules.cuts_keep_the_optimum, rules.passes_on_a_collapse),
    "query_rule": (rules.gives_a_point,),
    "schedule": (rules.says_whether_it_is_due,),
    "sum_rule": (sums.solves_a_sum,),
    "stopping_rule": (rules.gives_a_reason, rules.lets_the_run_begin),
}


def check_part(
    part: Any,
    *,
    registry: Registry | None = None,
    kind: str | None = None,
    base: str | None = None,
    time_limit: float = 120.0,
) -> None:
    """Raise `ConformanceError` for the first check that `part`, an object, a class or a registered spec, fails.

    `kind` is needed only where it cannot be told. `base` is a method to try the part in, for one that does not work
    with the built-in parts. `time_limit` is in seconds, for each check. A localizer that is sound but slow passes, with
    a `ConformanceWarning`.

    >>> from cutplane.builtin import Deep
    >>> check_part(Deep())
    """
    subject = _identify(part, registry, kind, base, time_limit)
    for check in checks_for(subject.kind):
        _apply(check, subject, time_limit)


def parametrize_with_checks(
    parts: Iterable[Any],
    *,
    registry: Registry | None = None,
    kind: str | None = None,
    base: str | None = None,
    time_limit: float = 120.0,
) -> Callable[[Test], Test]:
    """A pytest mark that makes a test of each part and check: `def test_part(part, check): check(part)`."""
    import pytest

    if isinstance(parts, str) or not isinstance(parts, Iterable):
        raise MethodError(f"parts must be a list of parts, not {parts!r}; put a single one in brackets")

    def run(check: Check, kind: str, part: Any) -> None:
        _apply(check, _identify(part, registry, kind, base, time_limit), time_limit)

    cases = []
    for part in parts:
        subject = _identify(part, registry, kind, base, time_limit)
        label = part if isinstance(part, str) else repr(subject.part)
        for check in checks_for(subject.kind):
            bound = functools.partial(run, check, subject.kind)
            cases.append(pytest.param(subject.part, bound, id=f"{label}-{check.__name__}"))
    if not cases:
        raise MethodError("parts is empty, so nothing would be checked")
    return pytest.mark.parametrize(("part", "check"), cases)


def checks_for(kind: str) -> list[Check]:
    """The checks in order: one that names a cause comes before those that would only see its effect."""
    declaration = [general.is_frozen, general.is_documented, general.spec_round_trips, general.leaves_inputs_alone]
    runs = [general.is_repeatable, general.runs_are_independent] + [solving.solves] * (kind != "stopping_rule")
    return [*declaration, *_OWN[kind], *runs]


def _identify(part: Any, registry: Registry | None, kind: str | None, base: str | None, time_limit: float) -> Subject:
    if not isinstance(time_limit, numbers.Real) or not time_limit > 0:
        raise MethodError(f"time_limit must be a positive number of seconds, not {time_limit!r}")
    return within(time_limit, lambda: identify(part, registry, kind, base))


def _apply(check: Check, subject: Subject, time_limit: float) -> None:
    try:
        within(time_limit, lambda: check(subject))
    except Exception as error:
        heading = f"The {subject.kind.replace('_', ' ')} {subject.part!r} fails the check {check.__name__}."
        message = " ".join([heading, *_explain(error).split(), *getattr(error, "__notes__", ())])
        cause = error.__cause__ if isinstance(error, ConformanceError) else error
        raise ConformanceError(message) from cause


def _explain(error: Exception) -> str:
    if isinstance(error, ConformanceError):
        return str(error)
    if isinstance(error, ValueError) and "read-only" in str(error):
        return "It writes to an array that it was given. Work on a copy."
    return (
        f"The run raised {type(error).__name__}: {str(error).rstrip('.')}. Mend the line that the traceback shows. A "
        "part must cope with no active rows, one variable and no best point, or raise MethodError in start."
    )
