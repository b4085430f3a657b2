"""Sums: rounds and times beside the multi-cut method, BMRM and HiGHS, and what workers gain and cost."""

import functools
import os
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

import cutplane
from benchmarks.bundle import cutting, programs, public
from benchmarks.bundle.tracker import Tracker
from benchmarks.measure import check, proved, table, timed
from cutplane.plugin import Vector

Row = tuple[object, ...]
_WORKLOADS = ("two-stage(n=20,scenarios=200)", "two-stage(n=50,scenarios=50)", "unit-commitment(n=24)")
_PUBLIC = {"20": ("20term", 45, 2), "ssn": ("ssn", 40, 4)}
"""By file: the name, the most rounds with 50 scenarios, and the least speed-up over HiGHS with 500."""
_ABLATIONS = ("models(early=false)", "models(groups=5)", "no-models")
_PRICES = (0.0, 1000.0)
"""The multi-cut method needs a box. No price of unit-commitment comes near its upper side."""
_TERM_SECONDS = 0.01
_LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}


def run(folder: Path | None) -> None:
    proved(_split(cutplane.load("unit-commitment(n=4,units=5)")), "auto")
    header: tuple[str, ...]
    header = "problem", "rounds", "multi-cut rounds", "seconds", "multi-cut seconds", "ratio (at most 1)"
    table("Beside the multi-cut L-shaped method", header, map(_versus_multi_cut, _WORKLOADS))
    if folder:
        header = "problem", "rounds", "at most", "term calls a term", "seconds", "own share"
        table("Two-stage programs with 50 scenarios", header, (_public(folder, stem) for stem in _PUBLIC))
    table("Rounds (and calls a term) by sum rule", ("problem", "models", *_ABLATIONS), map(_ablate, _WORKLOADS[1:]))
    header = "problem", "calls", "BMRM calls", "seconds", "BMRM seconds", "ratio (at most 2)"
    table("A quadratic plus a risk", header, [_versus_bmrm(2000)])
    table(
        "Unit commitment with more units", ("terms", "rounds", "seconds", "peak MB"), map(_scale, (100, 1000, 10_000))
    )
    header = "terms", "rounds", "seconds alone", "with two workers", "speed-up (at least 1.7)"
    table("Terms of 10 ms", header, map(_speed_up, (64, 500)))
    header = "workers", "shares", "terms", "the serial value", "overhead a round, ms"
    table("Terms that cost nothing, with whole rounds in one wave unless marked", header, _overheads())


def run_large(folder: Path | None) -> None:
    if not folder:
        print("\nsums-large needs --public.")
        return
    header = "problem", "rounds", "seconds", "own share (under 15%)", "HiGHS seconds", "speed-up", "at least"
    table("Two-stage programs with 500 scenarios", header, (_versus_highs(folder, stem) for stem in _PUBLIC))


class _Clocked:
    """Makes terms that add their times up."""

    def __init__(self) -> None:
        self.seconds = 0.0

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        began = time.perf_counter()
        answer = function(*arguments)
        self.seconds += time.perf_counter() - began
        return answer


def _split(whole: cutplane.Problem, clock: _Clocked | None = None) -> cutplane.Problem:
    """A `Separable` objective as a Sum. Parts that come all at once do so here too, as they do for the baseline."""
    objective: Any = whole.objective
    if hasattr(objective, "part"):
        part = objective.part
        count = len(objective.demands if hasattr(objective, "demands") else objective.scenario_sides)
    else:
        parts, count = functools.lru_cache(1)(lambda key: objective.parts(np.frombuffer(key))), len(objective.most)

        def part(k: int, x: Vector) -> tuple[float, Vector]:
            values, subgradients = parts(x.tobytes())
            return values[k], subgradients[k]

    terms = [functools.partial(clock.call, part, k) if clock else functools.partial(part, k) for k in range(count)]
    total = cutplane.Sum([cutplane.Affine(objective.linear), *terms])
    return cutplane.Problem(total, whole.constraints, whole.equalities, whole.bounds, whole.x0)


def _versus_multi_cut(name: str) -> Row:
    whole = cutplane.load(name)
    seconds, result = timed(lambda: proved(_split(whole), "auto"))
    box = None if np.isfinite(whole.bounds).all() else _PRICES
    baseline = functools.partial(cutting.l_shaped, multi_cut=True, box=box)
    theirs, tracker = timed(lambda: _followed(baseline, whole, result))
    return name, result.objective_calls, tracker.calls, seconds, theirs, seconds / theirs


def _followed(solver: Callable[[Tracker], bool], whole: cutplane.Problem, result: cutplane.Result) -> Tracker:
    """A baseline's run, which must end with a proof, and at the value of ours."""
    tracker = Tracker(whole, result.value or 0.0, 60.0, tol=2e-6).follow(solver)
    if not tracker.arrival.calls <= tracker.end.calls < np.inf:
        raise RuntimeError("the baseline did not prove the same optimum")
    return tracker


def _ablate(name: str) -> Row:
    problem = _split(cutplane.load(name))
    count = len(getattr(problem.objective, "terms", ())) - 1
    results = (proved(problem, f"default+proximal+{rule}") for rule in ("models", *_ABLATIONS))
    return name, *(f"{result.objective_calls} ({result.term_calls / count:.0f})" for result in results)


def _two_stage(stages: public.TwoStage) -> tuple[cutplane.Result, float, str]:
    """The result, its seconds, and the share of those outside the terms."""
    problem, began = _split(stages.problem(), clock := _Clocked()), time.perf_counter()
    result = proved(problem, "auto")
    seconds = time.perf_counter() - began
    return result, seconds, f"{1 - clock.seconds / seconds:.0%}"


def _public(folder: Path, stem: str) -> Row:
    stages = public.TwoStage(folder / "smps" / stem, 50)
    result, seconds, share = _two_stage(stages)
    check(stem, result.value, programs.optimum(stages.extensive_form()))
    return _PUBLIC[stem][0], result.objective_calls, _PUBLIC[stem][1], result.term_calls / 50, seconds, share


def _versus_highs(folder: Path, stem: str) -> Row:
    stages = public.TwoStage(folder / "smps" / stem, 500)
    result, seconds, share = _two_stage(stages)
    theirs, optimum = timed(functools.partial(programs.optimum, stages.extensive_form()), budget=0)
    check(stem, result.value, optimum)
    return _PUBLIC[stem][0], result.objective_calls, seconds, share, theirs, theirs / seconds, _PUBLIC[stem][2]


def _versus_bmrm(n: int) -> Row:
    whole = cutplane.load(f"svm(n={n})")
    fit: Any = whole.objective
    problem = cutplane.Problem(cutplane.Sum([cutplane.QuadraticForm(fit.ridge * sparse.eye_array(n)), fit.risk]))
    seconds, result = timed(lambda: proved(problem, "auto"))
    theirs, tracker = timed(lambda: _followed(cutting.bmrm, whole, result))
    return f"svm(n={n})", result.objective_calls, tracker.calls, seconds, theirs, seconds / theirs


def _scale(units: int) -> Row:
    problem = _split(cutplane.load(f"unit-commitment(n=24,units={units})"))
    seconds, result = timed(lambda: proved(problem, "auto"), budget=1)
    tracemalloc.start()
    proved(problem, "auto")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return units, result.objective_calls, seconds, peak / 1e6


def _distances(count: int, seconds: float = 0.0, fuse: Path | None = None) -> cutplane.Problem:
    """The 1-norm distances from random points in 10 variables. A term works for `seconds` of processor time.

    With a `fuse`, one term ends its process once it is called away from the start, unless that file exists.
    """

    def distance(point: Vector, is_fatal: bool, x: Vector) -> tuple[float, Vector]:
        if fuse and is_fatal and x.any() and not fuse.exists():
            fuse.touch()
            os._exit(1)
        until = time.process_time() + seconds
        while seconds and time.process_time() < until:
            pass
        return float(np.abs(x - point).sum()), np.sign(x - point)

    points = np.random.default_rng(0).normal(3, 2, (count, 10))
    terms = [functools.partial(distance, point, k == 1) for k, point in enumerate(points)]
    return cutplane.Problem(cutplane.Sum(terms), x0=np.zeros(10))


def _speed_up(count: int) -> Row:
    """The time includes starting the workers."""
    problem = _distances(count, _TERM_SECONDS)
    alone, serial = timed(lambda: proved(problem, "auto"), budget=0)
    seconds, result = timed(lambda: cutplane.solve(problem, workers=2), budget=0)
    check("two workers", result.value, serial.value)
    return count, result.objective_calls, alone, seconds, alone / seconds


def _overheads() -> Iterator[Row]:
    """100 shares on two workers make the tasks of 100 workers, so their cost to the client and the scheduler too."""
    import distributed

    dask: Any = distributed
    yield _overhead("2 local", 2, "(early=false)")
    yield _overhead("2 local, in waves", 2, "")
    with dask.LocalCluster(n_workers=2, threads_per_worker=1, **_LOOPBACK) as local, dask.Client(local) as client:
        yield _overhead("2 of Dask", 2, "(early=false)", client)
        yield _overhead("2 of Dask, in waves", 2, "", client)
        yield _overhead("2 of Dask", 100, "(early=false)", client)
        with tempfile.TemporaryDirectory() as folder:
            result = cutplane.solve(_distances(200, fuse=Path(folder, "fuse")), executor=client)
            is_same = Path(folder, "fuse").exists() and result.value == cutplane.solve(_distances(200)).value
        yield "2 of Dask, one killed midway", 2, 200, "yes" if is_same else "NO", ""


def _overhead(label: str, shares: int, options: str, client: Any = None) -> Row:
    """What a round takes beyond a serial one, from the second on: the first waits for the workers to start."""
    spans, values = [], []
    pooled: dict[str, Any] = {"workers": shares, "executor": client}
    for where in ({}, pooled):
        moments: list[float] = []
        result = cutplane.solve(
            _distances(200), f"default+proximal+models{options}", callback=functools.partial(_stamp, moments), **where
        )
        spans.append((moments[-1] - moments[0]) / (result.objective_calls - 1))
        values.append(result.value)
    return label, shares, 200, "yes" if values[0] == values[1] else "NO", 1000 * (spans[1] - spans[0])


def _stamp(moments: list[float], progress: cutplane.Progress) -> None:
    moments.append(progress.seconds)
