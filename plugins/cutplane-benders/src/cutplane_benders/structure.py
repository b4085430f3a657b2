"""Finding the first stage, the rows that span blocks, and the blocks."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cutplane.plugin import Indices
from cutplane_benders.model import Mask, Model, ModelError

MOST_FIRST = 20_000
"""The most first-stage variables: each cut on the whole objective is a dense vector of that length."""
_LARGEST = 0.8
"""A split is worth having if no block has more than this share of the entries."""
_MOST_TRIED, _TRIES = 2000, 5
"""At most so many of the densest columns or rows are taken out, in so many ways."""
_FEW_ROWS, _MOST_SHARES = 10, 0.05
"""More linking rows than this are chosen only if their shares are at most this part of the columns."""
_CROSSING = 8
"""A row that reaches into another run with more variables than this is shared out, instead of those variables."""
_NAMED = 5


class Structure(NamedTuple):
    is_first: Mask
    is_linking: Mask
    """The rows that span several components."""
    components: Indices
    """For each column, the number of its connected set of columns; −1 in the first stage."""
    notes: tuple[str, ...]


def find_structure(model: Model, first: Any, linking: Any, along: Mapping[str, int] | None) -> Structure:
    source, (m, n) = model.source, model.matrix.shape
    is_first, is_linking = _mask(n, source.columns, first), _mask(m, source.rows, linking)
    if source.stages and first is None and linking is None and not along:
        is_first[source.stages[0]] = True
        _check_first(model, is_first)
        return Structure(is_first, is_linking, source.stages[1], ())
    if first is None:
        is_first |= model.is_integer
    if along:
        _cut_runs(model.matrix, source.runs(along), is_first, is_linking)
    _check_first(model, is_first)
    if is_first.all():
        raise ModelError("every variable is in the first stage, so there is nothing to split off")
    column_tries = _densest(model.matrix.count_nonzero(axis=0) * ~is_first) if first is None else []
    row_tries = _densest(_counts(model.matrix, ~is_first)) if linking is None else []
    for columns, rows in _cheapest_first(column_tries, row_tries):
        tried_first, tried_linking = is_first.copy(), is_linking.copy()
        tried_first[columns] = tried_linking[rows] = True
        components, largest = _components(model.matrix, tried_first, tried_linking)
        # Each linking row may give every component a share, and a share for nearly every column is no split.
        shares = np.minimum(_counts(model.matrix, ~tried_first)[rows], components.max() + 1)
        if largest <= _LARGEST and (len(rows) <= _FEW_ROWS or shares.sum() <= _MOST_SHARES * n):
            return _tidied(model, tried_first, tried_linking, components, is_chosen=first is None)
    components = _components(model.matrix, is_first, is_linking)[0]
    in_rows = components[model.matrix[np.diff(model.matrix.indptr) > 1].indices]
    if (first is not None and len(np.unique(in_rows[in_rows >= 0])) > 1) or model.is_integer.any():
        return _tidied(model, is_first, is_linking, components, is_chosen=first is None)
    raise ModelError(_ties(model, is_first, is_linking))


def names(name_of: Callable[[int], str], places: Indices) -> str:
    listed = ", ".join(name_of(place) for place in places[:_NAMED].tolist())
    return listed if len(places) <= _NAMED else f"{listed} and {len(places) - _NAMED:,} more"


def _mask(size: int, find: Callable[[Any], Indices], given: Any) -> Mask:
    mask = np.zeros(size, dtype=bool)
    if given is not None:
        for entry in given if isinstance(given, list | tuple | set | frozenset) else [given]:
            mask[find(entry)] = True
    return mask


def _check_first(model: Model, is_first: Mask) -> None:
    if len(recourse := np.flatnonzero(model.is_integer & ~is_first)):
        raise ModelError(
            f"the model has integer recourse: {names(model.source.column_name, recourse)} must be whole numbers, and "
            "are not in the first stage. Benders cuts need blocks that are linear programs"
        )
    if is_first.sum() > MOST_FIRST:
        raise ModelError(f"the first stage has {is_first.sum():,} variables; the limit is {MOST_FIRST:,}")


def _counts(matrix: Any, columns: Mask) -> Indices:
    """How many of these columns each row has."""
    return np.asarray(np.diff(np.append(0, np.cumsum(columns[matrix.indices]))[matrix.indptr]))


def _cut_runs(matrix: Any, runs: Indices, is_first: Mask, is_linking: Mask) -> None:
    """Add to the first stage what crosses from one run to another, and to the linking rows what spans many."""
    entries = matrix.tocoo()
    is_used = (runs[entries.col] >= 0) & ~is_first[entries.col] & ~is_linking[entries.row]
    rows, columns = entries.row[is_used], entries.col[is_used]
    count = int(runs.max()) + 1
    by_run = sparse.csr_array((np.ones(len(rows)), (rows, runs[columns])), shape=(matrix.shape[0], count))
    # A row belongs to the run that has most of its variables, or to the later of two that have as many.
    homes = np.ravel(by_run.multiply(1 + np.arange(count) * 1e-9).tocsr().argmax(axis=1))
    is_foreign = runs[columns] != homes[rows]
    is_linking |= (np.bincount(rows, is_foreign, len(homes)) > _CROSSING) | (np.diff(by_run.indptr) > _CROSSING)
    is_first[columns[is_foreign & ~is_linking[rows]]] = True
    has_home = (np.diff(by_run.indptr) > 0) & ~is_linking
    is_shared = (runs[entries.col] < 0) & has_home[entries.row]
    is_first |= _spans(entries.col[is_shared], homes[entries.row[is_shared]], len(runs))


def _spans(owners: Indices, labels: Indices, count: int) -> Mask:
    """For each of `count` owners, whether it comes with more than one label."""
    some = np.zeros(count, dtype=np.int64)
    some[owners] = labels
    return np.bincount(owners, labels != some[owners], count) > 0


def _densest(counts: Indices) -> list[Indices]:
    """Sets of the densest, each of which ends where the counts drop most."""
    order = np.argsort(-counts, kind="stable")[: min(_MOST_TRIED, len(counts) // 2) + 1]
    drops = counts[order[:-1]] / np.maximum(counts[order[1:]], 1)
    return [order[: end + 1] for end in np.argsort(-drops)[:_TRIES] if drops[end] > 1]


def _cheapest_first(columns: list[Indices], rows: list[Indices]) -> Iterator[tuple[Indices, Indices]]:
    """A linking row adds a variable for each block, so all sets of columns are tried before any more rows."""
    none = np.empty(0, dtype=np.int64)
    for these_rows, these_columns in itertools.product(
        [none, *sorted(rows, key=len)], [none, *sorted(columns, key=len)]
    ):
        yield these_columns, these_rows


def _components(matrix: Any, is_first: Mask, is_linking: Mask) -> tuple[Indices, float]:
    """Each column's component, and the largest one's share of the entries in rows that join columns."""
    rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    is_used = ~is_first[matrix.indices] & ~is_linking[rows]
    rows, columns = rows[is_used], matrix.indices[is_used]
    joins = rows[1:] == rows[:-1]
    edges = sparse.coo_array(
        (np.ones(joins.sum(), np.int8), (columns[:-1][joins], columns[1:][joins])), (len(is_first),) * 2
    )
    labels = connected_components(edges.astype(bool), directed=False)[1]
    components = np.full(len(is_first), -1)
    components[~is_first] = np.unique(labels[~is_first], return_inverse=True)[1]
    sizes = np.bincount(components[columns[1:][joins]], minlength=1)
    if not sizes.any():
        return components, 0.0 if components.max() > 0 else 1.0
    return components, float(sizes.max() / sizes.sum())


def _tidied(model: Model, is_first: Mask, is_linking: Mask, components: Indices, *, is_chosen: bool) -> Structure:
    """Rows that were tried but lie within one component are no linking rows."""
    entries = model.matrix.tocoo()
    is_used = is_linking[entries.row] & ~is_first[entries.col]
    is_linking = _spans(entries.row[is_used], components[entries.col[is_used]], len(is_linking))
    notes = []
    if is_chosen and is_first.any():
        notes.append(f"The first stage was chosen: {names(model.source.column_name, np.flatnonzero(is_first))}.")
    if is_linking.any():
        notes.append(
            f"Rows that span the blocks were shared out: {names(model.source.row_name, np.flatnonzero(is_linking))}."
        )
    return Structure(is_first, is_linking, components, tuple(notes))


def _ties(model: Model, is_first: Mask, is_linking: Mask) -> str:
    by_row = _counts(model.matrix, ~is_first) * ~is_linking
    by_column = model.matrix[by_row > 1].count_nonzero(axis=0) * ~is_first
    columns, rows = (
        np.argsort(-counts, kind="stable")[: min(_NAMED, np.count_nonzero(counts))] for counts in (by_column, by_row)
    )
    return (
        f"the model does not split: outside the first stage it is one block. The columns in most rows are "
        f"{names(model.source.column_name, columns)}; the rows with most columns are "
        f"{names(model.source.row_name, rows)}. "
        "Name the columns that tie it together in `first`, and such rows in `linking`. If storage ties its periods "
        "together, cut a linopy model with `along`"
    )
