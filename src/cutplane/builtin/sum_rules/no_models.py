"""A sum as one oracle."""

import attrs
import numpy as np

from cutplane.plugin import Run, Summing


@attrs.frozen
class NoModels:
    """Call every term at every point, and cut on the total alone."""

    def start(self, run: Run) -> Summing:
        return Summing(lambda count: np.zeros(count, dtype=np.int64), size=0, exact=False, early=False, aim=0.0)
