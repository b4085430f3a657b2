"""The terms' answers at one point."""

import numpy as np
from numpy.typing import NDArray

from cutplane.engine.query import Query
from cutplane.engine.sums.layout import Layout
from cutplane.engine.sums.models import Reading
from cutplane.problem.answers import Kind, Reply
from cutplane.problem.arrays import Vector
from cutplane.proof.addends import GroupCuts


class Round:
    """It is over once all have answered, a term has no value here, or the groups together must exceed `ceiling`."""

    def __init__(self, query: Query, layout: Layout, weights: Vector, models: Reading, ceiling: float) -> None:
        self.query, self.models = query, models
        self._layout, self._weights, self._ceiling = layout, weights, ceiling
        count = len(layout.members)
        self.cuts = GroupCuts(query.x, np.zeros(count), np.zeros(len(layout.columns)), np.zeros(count), {})
        self.errors = np.zeros(count)
        self.replies: dict[int, Reply] = {}
        self.refusals: dict[int, Reply] = {}
        """The replies that are no values."""
        self.is_single = False
        self._missing = np.array([len(members) for members in layout.members], dtype=np.int64)

    @property
    def is_done(self) -> NDArray[np.bool_]:
        """For each group, whether all its terms have given values."""
        return np.asarray(self._missing == 0)

    @property
    def is_over(self) -> bool:
        if self.refusals or self.is_done.all():
            return True
        if self.query.terms is not None:
            return bool(self.is_done[self._layout.group_of[list(self.query.terms)]].all())
        least = np.where(self.is_done, self.cuts.values, self.models.heights).sum()
        # Until a costly term has answered, the models know no more than when they let the point pass.
        return bool(least > self._ceiling) and len(self.replies) > len(self._layout.modelled)

    def take(self, replies: dict[int, Reply]) -> None:
        """Note the replies of terms that had not answered, and add up the groups that they complete."""
        self.replies |= replies
        valued = []
        for term, reply in replies.items():
            if reply.kind != Kind.VALUE:
                self.refusals[term] = reply
                continue
            valued.append(term)
            self.is_single |= reply.is_single
            if reply.solution is not None:
                self.cuts.solutions[term] = reply.solution
        answered = np.bincount(self._layout.group_of[valued], minlength=len(self._missing))
        self._missing -= answered
        if groups := np.flatnonzero(self.is_done & (answered > 0)).tolist():
            self._add_up(groups)

    def _add_up(self, groups: list[int]) -> None:
        layout, cuts = self._layout, self.cuts
        terms = [term for group in groups for term in layout.members[group]]
        replies, weights, owners = [self.replies[term] for term in terms], self._weights[terms], layout.group_of[terms]
        values = weights * [reply.value for reply in replies]
        np.add.at(cuts.values, owners, values)
        np.add.at(cuts.magnitudes, owners, np.abs(values))
        np.add.at(self.errors, owners, weights * [reply.error for reply in replies])
        offsets = [layout.offsets[term] for term in terms]
        widths = list(map(len, offsets))
        slopes = np.repeat(weights, widths) * np.concatenate([reply.subgradient for reply in replies])
        entries = np.repeat(layout.starts[owners], widths) + np.concatenate(offsets)
        np.add.at(cuts.slopes, entries, slopes)
        np.add.at(cuts.magnitudes, np.repeat(owners, widths), np.abs(slopes * cuts.x[layout.columns[entries]]))
