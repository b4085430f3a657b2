"""Which runs stand for the paper's, and how to look up either side's figures."""

import csv
import functools
import math
from collections.abc import Mapping, Sequence
from importlib import resources
from typing import Any

import attrs
import numpy as np

from cutplane.plugin import Vector
from cutplane.study.defining.definition import Definition
from cutplane.study.reporting.results import Results

Size = tuple[int, int]
QUADRATIC, L1 = PROBLEMS = ("paper-quadratic", "paper-l1")
VARIANTS = {"max": "Max", "first": "First", "max-act": "MaxAct", "first-act": "FirstAct"}
NAMES = VARIANTS | {"els": "Els", "default": "default"}
SIZES = ((25, 1000), (50, 1000), (75, 1000), (100, 1000), (150, 1500), (200, 2000))
TIMED_SIZE = (100, 1000)
EDGE_SIZES = ((25, 1000), (50, 1000), (100, 1000))
ACCURACY = 1e-6
_TABLE_RULES = {QUADRATIC: "volume(tol=1e-6)", L1: "edge-length(tol=1e-6)"}


def problem_spec(problem: str, size: Size, *, active: bool = False) -> str:
    return f"{problem}(n={size[0]},m={size[1]}{',active=true' * active})"


def table_spec(problem: str, name: str) -> str:
    """The method under the rule that agrees with the paper's table."""
    return f"{name}+{_TABLE_RULES[problem]}" if name in VARIANTS else name


def thorough_spec(name: str) -> str:
    """The method under a rule that lets it reach the accuracy."""
    return table_spec(L1, name)


@attrs.frozen
class Scope:
    """The sizes for Tables 1 and 3, and those for the ellipsoid and the comparisons at equal accuracy."""

    simplex: Sequence[Size]
    thorough: Sequence[Size]
    timed: Size = TIMED_SIZE
    edges: Sequence[Size] = EDGE_SIZES

    def studies(self) -> list[Definition]:
        def study(
            problem: str, sizes: Sequence[Size], methods: list[str], active: bool = False, **more: Any
        ) -> Definition:
            problems = [problem_spec(problem, size, active=active) for size in sizes]
            return Definition(problems=problems, methods=methods, accuracy=ACCURACY, time_limit=7200, **more)

        studies = []
        for problem in PROBLEMS:
            pruning = [thorough_spec(name) for name in ("max-act", "first-act")]
            studies += [
                study(problem, self.simplex, [table_spec(problem, name) for name in VARIANTS]),
                study(problem, self.thorough, list(map(thorough_spec, NAMES))),
                study(problem, self.thorough, list(map(thorough_spec, NAMES)), active=True),
                study(problem, [self.timed], pruning, traces=True),
                study(problem, self.edges, [thorough_spec("first-act")], traces=True),
            ]
        return studies


QUICK = Scope(SIZES[:4], SIZES[:2])
FULL = Scope(SIZES, SIZES)


@functools.cache
def _published() -> dict[tuple[str, Size, str], dict[str, str]]:
    rows = csv.DictReader(resources.files(__package__).joinpath("tables.csv").read_text("utf-8").splitlines())
    return {(row["problem"], (int(row["n"]), int(row["m"])), row["method"]): row for row in rows}


def published(problem: str, size: Size, name: str, column: str) -> float:
    return float(_published().get((problem, size, name), {}).get(column, math.nan))


class Measured:
    """Our figures. Traced runs give only their traces. NaN stands for a run that failed or was not asked for."""

    def __init__(self, results: Results) -> None:
        self._rows: dict[tuple[str, str], Mapping[Any, Any]] = {}
        self._traces: dict[tuple[str, str], Mapping[str, Vector]] = {}
        for row, record in zip(results.table.to_dict("records"), results.records, strict=True):
            if record.get("trace"):
                self._traces[row["problem"], row["label"]] = {
                    name: np.array(column, float) for name, column in record["trace"].items()
                }
            elif "result" in record and row["stopped_by"] != "time_limit":
                self._rows[row["problem"], row["label"]] = row

    def at_stop(self, problem: str, size: Size, name: str, column: str) -> float:
        """The counterpart of `published`."""
        return self._get(problem_spec(problem, size), table_spec(problem, name), column)

    def at_accuracy(self, problem: str, size: Size, name: str, column: str, *, active: bool = False) -> float:
        return self._get(problem_spec(problem, size, active=active), thorough_spec(name), f"{column}_to_accuracy")

    def trace(self, problem: str, size: Size, name: str) -> Mapping[str, Vector] | None:
        return self._traces.get((problem_spec(problem, size), thorough_spec(name)))

    def _get(self, problem: str, method: str, column: str) -> float:
        value = self._rows.get((problem, method), {}).get(column)
        return math.nan if value is None else float(value)
