"""The sections `bundle` and `bundle-large`: each target beside its measured figure."""

import math
import statistics
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import cutplane
from benchmarks.bundle import cutting, descent, programs, public
from benchmarks.bundle.references import reference
from benchmarks.bundle.tracker import NEVER, Cost, Tracker
from benchmarks.measure import table

CONIC_BUNDLE = {
    "held-karp(n=100)": 128,
    "held-karp(n=300)": 640,
    "set-cover(n=200)": 148,
    "two-stage(n=20,scenarios=200)": 48,
    "two-stage(n=50,scenarios=50)": 124,
    "unit-commitment(n=24)": 79,
    "unit-commitment(n=168)": 279,
    "cvar(n=50)": None,
    "cvar(n=200)": None,
    "svm(n=100)": 90,
    "max-eigenvalue(n=50)": 99,
    "max-eigenvalue(n=200)": 210,
    "logistic": 718,
}
"""The smaller workloads, with the calls that ConicBundle 0.3.11 was recorded to need. It is in no package index."""

_LIMIT, _LONG_LIMIT = 30.0, 240.0
"""Seconds for one run, and for one on a large workload."""
_GRACE = 1.2
"""There, a peer is stopped a little after it has taken this many times as long as cutplane."""
_SHORT = 0.3
"""A run of fewer seconds is repeated, and its fastest time counts."""

Solver = Callable[[Tracker], object]


class Race(NamedTuple):
    name: str
    ours: Cost
    proof: Cost
    prox: Cost
    fastest: Cost
    winner: str


def solve(oracle: Tracker) -> bool:
    """cutplane, with no method named."""
    given = oracle.problem
    problem = cutplane.Problem(oracle, given.constraints, given.equalities, given.bounds, given.x0)
    return cutplane.solve(problem).status == "optimal"


def prove(oracle: Tracker) -> bool:
    oracle.awaits_proof = True
    return solve(oracle)


def run(folder: Path | None) -> None:
    """The smaller workloads, and the public files."""
    _warm_up()
    races = [_race(name) for name in CONIC_BUNDLE]
    header = ["workload", "calls", "to the proof", "`prox`", "ConicBundle", "seconds", "`prox`", "fastest baseline"]
    table("Oracle workloads, to the first value within 1e-6", header, map(_row, races))
    table("Targets on those workloads", ["figure", "target", "measured"], _targets(races))
    if folder:
        header = ["file", "n", "calls", "to the proof", "seconds to the proof"]
        table("Public files, as single oracles", header, _public_rows(folder))


def run_large(folder: Path | None) -> None:
    _warm_up()
    header = ["workload", "accuracy", "calls", "seconds", "peer", "calls", "seconds", "ratio of times", "target"]
    table("Large oracle workloads", header, _large_rows(folder))
    header = ["workload", "calls", "peak beyond the data, MB", "bytes for each variable and call"]
    table("Memory", header, map(_memory, (5000, 20_000)))


def _warm_up() -> None:
    cutplane.solve(cutplane.load("held-karp(n=60)"), "default+proximal")


def _follow(solver: Solver, problem: cutplane.Problem, optimum: float, limit: float, tol: float = 1e-6) -> Tracker:
    runs = [Tracker(problem, optimum, limit, tol).follow(solver)]
    if runs[0].arrival.seconds < _SHORT:
        runs += [Tracker(problem, optimum, limit, tol).follow(solver) for _ in range(2)]
    return min(runs, key=lambda tracker: tracker.arrival.seconds)


def _race(name: str) -> Race:
    """Each further baseline gets only as long as the fastest so far."""
    problem = cutplane.load(name)
    optimum = reference(problem)
    mine, prox = (_follow(solver, problem, optimum, _LIMIT) for solver in (prove, cutting.prox))
    others: dict[str, Solver] = {"L-shaped": cutting.l_shaped} if math.isfinite(problem.bounds[1].max()) else {}
    if not problem.constraints:
        others |= {"r-algorithm": descent.r_algorithm, "BFGS": descent.bfgs, "L-BFGS-B": descent.l_bfgs_b}
    fastest, winner = prox.arrival, "`prox`"
    for label, solver in others.items():
        arrival = _follow(solver, problem, optimum, min(fastest.seconds, _LIMIT)).arrival
        fastest, winner = (arrival, label) if arrival.seconds < fastest.seconds else (fastest, winner)
    return Race(name, mine.arrival, mine.end, prox.arrival, fastest, winner)


def _row(race: Race) -> tuple[object, ...]:
    calls = race.ours.calls, race.proof.calls, race.prox.calls, CONIC_BUNDLE[race.name] or ""
    return f"`{race.name}`", *calls, race.ours.seconds, race.prox.seconds, f"{race.winner} {race.fastest.seconds:.3g}"


def _targets(races: list[Race]) -> Iterator[tuple[object, ...]]:
    """Means are geometric. A workload on which `prox` fails is left out of the comparison with it."""
    mean, paired = statistics.geometric_mean, [race for race in races if race.prox is not NEVER]
    recorded = [race.ours.calls / calls for race in races if (calls := CONIC_BUNDLE[race.name])]
    worst = max(races, key=lambda race: race.ours.seconds / race.fastest.seconds)
    yield f"calls against `prox`, mean of {len(paired)}", "≤ 0.9", mean(r.ours.calls / r.prox.calls for r in paired)
    yield "time against `prox`, mean", "≤ 0.5", mean(race.ours.seconds / race.prox.seconds for race in paired)
    yield f"calls against ConicBundle, mean of {len(recorded)}", "≤ 1", mean(recorded)
    yield f"time against the fastest baseline, at worst (`{worst.name}`)", "≤ 3", worst.ours[1] / worst.fastest[1]
    yield "workloads proved", len(races), sum(race.proof is not NEVER for race in races)
    yield "calls to the proof against calls to arrival, mean", "≤ 1.2", mean(r.proof[0] / r.ours[0] for r in races)
    yield "the same, at worst", "≤ 2.5", max(race.proof.calls / race.ours.calls for race in races)


def _public_rows(folder: Path) -> Iterator[tuple[object, ...]]:
    cases = [(name, _tour(folder, name), -public.TOUR_BOUNDS[name]) for name in ("kroA100", "a280", "pcb442")]
    for name in ("pgp2", "20", "ssn"):
        stages = public.TwoStage(folder / "smps" / name, 50)
        cases.append((f"{name}, 50 scenarios", stages.problem(), programs.optimum(stages.extensive_form())))
    for name, problem, optimum in cases:
        tracker = Tracker(problem, optimum, _LIMIT).follow(prove)
        yield name, problem.dimension, tracker.arrival.calls, *tracker.end


def _large_rows(folder: Path | None) -> Iterator[tuple[object, ...]]:
    yield _duel("svm(n=2000)", "BMRM", cutting.bmrm, "≤ 2")
    yield _duel("set-cover(n=1000)", "r-algorithm", descent.r_algorithm, "< 1")
    if folder:
        case = _tour(folder, "pr1002"), -public.TOUR_BOUNDS["pr1002"]
        yield _duel("pr1002", "`prox`", cutting.prox, "< 1", case, tol=1e-5)


def _duel(
    name: str,
    label: str,
    peer: Solver,
    target: str,
    case: tuple[cutplane.Problem, float] | None = None,
    tol: float = 1e-6,
) -> tuple[object, ...]:
    problem, optimum = case or (loaded := cutplane.load(name), reference(loaded))
    mine = Tracker(problem, optimum, _LONG_LIMIT, tol).follow(solve).arrival
    limit = min(_GRACE * mine.seconds + 5, _LONG_LIMIT)
    if (theirs := Tracker(problem, optimum, limit, tol).follow(peer).arrival) is NEVER:
        return f"`{name}`", f"{tol:.0e}", *mine, label, "", f"over {limit:.0f}", f"under {mine[1] / limit:.2g}", target
    return f"`{name}`", f"{tol:.0e}", *mine, label, *theirs, mine.seconds / theirs.seconds, target


def _memory(n: int, calls: int = 150) -> tuple[object, ...]:
    """Fewer samples than usual leave the solver's memory as it is."""
    problem = cutplane.load(name := f"svm(n={n},m=1000)")
    tracemalloc.start()
    result = cutplane.solve(problem, max_iterations=calls)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"`{name}`", result.objective_calls, peak / 1e6, peak / (n * result.objective_calls)


def _tour(folder: Path, name: str) -> cutplane.Problem:
    return public.read_tour(folder / "tsplib" / f"{name}.tsp")
