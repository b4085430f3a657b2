"""Our figures beside the paper's, and its claims computed from both."""

import functools
from collections.abc import Callable, Sequence

from cutplane.study.defining.columns import COSTS
from cutplane.study.paper.experiments import (
    ACCURACY,
    L1,
    NAMES,
    PROBLEMS,
    QUADRATIC,
    VARIANTS,
    Measured,
    Scope,
    Size,
    published,
    table_spec,
)
from cutplane.study.reporting.markup import TITLES, Number, Table, number

_Figures = Callable[[str, Size, str, str], float]
_Rows = list[list[str | Number]]
_VALUES = "The optimal value is 0; a dash for a value means that the run ended without a feasible point."


def side_by_side(measured: Measured, scope: Scope) -> list[Table]:
    """Tables 1 to 4."""
    header = ["n × m", "Method", "Iterations, paper", "Iterations, here", "Difference", "Seconds, paper"]
    tables: list[Table] = []
    for problem in (QUADRATIC, L1):
        for names, sizes, stand_in in ((VARIANTS, scope.simplex, "max"), (["els"], scope.thorough, "els")):
            rows: _Rows = []
            for size, name in ((size, name) for size in sizes for name in names):
                theirs, ours = (functools.partial(side, problem, size, name) for side in (published, measured.at_stop))
                counts = [number(side("iterations"), ",.0f") for side in (theirs, ours)]
                difference = number(ours("iterations") / theirs("iterations") - 1, "+z.0%")
                times = number(theirs("seconds"), ",.1f"), number(ours("seconds"))
                rows.append([_size(size), NAMES[name], *counts, difference, *times, number(ours("value"), ".1e")])
            spec = table_spec(problem, stand_in).replace("max", "VARIANT")
            note = f"Table {len(tables) + 1}: {problem}, solved by {spec}. {_VALUES}"
            tables.append(Table(f"table-{len(tables) + 1}", note, [*header, "Seconds, here", "Value, here"], rows))
    return tables


def claims(measured: Measured, scope: Scope) -> list[Table]:
    sides: dict[str, _Figures] = {
        "paper": published,
        "here": measured.at_stop,
        "equal accuracy": measured.at_accuracy,
        "equal accuracy, active=true": functools.partial(measured.at_accuracy, active=True),
    }

    def table(name: str, note: str, top: str, bottom: str, column: str, sizes: Sequence[Size] = scope.simplex) -> Table:
        rows: _Rows = []
        for problem, size in ((problem, size) for problem in PROBLEMS for size in sizes):
            ratios = [side(problem, size, top, column) / side(problem, size, bottom, column) for side in sides.values()]
            cells = [number(ratio, ".1f") if top == "els" else number(1 - ratio, "z.0%") for ratio in ratios]
            rows.append([problem, _size(size), *cells])
        return Table(f"claim-{name}", note, ["Problem", "n × m", *(side.capitalize() for side in sides)], rows)

    first = "First saves about 20% of Max's iterations. The saving:"
    pruning = "FirstAct saves 42 to 50% of Max's time at the largest size. The saving:"
    ellipsoid = "The ellipsoid needs 7 to 42 times the iterations of FirstAct at the largest size. The factor:"
    return [
        table("first", first, "first", "max", "iterations"),
        table("time", pruning, "first-act", "max", "seconds"),
        table("pruning-max", "Pruning saves time. MaxAct's saving on Max:", "max-act", "max", "seconds"),
        table("pruning-first", "Pruning saves time. FirstAct's saving on First:", "first-act", "first", "seconds"),
        table("ellipsoid", ellipsoid, "els", "first-act", "iterations", scope.thorough),
    ]


def equal_accuracy(measured: Measured, scope: Scope, *, active: bool) -> Table:
    rows: _Rows = []
    for problem, size, name in ((p, size, name) for p in PROBLEMS for size in scope.thorough for name in NAMES):
        figures = {cost: measured.at_accuracy(problem, size, name, cost, active=active) for cost in COSTS}
        cells = [number(figure, None if cost == "seconds" else ",.0f") for cost, figure in figures.items()]
        rows.append([problem, _size(size), NAMES[name], *cells])
    form = "with active=true, where constraints bind at the optimum" if active else "on the paper's problems"
    note = f"Costs to a relative error of {ACCURACY:g} in the value, {form}. A dash means that it was not reached."
    header = ["Problem", "n × m", "Method", *(TITLES[cost] for cost in COSTS)]
    return Table("equal-accuracy" + "-active" * active, note, header, rows)


def _size(size: Size) -> str:
    return f"{size[0]} × {size[1]}"
