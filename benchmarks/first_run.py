"""What a newcomer waits for: two small solves with an empty kernel cache, beside another installation of cutplane.

    python -m benchmarks.first_run PYTHON

PYTHON is the interpreter of the other installation, such as an earlier release.
"""

import os
import statistics
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor

_PROGRAM = """
import time
import numpy as np
import cutplane

rows = cutplane.Linear([[2, 1]], [4])
problem = cutplane.Problem(lambda x: (np.abs(x - [3, 1]).sum(), np.sign(x - [3, 1])), [rows])
assert cutplane.verify(problem, cutplane.solve(problem))
generator = np.random.default_rng(0)
A, b = generator.normal(size=(100, 30)), generator.normal(size=100)
fit = cutplane.Problem(lambda x: (np.abs(A @ x - b).sum(), np.sign(A @ x - b) @ A), x0=np.zeros(30))
assert cutplane.solve(fit).status == "optimal"
print(time.process_time())
"""
_REPEATS = 2


def cold_and_warm(python: str) -> tuple[float, float]:
    """The CPU seconds of a process that finds the cache empty, and of the next one."""
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache, "OPENBLAS_NUM_THREADS": "1"}
        cold, warm = (float(subprocess.check_output([python, "-c", _PROGRAM], env=environment)) for _ in range(2))
    return cold, warm


def main(other: str) -> None:
    """The two run side by side, ours twice over, so that a change in the machine's speed affects both alike."""
    runs = []
    with ThreadPoolExecutor(1) as pool:
        for _ in range(_REPEATS):
            beside = pool.submit(cold_and_warm, other)
            own = [cold_and_warm(sys.executable) for _ in range(2)]
            runs += [(times, beside.result()) for times in own]
    for place, name in enumerate(("empty cache", "full cache")):
        ours, theirs = (statistics.median(run[side][place] for run in runs) for side in range(2))
        print(f"{name}: {ours:.2f} s beside {theirs:.2f} s, a ratio of {ours / theirs:.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
