"""A cutting-plane model of each term."""

import attrs
import numpy as np

from cutplane.plugin import Run, Summing, option

_ENTRIES = 1 << 17
"""A round's cuts have at most this many numbers, or 1 MB: with many variables there are fewer groups."""


@attrs.frozen
class Models:
    """Keep a model of each term, and call the terms only at points where the models together promise enough."""

    groups: int = option(1000, "the most models; with more terms than this, neighbours share one", at_least=1)
    size: int = option(100, "the most cuts in a model; the longest unused goes first", at_least=1)
    exact: bool = option(True, "use the ready terms as they are, and not through models")
    early: bool = option(True, "end a round once the point cannot be the best")
    aim: float = option(
        0.9, "the share of a bundle's promised gain that the models must confirm before a round", at_least=0, below=1
    )

    def start(self, run: Run) -> Summing:
        most = min(self.groups, max(int(_ENTRIES / max(run.term_width, 1)), 1))
        return Summing(
            lambda count: np.arange(count) * min(most, count) // max(count, 1),
            self.size,
            self.exact,
            self.early,
            self.aim,
        )
