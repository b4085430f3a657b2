"""Which terms of a sum are used exactly, and which share a model."""

import itertools
import math

import numpy as np

from cutplane.plugin import MethodError, Summing
from cutplane.problem.arrays import Indices
from cutplane.problem.sum import Sum, costly_terms, is_ready

_WAVES = 8
"""A round looks this many times whether it can end. Each look makes the workers wait for each other."""
_GRAIN = 4
"""A wave has a multiple of so many groups, so that one, two or four workers share it evenly and make the same run."""


class Layout:
    """Terms and groups go by their numbers. A ready term that is not used exactly is a group of its own."""

    def __init__(self, function: Sum, rule: Summing, dimension: int, *, models_all: bool) -> None:
        """With `models_all`, only affine terms are used exactly."""
        self.costly = list(costly_terms(function))
        ready = [k for k in np.flatnonzero(function.weights).tolist() if is_ready(function.terms[k])]
        is_exact = [bool(function.terms[k].as_affine()) if models_all else rule.exact for k in ready]
        self.exact = list(itertools.compress(ready, is_exact))
        self.modelled = sorted(set(ready) - set(self.exact))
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
        self.dimension, everything = dimension, np.arange(dimension)
        self.variables = [everything if own is None else own for own in function.variables]
        shared = [_union([self.variables[term] for term in group], everything) for group in self.members]
        self.columns: Indices = np.concatenate([everything[:0], *shared])
        """The variables of each group, ascending, one group after another. A round's slopes are in this order."""
        self.starts: Indices = np.cumsum([0, *map(len, shared)])
        self.offsets = {
            term: own if len(columns) == dimension else columns.searchsorted(own)
            for group, columns in zip(self.members, shared, strict=True)
            for term, own in ((term, self.variables[term]) for term in group)
        }
        """Where each term's variables stand among its group's."""

    def entries(self, groups: Indices) -> tuple[Indices, Indices]:
        """The places in `columns` of these groups' variables, and how many each group has."""
        widths = self.starts[groups + 1] - self.starts[groups]
        return np.repeat(self.starts[groups + 1] - widths.cumsum(), widths) + np.arange(widths.sum()), widths

    def waves(self, workers: int) -> list[list[int]]:
        """The costly terms, in batches of whole groups that keep this many workers busy."""
        grain = workers * math.ceil(_GRAIN / workers)
        size = grain * max(math.ceil(self._called / (_WAVES * grain)), 1)
        batches = (self.members[start : min(start + size, self._called)] for start in range(0, self._called, size))
        return [[term for group in batch for term in group] for batch in batches]


def _union(lists: list[Indices], everything: Indices) -> Indices:
    return everything if any(own is everything for own in lists) else np.unique(np.concatenate(lists))
