"""The checks for selectors and pruners, against residuals that are computed here."""

from typing import Any

import numpy as np

from cutplane.plugin import Cut, Run, Vector
from cutplane.testing.harness import Call, Setting, expect, in_every_setting, start, watch
from cutplane.testing.subject import Subject
from cutplane.testing.trials import Trial, polygon, vertex

_VERTICES = 8
"""A rule of thumb drops a binding row only now and then, so a pruner meets this many random problems too."""


def selects_violated_rows(subject: Subject) -> None:
    def watcher(call: Call) -> Any:
        row = call.proceed()
        _expect_violated(call.trial, call.run, call.name, call.arguments[0], row)
        return row

    watch(subject, watcher)


def finds_a_violation(subject: Subject) -> None:
    """At points that each break one row alone, and then in runs. A selection with `confirm` gets both calls."""

    def test(setting: Setting) -> None:
        run = setting.open(subject).progress.run
        selection = start(subject.part, "selector", run)
        names = ["select", "confirm"] if hasattr(selection, "confirm") else ["select"]
        for tangent in setting.trial.A:
            x = tangent * (1 + 1e-5)
            x.setflags(write=False)
            if ((run.lower <= x) & (x <= run.upper)).all():
                for name in names:
                    if (row := getattr(selection, name)(x)) is not None:
                        break
                _expect_violated(setting.trial, run, name, x, row)
                _expect_found(setting.trial, run, name, x, row)

    def watcher(call: Call) -> Any:
        row = call.proceed()
        if call.name == "confirm" or not hasattr(call.state, "confirm"):
            _expect_found(call.trial, call.run, call.name, call.arguments[0], row)
        return row

    in_every_setting(subject, test, only=polygon())
    watch(subject, watcher)


def prunes_row_numbers(subject: Subject) -> None:
    def watcher(call: Call) -> Any:
        answer = call.proceed()
        rows = np.asarray([] if answer is None else answer)
        are_rows = rows.dtype.kind in "iu" and ((rows >= 0) & (rows < call.run.constraints.size)).all()
        expect(
            rows.ndim == 1 and (are_rows or not rows.size),
            f"Its prune returned {answer!r:.80}. Return None, or an array of row numbers from run.constraints.active, "
            "not a mask.",
        )
        return answer

    watch(subject, watcher)


def keeps_needed_rows(subject: Subject) -> None:
    def watcher(call: Call) -> Any:
        rows = call.proceed()
        if rows is not None and call.trial.is_open(call.run):
            needed = np.intersect1d(rows, call.trial.binding)
            expect(
                not len(needed),
                f"At iteration {call.run.iterations} it dropped the rows {needed.tolist()}, which bind at the optimum. "
                "Drop a row only if it holds in the whole region, and return row numbers, not places in active.",
            )
        return rows

    watch(subject, watcher)
    for seed in range(_VERTICES):
        watch(subject, watcher, only=vertex(seed))


def _expect_violated(trial: Trial, run: Run, name: str, x: Vector, row: Any) -> None:
    if row is None:
        return
    if isinstance(row, np.ndarray) and row.ndim == 1 and len(row):
        for member in row:
            _expect_violated(trial, run, name, x, member)
        return
    if isinstance(row, Cut):
        _expect_valid(trial, run, name, x, row)
        return
    expect(
        isinstance(row, int | np.integer) and not isinstance(row, bool) and row in run.constraints.active,
        f"Its {name} returned {row!r:.80}, which is not an active row. Return None, a combined cut, or one entry "
        "of run.constraints.active; a place in that array is not a row.",
    )
    residual = trial.residuals(x)[row]
    expect(
        residual > 0,
        f"Its {name} returned row {row}, whose residual is {residual:.3g}. Return a row only if "
        "run.constraints.values is above 0 for it at this x, and return the row's number, not its place.",
    )


def _expect_valid(trial: Trial, run: Run, name: str, x: Vector, cut: Cut) -> None:
    advice = "Return what run.constraints.cut makes at this x, unchanged."
    expect(
        cut.id >= 0 and not cut.is_objective and cut.at(x) > 0,
        f"Its {name} returned a cut that is not on the constraints, or does not remove x. {advice}",
    )
    rounding = 1e-9 * (1 + np.abs(cut.normal) @ (np.abs(x) + run.upper - run.lower))
    expect(
        all(cut.at(survivor) <= rounding for survivor in trial.survivors(run)),
        f"Its {name} returned a cut that removes a feasible point. {advice}",
    )


def _expect_found(trial: Trial, run: Run, name: str, x: Vector, row: Any) -> None:
    active = run.constraints.active
    missed = active[trial.residuals(x)[active] > 1e-6] if row is None else active[:0]
    lazy = " A select that overlooks rows needs a thorough confirm(x) beside it." if name == "select" else ""
    expect(
        not len(missed),
        f"Its {name} returned None although the rows {missed[:5].tolist()} are violated. Look at all of "
        f"run.constraints.active before giving up.{lazy}",
    )
