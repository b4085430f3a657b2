"""Where a method did not run as its reader may suppose: the engine's help, and the runs' notes."""

import collections
import re
from collections.abc import Sequence

from cutplane.study.defining.columns import ASSISTS, HELP
from cutplane.study.reporting.markup import Number, Table, number
from cutplane.study.reporting.results import Results

_NUMBER = re.compile(r"((?<![\w.-])-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?(?!\w))")
"""One that stands alone, and not the digits of a name such as cb2."""


def alerts(results: Results) -> list[str]:
    """A warning for each method whose pruner dropped rows that were needed."""
    return [
        f"Warning: the pruner of “{label}” dropped rows that were needed, in {(rows > 0).sum()} of {len(rows)} runs. "
        f"The engine put them back ({rows[rows > 0].sum():,.0f} in all), and checked the answers against every "
        "row. The costs include this help, and do not show that the pruner is safe."
        for label, rows in zip(results.labels, results.matrix(ASSISTS["restored_rows"]).T, strict=True)
        if (rows > 0).any()
    ]


def assists(results: Results) -> list[Table]:
    rows: list[list[str | Number]] = []
    for label, runs in results.table.groupby("label", sort=False):
        for kind, column in ASSISTS.items():
            if helped := int((runs[column] > 0).sum()):
                share = Number(f"{helped} of {len(runs)}", helped)
                rows.append([str(label), HELP[kind], share, number(runs[column].sum())])
    note = "What the engine did for the parts during the runs. The costs include this work."
    return [Table("assists", note, ["Method", "Help", "Runs", "Count in all"], rows)] if rows else []


def notes(results: Results) -> list[Table]:
    """A row for each note, whichever methods had it and whatever its numbers were."""
    seen = collections.defaultdict(list)
    for run, (label, record) in enumerate(zip(results.table["label"], results.records, strict=True)):
        for text in record.get("notes", ()):
            pieces = _NUMBER.split(text)
            seen[tuple(pieces[::2])].append((run, label, pieces[1::2]))
    rows: list[list[str | Number]] = []
    for words, found in seen.items():
        runs, labels, numbers = zip(*found, strict=True)
        spans = [*map(_span, zip(*numbers, strict=True)), ""]
        text = "".join(word + span for word, span in zip(words, spans, strict=True))
        names = list(dict.fromkeys(labels))
        rows.append(
            ["all" if len(names) == len(results.labels) > 1 else "; ".join(names), text, number(len(set(runs)))]
        )
    note = "Read these before the comparisons: they say where a method did not run as you may suppose."
    return [Table("notes", note, ["Methods", "Note", "Runs"], rows)] if rows else []


def _span(numbers: Sequence[str]) -> str:
    ordered = sorted(set(numbers), key=lambda text: (float(text.replace(",", "")), text))
    return ordered[0] if len(ordered) == 1 else f"{ordered[0]} to {ordered[-1]}"
