"""Count the edits that `verify` accepts though they are false."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from benchmarks.edits.running import trial


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("count", 1000), ("start", 0), ("workers", 1)):
        parser.add_argument(f"--{name}", type=int, default=default)
    args = parser.parse_args()
    seeds = range(args.start, args.start + args.count)
    with ProcessPoolExecutor(args.workers, get_context("spawn")) as workers:
        outcomes = list(workers.map(trial, seeds, chunksize=500))
    faults = {seed: fault for seed, (_, fault) in zip(seeds, outcomes, strict=True) if fault}
    for seed, fault in faults.items():
        print(f"python -m benchmarks.edits --count 1 --start {seed}  # {fault}")
    print(f"{len(seeds)} tried, {sum(accepted for accepted, _ in outcomes)} accepted, {len(faults)} false or raised")
    return int(bool(faults))


if __name__ == "__main__":
    raise SystemExit(main())
