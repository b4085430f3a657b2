"""The tables of a study's report."""

import collections
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cutplane.plugin import Vector
from cutplane.study.defining.columns import COSTS, TO_ACCURACY
from cutplane.study.reporting.effects import mean_with_interval, median
from cutplane.study.reporting.figures.style import shade
from cutplane.study.reporting.markup import TITLES, Number, Table, number
from cutplane.study.reporting.results import Results

_COST_TITLES = [TITLES[cost] for cost in COSTS]
_STOP_TITLES = ["Iterations to stop", "Error at the stop"]


def summary(results: Results) -> Table:
    reached = results.matrix("reached") > 0
    common = np.asarray(reached[:, reached.any(axis=0)].all(axis=1))
    statuses = results.table["status"].to_numpy().reshape(reached.shape)
    costs = [results.matrix(TO_ACCURACY[cost])[common] for cost in COSTS] + [results.at_stop("iterations")[common]]
    errors = results.matrix("error_at_stop")[common]
    rows: list[list[str | Number]] = []
    for place, label in enumerate(results.labels):
        endings = [(statuses[:, place] == status).sum() for status in ("optimal", "failed")]
        counts = map(number, (len(reached), reached[:, place].sum(), *endings))
        rows.append([label, *counts, *(_mean(cost[:, place]) for cost in costs), _error(median(errors[:, place]))])
    note = (
        "The five costs are those of reaching the same accuracy. The last two columns show where each method went on "
        "to stop. Costs are geometric means with 95% intervals, and the error is a median. They cover the "
        f"{common.sum()} of {len(common)} instances on which every method reached the accuracy, leaving aside methods "
        "that never did and costs of zero. Click a heading to sort."
    )
    header = ["Method", "Runs", "Reached", "Proved optimal", "Failed", *_COST_TITLES, *_STOP_TITLES]
    return Table("summary", note, header, rows)


def stopping(results: Results) -> Table:
    ended = ~np.isnan(results.matrix("seconds"))
    common = np.asarray(ended[:, ended.any(axis=0)].all(axis=1))
    costs, errors = [results.at_stop(cost)[common] for cost in COSTS], results.matrix("error_at_stop")[common]
    causes = results.table["stopped_by"].to_numpy().reshape(ended.shape)[common]
    rows: list[list[str | Number]] = []
    for place, label in enumerate(results.labels):
        seen = collections.Counter(cause for cause in causes[:, place] if isinstance(cause, str))
        largest = np.fmax.reduce(errors[:, place], initial=np.nan)
        cells = [*(_mean(cost[:, place]) for cost in costs), _error(median(errors[:, place])), _error(largest)]
        rows.append([label, ", ".join(f"{cause} ({count})" for cause, count in seen.most_common()), *cells])
    note = (
        "The costs of whole runs, up to their stop, whether or not they reached the accuracy. Compare stopping rules "
        f"here. They are geometric means with 95% intervals, over the {common.sum()} of {len(common)} instances on "
        "which every method has a result, leaving aside methods that have none and costs of zero. An error is the "
        "relative distance of the last value from the reference, so the best run on an instance has 0."
    )
    return Table("stopping", note, ["Method", "Stopped by", *_COST_TITLES, "Median error", "Largest error"], rows)


def _mean(costs: Vector) -> Number:
    return _ratio(*mean_with_interval(costs))._replace(shade="")


def _error(error: float) -> Number:
    return number(error, ".1e" if error else ".0f")


def ratios(name: str, note: str, effects: pd.DataFrame, *, charged: bool = False) -> Table:
    """`effects` has a row for each cost, in turn, of each effect and problem."""
    by_problem, is_main = effects["problem"].notna().any(), (effects["kind"] == "main").all()
    beside = is_main and not charged
    rows: list[list[str | Number]] = []
    for start in range(0, len(effects), len(COSTS)):
        group = effects.iloc[start : start + len(COSTS)]
        first = group.iloc[0]
        if charged:
            cells = [_ratio(ratio) for ratio in group["charged_ratio"]]
        else:
            cells = [_ratio(*row) for row in group[["ratio", "low", "high"]].to_numpy()]
        if beside:
            above, below = _error(first["error_above"]), _error(first["error_below"])
            cells += [
                _ratio(*first[["stop_ratio", "stop_low", "stop_high"]]),
                above._replace(detail=f"vs {below.text}"),
            ]
        pairs = Number(f"{first['complete_pairs']} of {first['pairs']}", first["complete_pairs"])
        missed = Number(f"{first['missed_above']} vs {first['missed_below']}", first["missed_above"])
        rows.append([first["effect"], *[first["problem"]] * int(by_problem), *cells, pairs, *[missed] * int(is_main)])
    header = [
        "Effect",
        *["Problem"] * int(by_problem),
        *_COST_TITLES,
        *_STOP_TITLES * int(beside),
        "Pairs",
        *["Missed"] * int(is_main),
    ]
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
