"""Which terms of a sum are used exactly, and which share a model."""

import math

import numpy as np

from cutplane.plugin import MethodError, Summing
from cutplane.problem.sum import Sum, costly_terms, is_ready

_WAVES = 8
"""A round looks this many times whether it can end. Each look makes the workers wait for each other."""
_GRAIN = 4
"""A wave has a multiple of so many groups, so that one, two or four workers share it evenly and make the same run."""


class Layout:
    """Terms and groups go by their numbers. A ready term that is not used exactly is a group of its own."""

    def __init__(self, function: Sum, rule: Summing) -> None:
        self.costly = list(costly_terms(function))
        ready = [k for k in np.flatnonzero(function.weights).tolist() if is_ready(function.terms[k])]
        self.exact, self.modelled = (ready, []) if rule.exact else ([], ready)
        labels = np.asarray(rule.groups(len(self.costly)))
        if labels.shape != (len(self.costly),):
            raise MethodError(f"the sum rule's groups must be one label for each of {len(self.costly)} terms")
        labels = np.unique(labels, return_inverse=True)[1]
        self._called = int(labels.max(initial=-1)) + 1
        self.group_of = np.full(len(function.terms), -1)
        self.group_of[self.costly], self.group_of[self.modelled] = labels, self._called + np.arange(len(self.modelled))
        self.members: list[list[int]] = [[] for _ in range(self._called + len(self.modelled))]
        for term in self.costly + self.modelled:
            self.members[self.group_of[term]].append(term)

    def waves(self, workers: int) -> list[list[int]]:
        """The costly terms, in batches of whole groups that keep this many workers busy."""
        grain = workers * math.ceil(_GRAIN / workers)
        size = grain * max(math.ceil(self._called / (_WAVES * grain)), 1)
        batches = (self.members[start : min(start + size, self._called)] for start in range(0, self._called, size))
        return [[term for group in batch for term in group] for batch in batches]
