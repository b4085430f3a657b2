"""From weights on cuts of the total to weights on the terms' own cuts, and to the terms' solutions."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from cutplane.engine.sums.layout import Layout
from cutplane.engine.sums.ready import call_ready
from cutplane.problem import Sum
from cutplane.problem.arrays import Indices, Vector
from cutplane.problem.on_variables import spread
from cutplane.proof.addends import Addends, GroupCuts
from cutplane.proof.certificate import OBJECTIVE, Certificate


def has_addends(certificate: Certificate) -> bool:
    """If not, a session was told totals only."""
    return any(isinstance(witness, Addends) for witness in certificate.witnesses)


def by_term(layout: Layout, function: Sum, factors: Vector, certificate: Certificate) -> Certificate:
    """The certificate with each cut on the total replaced by the cuts that it adds up."""
    is_sum = np.array([isinstance(witness, Addends) for witness in certificate.witnesses])
    firsts, groups = (
        np.array([members[0] for members in layout.members], dtype=np.int64),
        np.arange(len(layout.group_of)),
    )
    groups[layout.group_of >= 0] = firsts[layout.group_of[layout.group_of >= 0]]
    plain, totals = (certificate.part(np.flatnonzero(mask)) for mask in (~is_sum, is_sum))
    pieces, terms = [], [np.full(len(plain.rows), -1)]
    for cuts, used, weights in weights_by_round(totals):
        (entries, widths), slopes = layout.entries(used), np.zeros((len(used), len(cuts.x)))
        slopes[np.repeat(np.arange(len(used)), widths), layout.columns[entries]] = cuts.slopes[entries]
        points = np.broadcast_to(cuts.x, slopes.shape)
        pieces.append(_cuts(points, cuts.values[used], slopes, cuts.magnitudes[used], weights))
        terms.append(firsts[used])
    for term in layout.exact:
        pieces.append(_of_ready(function, term, factors[term], totals))
        terms.append(np.full(len(pieces[-1].rows), term))
    return attrs.evolve(plain.joined(pieces), terms=np.concatenate(terms), groups=groups)


def recovered(layout: Layout, outside_row: int, certificate: Certificate) -> list[Vector | None] | None:
    """For each term, the weighted mean of its solutions; None for one that did not always return one."""
    totals = certificate.part(np.flatnonzero(certificate.rows == OBJECTIVE))
    if not all(isinstance(witness, Addends) for witness in totals.witnesses):
        return None
    means: dict[int, Any] = {}
    lacking = set()
    for cuts, used, weights in weights_by_round(totals):
        for group, weight in zip(used.tolist(), weights.tolist(), strict=True):
            for term in layout.members[group]:
                if term in cuts.solutions:
                    means[term] = means.get(term, 0.0) + weight * cuts.solutions[term]
                else:
                    lacking.add(term)
    for place in np.flatnonzero(certificate.rows == outside_row).tolist():
        if isinstance(ray := certificate.witnesses[place], tuple):
            means[ray[0]] = means.get(ray[0], 0.0) + certificate.weights[place] * ray[1]
    whole = {term: np.asarray(mean) for term, mean in means.items() if term not in lacking}
    return [whole.get(term) for term in range(len(layout.group_of))] if whole else None


def weights_by_round(totals: Certificate) -> Iterator[tuple[GroupCuts, Indices, Vector]]:
    """Each round that has a part in these cuts: its groups that do, and their weights."""
    rounds: dict[int, GroupCuts] = {}
    columns = []
    for weight, witness in zip(totals.weights, totals.witnesses, strict=True):
        rounds.update(witness.rounds)
        groups, shares = witness.mixture or (np.arange(len(witness.origins)), np.ones(len(witness.origins)))
        columns.append((witness.origins, groups, weight * shares))
    if not columns:
        return
    origins, groups, shares = map(np.concatenate, zip(*columns, strict=True))
    for number in np.unique(origins).tolist():
        weights = np.bincount(groups[origins == number], shares[origins == number]).astype(np.float64)
        used = np.flatnonzero(weights)
        yield rounds[number], used, weights[used]


def _of_ready(function: Sum, place: int, factor: float, totals: Certificate) -> Certificate:
    term = function._functions[place]
    points, weights = totals.points, totals.weights
    if term.as_quadratic() is term:
        points = np.array([witness.touch for witness in totals.witnesses])
    if function.terms[place].as_affine() or (points == points[0]).all():
        points, weights = points[:1], weights.sum(keepdims=True)
    replies = [call_ready(function, place, point, factor) for point in points]
    values = abs(factor) * np.array([reply.value for reply in replies])
    slopes = abs(factor) * np.array([reply.subgradient for reply in replies])
    subgradients = spread(slopes, function.variables[place], points.shape[1])
    return _cuts(
        points, values, subgradients, np.abs(values) + np.vecdot(np.abs(subgradients), np.abs(points)), weights
    )


def _cuts(points: Vector, values: Vector, subgradients: Vector, magnitudes: Vector, weights: Vector) -> Certificate:
    rows, witnesses = np.full(len(values), OBJECTIVE), [None] * len(values)
    return Certificate(rows, points, values, subgradients, magnitudes, witnesses, weights, np.empty(0), points[0])
