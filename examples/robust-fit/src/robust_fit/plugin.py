from pathlib import Path

import numpy as np

import cutplane
from cutplane.formats import read_text
from robust_fit import Huber, Rises

cutplane_api = 1


def read(path: Path) -> cutplane.Problem:
    """The most that a curve may rise in a step, and then the readings to fit it to."""
    words = read_text(path).split()
    try:
        limit, first, *others = map(float, words)
    except ValueError as error:
        raise cutplane.ProblemError(f"expected a limit and then readings: {error}") from None
    readings = [first, *others]
    return cutplane.Problem(Huber(np.eye(len(readings)), readings), [Rises([limit] * len(others))])


def smooth(file: Path, digits: int = 2) -> None:
    """Print the curve that best fits a .series file."""
    print(*cutplane.solve(cutplane.load(file)).x.round(digits))


@cutplane.hookimpl
def cutplane_formats():
    return {".series": read}


@cutplane.hookimpl
def cutplane_commands():
    return {"smooth": smooth}
