"""Solve random problems with known answers. Print each wrong or unsolved one, then a table; exit with 1 on a fault."""

import argparse
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from multiprocessing import get_context
from statistics import fmean
from textwrap import shorten

import cutplane
from benchmarks.trial.kinds import GROUPS, KINDS
from benchmarks.trial.running import Outcome, run, warm_up

COLUMNS = (
    "kind",
    "problems",
    "solved",
    "well-posed",
    "solved of those",
    "no claim",
    "false",
    "failed",
    "calls",
    "CPU ms",
)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.trial", description=__doc__)
    parser.add_argument("--count", type=int, default=4000, help="the number of problems")
    parser.add_argument("--start", type=int, default=0, help="the first seed")
    parser.add_argument("--method", default="default", help="a spec")
    parser.add_argument("--kinds", type=_kinds, default=KINDS, help=f"some of {','.join([*GROUPS, *KINDS])}")
    parser.add_argument("--workers", type=int, default=1, help="the number of processes")
    options = parser.parse_args(arguments)
    if options.count < 1 or options.workers < 1 or options.start < 0:
        parser.error("--count and --workers must be positive, and --start must not be negative")
    try:
        warm_up(options.method)
    except cutplane.MethodError as error:
        parser.error(str(error))
    seeds, outcomes = range(options.start, options.start + options.count), []
    for outcome in _outcomes(options.kinds, seeds, options.method, options.workers):
        outcomes.append(outcome)
        grade, reason = outcome.verdict
        if outcome.fault or (grade == "no claim" and outcome.well_posed):
            print(f"{grade}: {outcome.kind} {outcome.seed} ({outcome.status}) {shorten(reason, 200)}", flush=True)
    print("\n| " + " | ".join(COLUMNS) + " |\n" + "|---" * len(COLUMNS) + "|")
    for kind in dict.fromkeys(options.kinds):
        if chosen := [outcome for outcome in outcomes if outcome.kind == kind]:
            print(_row(kind, chosen))
    print(_row("all", outcomes))
    return int(any(outcome.fault for outcome in outcomes))


def _kinds(text: str) -> list[str]:
    kinds = [kind for name in text.split(",") for kind in GROUPS.get(name, (name,))]
    if unknown := [kind for kind in kinds if kind not in KINDS]:
        raise argparse.ArgumentTypeError(f"there is no kind {unknown[0]!r}; the kinds are {', '.join(KINDS)}")
    return kinds


def _outcomes(kinds: Sequence[str], seeds: range, method: str, workers: int) -> Iterator[Outcome]:
    jobs = [kinds[seed % len(kinds)] for seed in seeds], seeds, repeat(method)
    if workers == 1:
        yield from map(run, *jobs)
        return
    # HiGHS has started threads, which a fork would lose.
    with ProcessPoolExecutor(workers, get_context("spawn"), warm_up, (method,)) as pool:
        yield from pool.map(run, *jobs, chunksize=len(KINDS))


def _row(name: str, outcomes: list[Outcome]) -> str:
    grades = Counter(outcome.verdict.grade for outcome in outcomes)
    well_posed = [outcome.verdict.grade == "solved" for outcome in outcomes if outcome.well_posed]
    cells = [
        name,
        f"{len(outcomes):,}",
        f"{grades['solved'] / len(outcomes):.1%}",
        f"{len(well_posed):,}",
        f"{fmean(well_posed):.1%}" if well_posed else "",
        *(f"{grades[grade]:,}" for grade in ("no claim", "false", "failed")),
        f"{fmean(outcome.objective_calls for outcome in outcomes):.0f}",
        f"{1000 * fmean(outcome.seconds for outcome in outcomes):.1f}",
    ]
    return "| " + " | ".join(cells) + " |"


if __name__ == "__main__":
    sys.exit(main())
