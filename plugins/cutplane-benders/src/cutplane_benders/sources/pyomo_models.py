"""Reading a Pyomo model, and loading a solution into it."""

import fnmatch
import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice
from pyomo.repn import generate_standard_repn
from scipy import sparse

from cutplane.plugin import Indices, Vector
from cutplane_benders.model import Model, ModelError

_LINEAR_PARTS = ("Block", "Var", "Constraint", "Objective", "Param", "Expression", "Suffix", "Port")
_PASSIVE_PARTS = ("Set", "RangeSet", "SetOf", "BuildAction", "BuildCheck", "BooleanVar", "ExternalFunction")
_LISTED = 12
_ROUNDING = 1e-9


def read(model: Any) -> Model:
    """Rows are the active constraints, and columns the variables that they or the objective use, unless fixed.

    Both are in Pyomo's order: a block's own as they were declared, then those of its blocks.
    """
    objective = _objective(model)
    constraints = list(model.component_data_objects(pyo.Constraint, active=True))
    forms = [_linear(part.body, part) for part in constraints]
    goal = _linear(objective.expr, objective)
    used = {id(variable): variable for form in [*forms, goal] for variable in form.linear_vars}
    if not used:
        raise ModelError("the Pyomo model has no variables that are used and not fixed")
    declared = {id(variable): variable for variable in model.component_data_objects(pyo.Var) if id(variable) in used}
    variables = list((declared | used).values())  # A block may use variables from outside itself.
    columns, rows = _Side(pyo.Var, variables), _Side(pyo.Constraint, constraints)
    matrix, costs = _matrix(forms, columns), _matrix([goal], columns).toarray()[0]
    constants = np.array([form.constant for form in forms], dtype=float)
    row_lower, row_upper = _limits([(part.lb, part.ub) for part in constraints]) - constants
    for limits in (row_lower, row_upper):  # Fixed variables may meet a row only up to rounding.
        limits[(np.diff(matrix.indptr) == 0) & (np.abs(limits) <= _ROUNDING * np.maximum(1, np.abs(constants)))] = 0
    lower, upper = _limits([variable.bounds for variable in variables])
    return Model(
        costs=costs,
        offset=float(goal.constant),
        matrix=matrix,
        row_lower=row_lower,
        row_upper=row_upper,
        lower=lower,
        upper=upper,
        is_integer=np.array([_is_integer(variable) for variable in variables]),
        maximize=objective.sense == pyo.maximize,
        source=_Source(model, columns, rows, costs, matrix),
    )


def _objective(model: Any) -> Any:
    """The one active objective of a model that has nothing but linear parts."""
    if not hasattr(model, "component_data_objects"):
        raise ModelError(f"expected a Pyomo ConcreteModel, not a {type(model).__name__}")
    if not model.is_constructed():
        raise ModelError("the Pyomo model is abstract; pass what its `create_instance` returns")
    for kind in model.collect_ctypes(active=True):
        if kind.__name__ not in _LINEAR_PARTS + _PASSIVE_PARTS:
            for part in model.component_data_objects(kind, active=True):
                raise ModelError(f"{part.name} is a {kind.__name__}; only linear models can be split")
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        found = _listed([objective.name for objective in objectives]) or "none"
        raise ModelError(f"the Pyomo model needs one active objective; it has {found}")
    return objectives[0]


def _linear(expression: Any, owner: Any) -> Any:
    try:
        form = generate_standard_repn(expression, quadratic=False)
    except (ValueError, TypeError, ArithmeticError) as error:
        raise ModelError(f"{owner.name} cannot be evaluated: {error}") from error
    if not form.is_linear():
        raise ModelError(f"{owner.name} has nonlinear terms; only linear models can be split")
    if form.constant is None:
        raise ModelError(f"{owner.name} has a parameter or a fixed variable with no value")
    return form


def _matrix(forms: list[Any], columns: "_Side") -> Any:
    entries = np.array([entry for form in forms for entry in form.linear_coefs], dtype=float)
    places = np.array([columns.places[id(variable)] for form in forms for variable in form.linear_vars], dtype=np.int64)
    starts = np.cumsum([0, *(len(form.linear_vars) for form in forms)])
    matrix = sparse.csr_array((entries, places, starts), shape=(len(forms), len(columns.elements)))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix


def _limits(pairs: list[tuple[float | None, float | None]]) -> Any:
    lower = [-np.inf if low is None else low for low, _ in pairs]
    return np.array([lower, [np.inf if high is None else high for _, high in pairs]], dtype=float)


def _is_integer(variable: Any) -> bool:
    if variable.is_continuous():
        return False
    if variable.is_integer():
        return True
    raise ModelError(f"the domain of {variable.name} is neither an interval nor the whole numbers in one")


class _Side:
    """The variables or the constraints, element by element."""

    def __init__(self, kind: Any, elements: list[Any]) -> None:
        self._kind, self.elements = kind, elements
        self._noun = "variable" if kind is pyo.Var else "constraint"
        self.places = {id(element): place for place, element in enumerate(elements)}

    @functools.cached_property
    def _families(self) -> dict[str, list[int]]:
        """The places of each component's elements, by its name."""
        found: dict[int, tuple[Any, list[int]]] = {}
        for place, element in enumerate(self.elements):
            component = element.parent_component()
            found.setdefault(id(component), (component, []))[1].append(place)
        return {component.name: places for component, places in found.values()}

    def find(self, given: Any) -> Indices:
        if isinstance(given, str):
            return np.array(self._matching(given))
        if not (places := [self.places[key] for key in map(id, self._elements_of(given)) if key in self.places]):
            reason = "fixed, unused" if self._kind is pyo.Var else "deactivated"
            name = "the slice" if isinstance(given, IndexedComponent_slice) else given.name
            raise ModelError(f"{name} is empty, {reason} or part of another model")
        return np.array(places)

    def _elements_of(self, given: Any) -> list[Any]:
        if isinstance(given, IndexedComponent_slice):
            return [element for part in given for element in self._elements_of(part)]
        kind = getattr(given, "ctype", None)
        if kind is not self._kind and kind is not pyo.Block:
            raise ModelError(f"expected a name, a pattern or a Pyomo {self._noun}, not a {type(given).__name__}")
        parts = list(given.values()) if given.is_indexed() else [given]
        if kind is pyo.Block:
            return [element for block in parts for element in block.component_data_objects(self._kind)]
        return parts

    def _matching(self, given: str) -> list[int]:
        """Brackets are Pyomo's and stand for themselves, so "x[1,*]" is a pattern for elements."""
        pattern = given.replace("[", "[[]")
        families = [places for name, places in self._families.items() if fnmatch.fnmatchcase(name, pattern)]
        found = {place for places in families for place in places}
        if "[" in given or not found:
            found |= {place for place, one in enumerate(self.elements) if fnmatch.fnmatchcase(one.name, pattern)}
        if not found:
            known = _listed(list(self._families)) or "none"
            raise ModelError(f"no {self._noun} in use matches {given!r}; the model has {known}")
        return sorted(found)


class _Source:
    stages: tuple[Indices, Indices] | None = None

    def __init__(self, model: Any, columns: _Side, rows: _Side, costs: Vector, matrix: Any) -> None:
        self._model, self._columns, self._rows, self._costs, self._matrix = model, columns, rows, costs, matrix

    def columns(self, given: Any) -> Indices:
        return self._columns.find(given)

    def rows(self, given: Any) -> Indices:
        return self._rows.find(given)

    def column_name(self, column: int) -> str:
        return str(self._columns.elements[column].name)

    def row_name(self, row: int) -> str:
        return str(self._rows.elements[row].name)

    def runs(self, along: Mapping[str, int]) -> Indices:
        raise ModelError(
            "`along` needs a linopy model, since Pyomo's variables have no named dimensions. "
            "Name the variables at the cuts in `first`, as in [model.level[t] for t in cuts]"
        )

    def write_back(self, status: str, value: float | None, x: Vector | None, row_duals: Vector | None) -> None:
        """With no solution the variables keep their values, as with Pyomo's solvers. Old duals never stay."""
        duals, reduced_costs = self._emptied("dual"), self._emptied("rc")
        if x is None or status in ("infeasible", "unbounded"):
            return
        for variable, entry in zip(self._columns.elements, x.tolist(), strict=True):
            variable.set_value(entry, skip_validation=True)
        if row_duals is not None and duals is not None:
            duals.update(zip(self._rows.elements, row_duals.tolist(), strict=True))
        if row_duals is not None and reduced_costs is not None:
            entries = self._costs - self._matrix.T @ row_duals
            reduced_costs.update(zip(self._columns.elements, entries.tolist(), strict=True))

    def _emptied(self, name: str) -> Any:
        """The import Suffix of this name, cleared, or None if the model declares none."""
        suffix = self._model.component(name)
        if not isinstance(suffix, pyo.Suffix) or not suffix.import_enabled():
            return None
        suffix.clear()
        return suffix


def _listed(names: list[str]) -> str:
    listed = ", ".join(names[:_LISTED])
    return listed if len(names) <= _LISTED else f"{listed} and {len(names) - _LISTED:,} more"
