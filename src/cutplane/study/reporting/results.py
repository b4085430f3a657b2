"""A study's stored runs as one table."""

import collections
import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cutplane.interfaces.choice import AUTOMATIC
from cutplane.plugin import Matrix
from cutplane.study.defining.columns import ASSISTS, COSTS, RESULTS, TO_ACCURACY
from cutplane.study.running.accuracy import costs_to_accuracy, reference
from cutplane.study.running.store import Stored

_TIMES = ("seconds", "seconds_to_accuracy")
_REALS = ("value", "bound", "local_bound", "gap", "max_violation", "reference", "reference_gap", *_TIMES)
_COUNTS = ("seed", "variables", *(name for name in (*COSTS, *TO_ACCURACY.values()) if name not in _TIMES))


@attrs.frozen(eq=False)
class Results:
    table: pd.DataFrame
    manifest: Mapping[str, Any]
    records: list[Mapping[str, Any]]
    """One for each row of the table; empty for a run that is missing."""

    @property
    def labels(self) -> list[str]:
        return list(dict.fromkeys(self.table["label"]))

    def runs_on(self, instance: int) -> list[Mapping[str, Any]]:
        """The records of one instance, in the order of the labels."""
        count = len(self.labels)
        return self.records[instance * count : (instance + 1) * count]

    def is_counted(self, cost: str) -> NDArray[np.bool_]:
        """For each method, whether this cost of it is known. An outside solver has no iterations, for one."""
        is_uncounted = np.array([cost in record.get("uncounted", ()) for record in self.records])
        return np.asarray(~is_uncounted.reshape(-1, len(self.labels)).any(axis=0) | (self.matrix(cost) > 0).any(axis=0))

    def at_stop(self, cost: str) -> Matrix:
        """The cost of each whole run. NaN where it was not counted, and on an instance that has no such cost."""
        spent = self.matrix(cost)
        return np.where((spent > 0).any(axis=1, keepdims=True) & self.is_counted(cost), spent, np.nan)

    def matrix(self, column: str) -> Matrix:
        """A row for each instance, which is a problem with a seed, and a column for each method."""
        return self.table[column].to_numpy(float, na_value=math.nan).reshape(-1, len(self.labels))


def collect(stored: Stored) -> Results:
    manifest, accuracy = stored.manifest, stored.manifest["settings"]["accuracy"]
    records: list[Mapping[str, Any]] = [stored.records.get(row["key"], {}) for row in manifest["rows"]]
    outcomes = collections.defaultdict(list)
    for row, record in zip(manifest["rows"], records, strict=True):
        if "result" in record:
            outcomes[row["problem"], row["seed"]].append(record["result"])
    rows = []
    for row, record in zip(manifest["rows"], records, strict=True):
        sign = -1 if row["maximize"] else 1
        best, gap = reference(outcomes[row["problem"], row["seed"]], sign)
        costs = None
        if outcome := record.get("result"):
            costs = costs_to_accuracy(record, None if best is None else sign * best, accuracy)
        else:
            outcome = {"status": "failed" if record else "missing", "message": record.get("failure")}
        reached = {"reached": costs is not None} | {TO_ACCURACY[name]: cost for name, cost in (costs or {}).items()}
        if row["method"] == AUTOMATIC:
            outcome = outcome | {"method": record.get("method", AUTOMATIC)}
        notes = " | ".join(record.get("notes", ()))
        judged = {"reference": best, "reference_gap": gap, "error_at_stop": _error(outcome, best, sign)}
        rows.append(row | outcome | reached | judged | _assists(record) | {"notes": notes})
    table = pd.DataFrame(rows, columns=list(RESULTS))
    for metric in manifest["metrics"]:
        table[metric] = pd.Series([record.get("metrics", {}).get(metric) for record in records], dtype="float64")
    for place, factor in enumerate(manifest["factors"], 3):
        table.insert(place, factor, pd.Series([row["levels"].get(factor) for row in rows], dtype=object))
    table = table.astype(dict.fromkeys(_REALS, "float64")).astype(dict.fromkeys(_COUNTS, "Int64"))
    table = table.astype({"error_at_stop": "float64"} | dict.fromkeys(ASSISTS.values(), "Int64"))
    return Results(table, manifest, records)


def _error(outcome: Mapping[str, Any], best: float | None, sign: int) -> float | None:
    if best is None or outcome.get("value") is None or outcome["status"] in ("inconsistent", "unbounded"):
        return None
    return float(max(0.0, sign * (outcome["value"] - best)) / max(1.0, abs(best)))


def _assists(record: Mapping[str, Any]) -> dict[str, int]:
    """Nothing, and not zeros, for a run from a release that did not count them."""
    if "assists" not in record:
        return {}
    return {column: record["assists"].get(kind, 0) for kind, column in ASSISTS.items()}
