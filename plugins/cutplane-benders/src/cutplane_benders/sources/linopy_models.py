"""Reading a linopy model, such as PyPSA's, and writing a solution back into it."""

import fnmatch
import numbers
from collections.abc import Mapping
from typing import Any

import linopy
import numpy as np
from linopy.constants import Result, Solution, Status
from scipy import sparse

from cutplane.plugin import Indices, Vector
from cutplane_benders.model import Model, ModelError

_CONDITIONS = {"optimal": "optimal", "infeasible": "infeasible", "unbounded": "unbounded"}
_CONDITIONS_WITH_POINT = {"stopped": "terminated_by_limit", "stalled": "suboptimal"}
"""linopy's status is "ok" with these, which promises a solution."""
_LISTED = 12


def read(model: Any) -> Model:
    """Columns and rows are in the order of `model.matrices`, in the user's units: linopy's `scaling` is left out."""
    _refuse_what_is_not_linear(model)
    data = model.matrices
    columns, rows = (
        _Side("variable", model.variables, data.vlabels),
        _Side("constraint", model.constraints, data.clabels),
    )
    column_scales, row_scales = data.var_scaling, rows.scales()
    matrix = sparse.csr_array((0, len(data.vlabels)) if data.A is None else data.A)
    matrix.data *= column_scales[matrix.indices] / np.repeat(row_scales, np.diff(matrix.indptr))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    limits = data.b / row_scales
    return Model(
        costs=data.c * column_scales / model.objective.scaling,
        offset=0.0,
        matrix=matrix,
        row_lower=np.where(data.sense == "<", -np.inf, limits),
        row_upper=np.where(data.sense == ">", np.inf, limits),
        lower=data.lb / column_scales,
        upper=data.ub / column_scales,
        is_integer=data.vtypes != "C",
        maximize=model.objective.sense == "max",
        source=_Source(model, columns, rows, column_scales, row_scales),
    )


def _refuse_what_is_not_linear(model: Any) -> None:
    if model.objective.expression.empty:
        raise ModelError("the linopy model has no objective; set one with `add_objective`")
    if model.is_quadratic:
        raise ModelError("the objective is quadratic; only linear models can be split")
    for kind, found in [
        ("special ordered sets (SOS)", model.variables.sos),
        ("semi-continuous variables", model.variables.semi_continuous),
        ("indicator constraints", model.constraints.indicator),
    ]:
        if names := list(found):
            raise ModelError(f"the model has {kind}: {_listed(names)}; only linear models can be split")


class _Side:
    """The variables or the constraints. Each element has linopy's label and, unless it is masked, a place."""

    def __init__(self, noun: str, container: Any, labels: Indices) -> None:
        self.noun, self.container, self.labels = noun, container, labels
        self._size = max((member.range[1] for _, member in container.items()), default=0)
        self._places = np.full(self._size + 1, -1)  # The last entry answers for the label −1, which is a masked one's.
        self._places[labels] = np.arange(len(labels))

    def places(self, member: Any) -> Indices:
        """In the member's shape, with −1 where it is masked."""
        return np.asarray(self._places[member.labels.values])

    def scales(self) -> Vector:
        scales = np.ones(len(self.labels) + 1)
        for _, member in self.container.items():
            scales[self.places(member)] = member.scaling.values
        return scales[:-1]

    def by_label(self, values: Vector) -> Vector:
        spread = np.full(self._size, np.nan)
        spread[self.labels] = values
        return spread

    def find(self, given: Any, model: Any) -> Indices:
        if isinstance(given, str):
            places = np.concatenate([self.places(self.container[name]).ravel() for name in self._matches(given)])
        else:
            places = self._places[self._labels_of(given, model)]
        if not (places >= 0).any():
            name = given if isinstance(given, str) else getattr(given, "name", given)
            raise ModelError(f"the {self.noun} {name!r} has no elements that are not masked")
        return places[places >= 0]

    def _matches(self, pattern: str) -> list[str]:
        names = list(self.container)
        if found := [pattern] if pattern in names else [name for name in names if fnmatch.fnmatchcase(name, pattern)]:
            return found
        raise ModelError(f"no {self.noun} matches {pattern!r}; the model has {_listed(names) or 'none'}")

    def _labels_of(self, given: Any, model: Any) -> Indices:
        if self.noun == "variable" and isinstance(given, linopy.variables.ScalarVariable):
            owner, labels = given.model, given.label
        elif isinstance(given, linopy.Variable if self.noun == "variable" else linopy.constraints.ConstraintBase):
            if "labels" not in given.data:
                raise ModelError("a constraint in `linking` must be one that `add_constraints` returned")
            owner, labels = given.model, given.labels.values
        elif isinstance(given, type(self.container)):
            owner, labels = given.model, [label for _, one in given.items() for label in one.labels.values.flat]
        else:
            raise ModelError(f"expected a name, a pattern or a linopy {self.noun}, not a {type(given).__name__}")
        if owner is not model:
            raise ModelError(f"a {self.noun} that was named belongs to another model")
        return np.ravel(labels).astype(np.int64)

    def name(self, place: int) -> str:
        name, coordinates = self.container.get_label_position(int(self.labels[place]))
        return f"{name}[{', '.join(map(str, coordinates.values()))}]" if coordinates else str(name)


class _Source:
    stages: tuple[Indices, Indices] | None = None

    def __init__(self, model: Any, columns: _Side, rows: _Side, column_scales: Vector, row_scales: Vector) -> None:
        self._model, self._columns, self._rows = model, columns, rows
        self._column_scales, self._row_scales = column_scales, row_scales

    def columns(self, given: Any) -> Indices:
        return self._columns.find(given, self._model)

    def rows(self, given: Any) -> Indices:
        return self._rows.find(given, self._model)

    def column_name(self, column: int) -> str:
        return self._columns.name(column)

    def row_name(self, row: int) -> str:
        return self._rows.name(row)

    def runs(self, along: Mapping[str, int]) -> Indices:
        if not isinstance(along, Mapping):
            raise ModelError(f"`along` must give each dimension a length, as in {{'snapshot': 56}}, not {along!r}")
        for dimension, length in along.items():
            if isinstance(length, bool) or not isinstance(length, numbers.Integral) or length < 1:
                raise ModelError(f"the runs along {dimension!r} need a whole length of at least 1, not {length!r}")
        indexes = {dimension: self._index(dimension) for dimension in along}
        counts = [-(-len(indexes[dimension]) // length) for dimension, length in along.items()]
        runs = np.full(len(self._columns.labels) + 1, -1)
        for _, variable in self._model.variables.items():
            if set(along) <= set(variable.dims):
                labels, each = variable.labels, []
                for dimension, length in along.items():
                    positions = _positions(labels.get_index(dimension), indexes[dimension])
                    each.append((positions // length).reshape([-1 if name == dimension else 1 for name in labels.dims]))
                runs[self._columns.places(variable)] = np.ravel_multi_index(each, counts)
        if (runs[:-1] < 0).all():
            raise ModelError(f"no variable has all the dimensions {_listed(list(along))}")
        return runs[:-1]

    def _index(self, dimension: str) -> Any:
        """All the dimension's coordinates. A variable may have only some, so the longest list sets the order."""
        variables = [variable for _, variable in self._model.variables.items()]
        indexes = [variable.labels.get_index(dimension) for variable in variables if dimension in variable.dims]
        if not indexes:
            known = sorted({str(name) for variable in variables for name in variable.dims})
            raise ModelError(f"no variable has the dimension {dimension!r}; they have {_listed(known) or 'none'}")
        whole = max(indexes, key=len)
        for index in indexes:
            if not index.equals(whole):
                whole = whole.union(index, sort=None if whole.is_monotonic_increasing else False).unique()
        return whole

    def write_back(self, status: str, value: float | None, x: Vector | None, row_duals: Vector | None) -> None:
        model, solution = self._model, Solution()
        conditions = _CONDITIONS if x is None else _CONDITIONS | _CONDITIONS_WITH_POINT
        ending = Status.from_termination_condition(conditions.get(status, "other"))
        if ending.is_ok and x is not None and value is not None:
            # `assign_result` takes a solver's numbers, and undoes the scaling.
            solution.objective = value * model.objective.scaling
            solution.primal = self._columns.by_label(x * self._column_scales)
            if row_duals is not None:
                solution.dual = self._rows.by_label(row_duals * model.objective.scaling / self._row_scales)
        model.reset_solution()
        model.solver = None  # An earlier solver's model would speak of another solution.
        model.assign_result(Result(ending, solution, solver_name="cutplane"))


def _positions(index: Any, whole: Any) -> Indices:
    return np.arange(len(whole)) if index.equals(whole) else np.asarray(whole.get_indexer(index))


def _listed(names: list[str]) -> str:
    listed = ", ".join(names[:_LISTED])
    return listed if len(names) <= _LISTED else f"{listed} and {len(names) - _LISTED:,} more"
