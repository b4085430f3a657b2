"""CVXPY's variables, laid out in one vector x."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from cutplane_cvxpy import matrices
from cutplane_cvxpy.expressions.form import Columns, Form
from cutplane_cvxpy.matrices import Array, Indices


def free_size(variable: Any) -> int:
    """The number of entries that a variable's attributes leave free."""
    if not variable.size:
        return 0
    if variable.sparse_idx is not None:
        return len(variable.sparse_idx[0])
    if variable.attributes["diag"]:
        return int(variable.size // variable.shape[-1])
    if _is_symmetric(variable):
        return int(variable.size // variable.shape[-1] * (variable.shape[-1] + 1) // 2)
    return int(variable.size)


class Variables:
    """A symmetric matrix takes one entry of x for each pair, and entries that must be zero take none."""

    def __init__(self, variables: Sequence[Any]) -> None:
        self._variables = [variable for variable in variables if variable.size]
        self._empty = [variable for variable in variables if not variable.size]
        self.forms: dict[int, Form] = {}
        """By the variable's id."""
        start = 0
        for variable in self._variables:
            columns = Columns(start, free_size(variable))
            self.forms[variable.id] = _form(variable, columns)
            start += columns.size
        self.dimension = max(start, 1)
        """A problem without variables gets an idle one."""

    def values(self, x: Array) -> dict[int, Any]:
        """Each variable's value at x by its id, of the type that CVXPY's own solvers give it."""
        values: dict[int, Any] = {variable.id: np.zeros(variable.shape) for variable in self._empty}
        for variable in self._variables:
            ((columns, block),) = self.forms[variable.id].blocks.items()
            assert isinstance(columns, Columns)
            value = (block @ x[columns.start : columns.start + columns.size]).reshape(variable.shape)
            is_diagonal = variable.attributes["diag"] and variable.ndim == 2
            values[variable.id] = sparse.diags_array(np.diagonal(value)) if is_diagonal else value
        return values

    def present_point(self) -> Array | None:
        """The x at which the variables have their present values, with zeros for those that have none."""
        x, is_known = np.zeros(self.dimension), False
        for variable in self._variables:
            value = variable.value if variable.sparse_idx is None else variable.value_sparse
            if value is not None:
                places, columns, _ = matrices.nonzeros(self.forms[variable.id].matrix(self.dimension))
                x[columns], is_known = matrices.dense(value).ravel()[places], True
        return x if is_known else None


def _is_symmetric(variable: Any) -> bool:
    return any(variable.attributes[name] for name in ("symmetric", "PSD", "NSD"))


def _form(variable: Any, columns: Columns) -> Form:
    if columns.size == variable.size:
        return Form.of(columns, variable.shape)
    rows: Indices
    if variable.sparse_idx is not None:
        rows, owners = np.asarray(np.ravel_multi_index(variable.sparse_idx, variable.shape)), np.arange(columns.size)
    else:
        places = np.arange(variable.size).reshape(variable.shape)
        if variable.attributes["diag"]:
            rows, owners = np.diagonal(places, axis1=-2, axis2=-1).ravel(), np.arange(columns.size)
        else:
            rows, owners = places.ravel(), np.unique(np.minimum(places, places.mT).ravel(), return_inverse=True)[1]
    block = sparse.csr_array((np.ones(len(rows)), (rows, owners)), shape=(variable.size, columns.size))
    return Form(variable.shape, np.zeros(variable.size), {columns: matrices.assemble(block.shape, [(0, 0, block)])})
