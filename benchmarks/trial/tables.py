"""The trial's outcomes as Markdown tables."""

from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import fmean

from benchmarks.trial.changes import CHANGES
from benchmarks.trial.kinds import KINDS
from benchmarks.trial.running import LOCALIZERS, Outcome

COLUMNS = ("problems", "solved", "well-posed", "solved of those", "no claim", "false", "failed", "calls", "CPU ms")


def tables(outcomes: Sequence[Outcome]) -> str:
    """One table by kind, one by change, and one by the localizer that ran."""
    groups = {"kind": KINDS, "change": tuple(CHANGES), "localizer": ("simplex", *LOCALIZERS, "other", "unknown")}
    return "\n\n".join("\n".join(_table(field, names, outcomes)) for field, names in groups.items())


def _table(field: str, names: Sequence[str], outcomes: Sequence[Outcome]) -> Iterator[str]:
    yield _line([field, *COLUMNS])
    yield "|---" * (1 + len(COLUMNS)) + "|"
    for name in names:
        if chosen := [outcome for outcome in outcomes if getattr(outcome, field) == name]:
            yield _row(name, chosen)
    yield _row("all", outcomes)


def _row(name: str, outcomes: Sequence[Outcome]) -> str:
    grades = Counter(outcome.verdict.grade for outcome in outcomes)
    well_posed = [outcome.verdict.grade == "solved" for outcome in outcomes if outcome.well_posed]
    cells = [
        name,
        f"{len(outcomes):,}",
        f"{grades['solved'] / len(outcomes):.1%}",
        f"{len(well_posed):,}",
        f"{fmean(well_posed):.2%}" if well_posed else "",
        *(f"{grades[grade]:,}" for grade in ("no claim", "false", "failed")),
        f"{fmean(outcome.objective_calls for outcome in outcomes):.0f}",
        f"{1000 * fmean(outcome.seconds for outcome in outcomes):.1f}",
    ]
    return _line(cells)


def _line(cells: Sequence[str]) -> str:
    return "| " + " | ".join(cells) + " |"
