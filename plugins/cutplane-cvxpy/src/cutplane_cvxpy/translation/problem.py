"""A whole CVXPY problem, translated."""

from typing import Any

import numpy as np

import cutplane
from cutplane_cvxpy.expressions.form import Form
from cutplane_cvxpy.expressions.functions import Function, Rows
from cutplane_cvxpy.expressions.reader import Reader
from cutplane_cvxpy.expressions.variables import Variables
from cutplane_cvxpy.translation.constraints import TRANSLATIONS, add_conditions
from cutplane_cvxpy.translation.lifting import LINEAR, Lifting, liftable_atoms
from cutplane_cvxpy.translation.model import Model, Proof
from cutplane_cvxpy.translation.objective import least_squares, objective_terms
from cutplane_cvxpy.translation.parts import weighted_parts
from cutplane_cvxpy.translation.skew import settle_skew_parts


class Translation:
    """`problem` is the `cutplane.Problem`. It always minimises: `sign` times its objective is CVXPY's.

    With `recast`, it is written as a quadratic program for the interior-point method, where that pays.
    """

    def __init__(self, source: Any, feasibility_tol: float, *, warm_start: bool = False, recast: bool = False) -> None:
        self.variables = Variables(source.variables())
        self.sign = -1.0 if source.objective.NAME == "maximize" else 1.0
        reader, dimension = Reader(self.variables), self.variables.dimension
        form = reader.read(source.objective.expr).reshape(1).scale(self.sign)
        # The user's constraints come first, so that they get the multiplier of a bound that is also implied.
        attributes = [constraint for variable in source.variables() for constraint in variable.domain]
        constraints = list({one.id: one for one in [*source.constraints, *attributes] if one.size}.values())

        def terms_of(part: Form, size: int) -> list[Any]:
            whole = least_squares(part, size) if recast else None
            return objective_terms(part, size, feasibility_tol) if whole is None else [whole]

        lifted = liftable_atoms(constraints, reader.read, dimension) if recast else []
        lifting = Lifting(lifted, dimension)
        if lifted and [type(term) for term in terms_of(form, lifting.dimension)] != [cutplane.QuadraticForm]:
            lifting = Lifting([], dimension)
        model = Model(lifting.dimension, feasibility_tol)
        duals = {
            one.id: TRANSLATIONS[type(one).__name__](model, one, lambda part: lifting.apply(reader.read(part)))
            for one in constraints
        }
        self._duals = {constraint.id: duals[constraint.id] for constraint in source.constraints if constraint.size}
        self._empty_duals = {
            one.id: np.zeros(one.shape) for one in source.constraints if not one.size and type(one).__name__ in LINEAR
        }
        lifting.add_rows(model)
        for atom in reader.atoms:
            add_conditions(model, atom)
        self.remark = "".join(
            f" The cost of {name} is not symmetric, and its skew part is free: >> and << bind only the symmetric part."
            " Declare the variable with symmetric=True."
            for name in settle_skew_parts(model, form, constraints, reader)
        )
        """Sentences to append to the explanation of a run that finds no optimum."""
        parts = weighted_parts(source.objective.expr, self.sign, reader.read) if warm_start else [(1.0, form)]
        self._terms = [(weight, term) for weight, part in parts for term in terms_of(part, model.dimension)]
        weights, terms = [weight for weight, _ in self._terms], [term for _, term in self._terms]
        is_sum = len(terms) > 1 or (terms and warm_start and source.objective.parameters())
        objective = cutplane.Sum(terms, weights) if is_sum else next(iter(terms), None)
        self.problem = model.build(objective, self.variables.present_point() if warm_start else None)

    def dual_values(self, result: cutplane.Result) -> dict[int, Any]:
        """By the constraint's id; none without a certificate."""
        if result.multipliers is None:
            return {}
        proof = Proof(self.problem, result)
        values = {key: dual(proof) for key, dual in self._duals.items()} | self._empty_duals
        return {key: value if value.ndim else float(value) for key, value in values.items()}

    def check(self, result: cutplane.Result, tol: float) -> tuple[float | None, bool]:
        """The objective at the result's point, or None if the atoms rule that point out; and whether its gap counts.

        cutplane's bound always holds for the atoms, but it may have judged the point by their tangents.
        """
        x = result.x
        if x is None or not all(rows.holds_at(x) for rows in self.problem.constraints if isinstance(rows, Rows)):
            return None, False
        terms = [(weight, term) for weight, term in self._terms if weight]
        if all(term.is_gentle_at(x) for _, term in terms if isinstance(term, Function)):
            return result.value, True
        values = [term.true_value(x) if isinstance(term, Function) else term(x)[0] for _, term in terms]
        if None in values:
            return None, False
        value = float(sum(weight * part for (weight, _), part in zip(terms, values, strict=True) if part))
        return value, result.bound is not None and value - result.bound <= tol * max(abs(value), 1.0)
