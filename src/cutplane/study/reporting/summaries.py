"""The tables of a study's report."""

import collections
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cutplane.study.defining.columns import COSTS, TO_ACCURACY
from cutplane.study.reporting.figures.style import shade
from cutplane.study.reporting.markup import TITLES, Number, Table, number
from cutplane.study.reporting.results import Results

_COST_TITLES = [TITLES[cost] for cost in COSTS]


def summary(results: Results) -> Table:
    reached = results.matrix("reached") > 0
    common = np.asarray(reached[:, reached.any(axis=0)].all(axis=1))
    statuses = results.table["status"].to_numpy().reshape(reached.shape)
    costs = [results.matrix(TO_ACCURACY[cost])[common] for cost in COSTS]
    rows: list[list[str | Number]] = []
    for place, label in enumerate(results.labels):
        endings = [(statuses[:, place] == status).sum() for status in ("optimal", "failed")]
        spent = [cost[cost[:, place] > 0, place] for cost in costs]
        means = [np.exp(np.log(each).mean()) if len(each) else None for each in spent]
        rows.append([label, *map(number, (len(reached), reached[:, place].sum(), *endings, *means))])
    note = (
        f"Costs to the same accuracy, as geometric means over the {common.sum()} of {len(common)} instances on which "
        "every method got there (methods that never did, and costs of zero, aside). Click a heading to sort."
    )
    return Table("summary", note, ["Method", "Runs", "Reached", "Proved optimal", "Failed", *_COST_TITLES], rows)


def ratios(name: str, note: str, effects: pd.DataFrame, *, charged: bool = False) -> Table:
    """`effects` has a row for each cost, in turn, of each effect and problem."""
    by_problem, is_main = effects["problem"].notna().any(), (effects["kind"] == "main").all()
    rows: list[list[str | Number]] = []
    for start in range(0, len(effects), len(COSTS)):
        group = effects.iloc[start : start + len(COSTS)]
        first = group.iloc[0]
        if charged:
            cells = [_ratio(ratio) for ratio in group["charged_ratio"]]
        else:
            cells = [_ratio(*row) for row in group[["ratio", "low", "high"]].to_numpy()]
        pairs = Number(f"{first['complete_pairs']} of {first['pairs']}", first["complete_pairs"])
        missed = Number(f"{first['missed_above']} vs {first['missed_below']}", first["missed_above"])
        rows.append([first["effect"], *[first["problem"]] * int(by_problem), *cells, pairs, *[missed] * int(is_main)])
    header = ["Effect", *["Problem"] * int(by_problem), *_COST_TITLES, "Pairs", *["Missed"] * int(is_main)]
    return Table(name, note, header, rows)


def _ratio(ratio: float, low: float = np.nan, high: float = np.nan) -> Number:
    interval = "" if np.isnan(low) else f"[{number(low).text}, {number(high).text}]"
    return number(ratio)._replace(detail=interval, shade="" if np.isnan(ratio) else shade(ratio))


def metrics(results: Results) -> list[Table]:
    if not (names := results.manifest["metrics"]):
        return []
    medians = results.table.groupby("label", sort=False)[names].median()
    rows: list[list[str | Number]] = [
        [str(label), *(number(float(value), ".3g") for value in row)] for label, row in medians.iterrows()
    ]
    note = "Each metric at the end of a run, as the median over the instances on which it has a value."
    return [Table("metrics", note, ["Method", *names], rows)]


def notes(results: Results) -> list[Table]:
    labelled = zip(results.table["label"], results.records, strict=True)
    seen = collections.Counter((label, note) for label, record in labelled for note in record.get("notes", ()))
    rows: list[list[str | Number]] = [[label, note, number(count)] for (label, note), count in seen.items()]
    note = "Read these before the comparisons: they say where a method did not run as you may suppose."
    return [Table("notes", note, ["Method", "Note", "Runs"], rows)] if rows else []


def _instance(row: Mapping[Any, Any]) -> list[str | Number]:
    return [row["problem"], number(row["seed"], "d")]


def failures(results: Results) -> list[Table]:
    failed = results.table[results.table["status"] == "failed"]
    rows = [[*_instance(row), row["label"], row["message"]] for row in failed.to_dict("records")]
    note = "These count as having missed the accuracy. Running the study again retries them."
    return [Table("failures", note, ["Problem", "Seed", "Method", "Cause"], rows)] if rows else []


def references(results: Results) -> Table:
    firsts = results.table.drop_duplicates(["problem", "seed"]).to_dict("records")
    rows = [[*_instance(row), number(row["reference"], ".10g"), number(row["reference_gap"], ".1e")] for row in firsts]
    note = "The best checked value of any run, and its relative distance from the best proved bound."
    return Table("references", note, ["Problem", "Seed", "Reference value", "Proved within"], rows)


def runs(results: Results) -> Table:
    rows = []
    for row in results.table.to_dict("records"):
        ending = row["status"] + ("" if pd.isna(row["stopped_by"]) else f" ({row['stopped_by']})")
        costs = [number(row[name]) for name in ("iterations", *TO_ACCURACY.values())]
        rows.append([*_instance(row), row["label"], ending, number(row["value"], ".8g"), *costs])
    note = "The last five columns are the costs to the same accuracy; a dash means that it was not reached."
    return Table("runs", note, ["Problem", "Seed", "Method", "End", "Value", "All iterations", *_COST_TITLES], rows)


def specs(results: Results) -> Table:
    rows = results.table[["label", "method"]].drop_duplicates().to_numpy().tolist()
    note = "Passing a full spec to cutplane solve repeats a run, unless it says outside or unregistered."
    return Table("methods", note, ["Method", "Full spec"], rows)


def provenance(results: Results) -> Table:
    """Counts the runs behind each value: a study that was resumed, or ran on a cluster, may have several."""
    seen = collections.Counter(
        item for record in results.records for part in ("versions", "machine") for item in record.get(part, {}).items()
    )
    rows: list[list[str | Number]] = [[name, value, number(count)] for (name, value), count in seen.items()]
    note = "As found in the worker processes, each of which has one BLAS thread."
    return Table("versions", note, ["Item", "Version", "Runs"], rows)
