"""Solve random problems with known answers. Print each wrong or unsolved one, then tables; exit with 1 on a fault.

A printed problem is solved again by `benchmarks.trial.run`, and `draw(kind, seed, change)` gives the problem itself.
"""

import argparse
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.util import find_spec
from itertools import repeat
from multiprocessing import get_context
from textwrap import shorten

import cutplane
from benchmarks.trial.changes import CHANGES
from benchmarks.trial.kinds import GROUPS, KINDS
from benchmarks.trial.running import Outcome, run, warm_up
from benchmarks.trial.tables import tables


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.trial", description=__doc__)
    parser.add_argument("--count", type=int, default=4000, help="the number of problems")
    parser.add_argument("--start", type=int, default=0, help="the first seed")
    parser.add_argument("--method", default="auto", help="a spec")
    parser.add_argument("--kinds", type=_kinds, default=KINDS, help=f"some of {','.join([*GROUPS, *KINDS])}")
    parser.add_argument("--changes", type=_changes, default=[*CHANGES], help=f"some of {','.join(CHANGES)}")
    parser.add_argument("--workers", type=int, default=1, help="the number of processes")
    options = parser.parse_args(arguments)
    if options.count < 1 or options.workers < 1 or options.start < 0:
        parser.error("--count and --workers must be positive, and --start must not be negative")
    if "clarabel" in options.changes and not find_spec("clarabel"):
        parser.error("the change clarabel needs that package: install it, or name the others with --changes")
    try:
        warm_up(options.method)
    except cutplane.MethodError as error:
        parser.error(str(error))
    seeds, outcomes = range(options.start, options.start + options.count), []
    for outcome in _outcomes(options.kinds, seeds, options.method, options.workers, options.changes):
        outcomes.append(outcome)
        if outcome.fault or (outcome.verdict.grade == "no claim" and outcome.well_posed):
            print(_complaint(outcome, options.method), flush=True)
    print("\n" + tables(outcomes))
    return int(any(outcome.fault for outcome in outcomes))


def _kinds(text: str) -> list[str]:
    kinds = [kind for name in text.split(",") for kind in GROUPS.get(name, (name,))]
    if unknown := [kind for kind in kinds if kind not in KINDS]:
        raise argparse.ArgumentTypeError(f"there is no kind {unknown[0]!r}; the kinds are {', '.join(KINDS)}")
    return kinds


def _changes(text: str) -> list[str]:
    changes = text.split(",")
    if unknown := [change for change in changes if change not in CHANGES]:
        raise argparse.ArgumentTypeError(f"there is no change {unknown[0]!r}; the changes are {', '.join(CHANGES)}")
    return changes


def _outcomes(
    kinds: Sequence[str], seeds: range, method: str, workers: int, changes: Sequence[str] = ()
) -> Iterator[Outcome]:
    job = partial(run, change=changes) if changes else run
    arguments = [kinds[seed % len(kinds)] for seed in seeds], seeds, repeat(method)
    if workers == 1:
        yield from map(job, *arguments)
        return
    # HiGHS has started threads, which a fork would lose.
    with ProcessPoolExecutor(workers, get_context("spawn"), warm_up, (method,)) as pool:
        yield from pool.map(job, *arguments, chunksize=len(KINDS))


def _complaint(outcome: Outcome, method: str) -> str:
    grade, reason = outcome.verdict
    call = f"run({outcome.kind!r}, {outcome.seed}, {method!r}, {outcome.change!r})"
    posed = "" if outcome.well_posed else ", no proof asked"
    return f"{grade}: {call} [{outcome.status}{posed}] {shorten(reason, 200)}"


if __name__ == "__main__":
    sys.exit(main())
