"""Run the benchmarks on a quiet machine, and print Markdown tables."""

import argparse
from collections.abc import Callable
from pathlib import Path

import cutplane
from benchmarks import accuracy, conic, linear, loading, localizers, measure, scaling, steps, sums, versus_ellalgo, warm
from benchmarks.benders import again
from benchmarks.benders import sections as benders
from benchmarks.bundle import sections as bundle
from cutplane.interfaces.precompile import load_core_kernels


def main() -> None:
    sections: dict[str, Callable[[], None]] = {
        "steps": steps.run,
        "linear": linear.run,
        "whole-lp": linear.run_slow_peers,
        "conic": conic.run,
        "loading": loading.run,
        "oracles": lambda: versus_ellalgo.run(options.public),
        "bundle": lambda: bundle.run(options.public),
        "bundle-large": lambda: bundle.run_large(options.public),
        "sums": lambda: sums.run(options.public),
        "warm": lambda: warm.run(options.public),
        "sums-large": lambda: sums.run_large(options.public),
        "benders": lambda: benders.run(options.public, options.whole_seconds, options.model),
        "benders-scaling": benders.run_scaling,
        "benders-again": lambda: again.run(options.public),
        "benders-integer": lambda: again.run_integer(options.public, options.whole_seconds),
        "localizers": localizers.run,
        "accuracy": lambda: accuracy.run(options.public),
        "hard": lambda: accuracy.run_hard(options.public),
        "scaling": lambda: scaling.run(options.picture),
    }
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(sections)}; all by default")
    parser.add_argument("--public", type=Path, help="the folder of public problems: see docs/accuracy.md")
    parser.add_argument("--picture", type=Path, default=Path("scaling.png"), help="where to draw the scaling plot")
    parser.add_argument("--whole-seconds", type=float, default=600, help="benders: HiGHS's time limit; 0 skips it")
    parser.add_argument("--model", default="", help="benders: only the models whose names contain this")
    options = parser.parse_args()
    if unknown := set(options.sections) - set(sections):
        parser.error(f"no such section: {', '.join(sorted(unknown))}")
    print(measure.machine())
    # Load the kernels and the libraries that a run imports, outside the timings.
    load_core_kernels()
    for method in ("default", "els", "default+dual-simplex", "default+proximal", "default+central-path"):
        cutplane.solve(cutplane.load("paper-l1(n=3,m=2000,active=true)"), method)
    linear.ours(*linear.draw(5, 10**4))
    for name in options.sections or sections:
        sections[name]()


main()
