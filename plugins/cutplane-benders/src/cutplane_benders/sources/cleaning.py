"""Checking the numbers of a model that has just been read."""

import attrs
import numpy as np

from cutplane.plugin import Vector
from cutplane_benders.model import Model, ModelError

INFINITE = 1e20


def cleaned(model: Model) -> Model:
    """The model with huge limits made infinite and stored zeros dropped. It takes over the matrix."""
    matrix, column, row = model.matrix, model.source.column_name, model.source.row_name
    if not matrix.shape[1]:
        raise ModelError("the model has no variables")
    if not np.isfinite(model.offset):
        raise ModelError(f"the objective's constant is {model.offset}")
    for place in np.flatnonzero(~(np.abs(model.costs) < INFINITE))[:1].tolist():
        raise ModelError(f"the cost of {column(place)} is {model.costs[place]}")
    for place in np.flatnonzero(~np.isfinite(matrix.data))[:1].tolist():
        owner = int(np.searchsorted(matrix.indptr, place, side="right")) - 1
        raise ModelError(f"the entry of {column(int(matrix.indices[place]))} in {row(owner)} is {matrix.data[place]}")
    limits: list[Vector] = []
    for name_of, pair in ((column, (model.lower, model.upper)), (row, (model.row_lower, model.row_upper))):
        for side, sign, values in zip(("lower", "upper"), (-1, 1), pair, strict=True):
            for place in np.flatnonzero(~(sign * values > -INFINITE))[:1].tolist():
                raise ModelError(f"the {side} limit of {name_of(place)} is {values[place]}")
            limits.append(np.where(sign * values >= INFINITE, sign * np.inf, values))
    matrix.eliminate_zeros()
    return attrs.evolve(model, lower=limits[0], upper=limits[1], row_lower=limits[2], row_upper=limits[3])
