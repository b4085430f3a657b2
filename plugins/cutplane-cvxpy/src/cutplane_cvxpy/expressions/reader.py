"""Reading CVXPY's expressions into forms."""

from typing import Any

import attrs
import numpy as np

from cutplane_cvxpy.atoms import ELEMENTWISE, REDUCTIONS, SPECTRAL, elementwise, reductions
from cutplane_cvxpy.atoms.rule import Rule
from cutplane_cvxpy.expressions.affine import FOLDS, groups, value_of
from cutplane_cvxpy.expressions.form import Atom, Form, stack
from cutplane_cvxpy.expressions.variables import Variables
from cutplane_cvxpy.matrices import Indices
from cutplane_cvxpy.refusal import UnsupportedError

READABLE = frozenset({*FOLDS, *ELEMENTWISE, *REDUCTIONS, *SPECTRAL})
"""The names of the classes of CVXPY's atoms that can be read."""
IDLE = {"max": -np.inf, "maximum": -np.inf, "cummax": -np.inf, "min": np.inf, "minimum": np.inf}
"""For each atom that picks one of its entries, the value that it never picks over another."""
ZERO_IF_EMPTY = ("norm1", "norm_inf", "Pnorm", "PnormApprox", "QuadForm", "quad_over_lin")


class Reader:
    """Reads each expression once, however often it is used, with the present values of its parameters."""

    def __init__(self, variables: Variables) -> None:
        self.variables = variables
        self.atoms: list[Atom] = []
        """Every nonlinear atom read so far. Its domain counts even where its weight is zero."""
        # The expression is kept so that its id is not used again.
        self._known: dict[int, tuple[Any, Form]] = {}

    def read(self, expression: Any) -> Form:
        if id(expression) not in self._known:
            self._known[id(expression)] = expression, self._read(expression)
        return self._known[id(expression)][1]

    def _read(self, expression: Any) -> Form:
        name = type(expression).__name__
        if not expression.size:
            return Form.constant(np.zeros(expression.shape))
        if name.startswith("Power") and expression.p.value in (0, 1):
            return self.read(expression.args[0]) if expression.p.value else Form.constant(np.ones(expression.shape))
        if expression.is_constant() and not expression.variables():
            return Form.constant(value_of(expression))
        if not expression.args:
            return self.variables.forms[expression.id]
        if name in FOLDS:
            return FOLDS[name](expression, self.read)
        if name in ELEMENTWISE:
            forms = [self.read(argument).broadcast(expression.shape).reshape(-1) for argument in expression.args]
            if name in IDLE and any((form.offset == IDLE[name]).any() for form in forms):
                joined = stack(forms)
                members = _without_idle(joined, joined.places.reshape(len(forms), -1).T, IDLE[name])
                forms = [joined.take(places) for places in members.T]
            return self._apply(expression, ELEMENTWISE[name](expression), forms)
        if name in SPECTRAL:
            forms = [_matrices(self.read(argument), expression.size) for argument in expression.args]
            return self._apply(expression, SPECTRAL[name](expression), forms)
        return self._reduce(expression, name)

    def _reduce(self, expression: Any, name: str) -> Form:
        first = self.read(expression.args[0])
        if first.size:
            members = _members(expression, name, first.places)
            forms = [first.take(_without_idle(first, members, IDLE[name]) if name in IDLE else members)]
        elif name not in ZERO_IF_EMPTY or not expression.is_atom_convex():
            raise UnsupportedError(f"cutplane does not support {name} of an empty expression.")
        elif all(argument.is_constant() for argument in expression.args[1:]):
            return Form.constant(np.zeros(expression.shape))
        else:
            forms = [Form.constant(np.zeros((expression.size, 1)))]
        if name == "quad_over_lin":
            divisor = self.read(expression.args[1]).reshape(1)
            if not divisor.blocks and divisor.offset[0] > 0:
                return self._apply(expression, reductions.SUM_SQUARES, forms).scale(float(1 / divisor.offset[0]))
            forms.append(divisor.broadcast((expression.size,)))
        return self._apply(expression, REDUCTIONS[name](expression), forms)

    def _apply(self, expression: Any, rule: Rule, arguments: list[Form]) -> Form:
        if rule.turns and not expression.args[0].is_affine():
            # CVXPY accepts this composition for the sign of the argument. That sign may rest on constraints, which
            # need not hold where the atom is evaluated; so it is enforced here, and leaves the domain nothing to add.
            keep = elementwise.MAXIMUM if expression.args[0].is_convex() else elementwise.MINIMUM
            flat = arguments[0].reshape(-1)
            arguments[0] = Form.of(Atom(keep, (flat, Form.constant(np.zeros(flat.size)))), arguments[0].shape)
            rule = attrs.evolve(rule, domains=tuple(domain for domain in rule.domains if domain.argument))
        self.atoms.append(Atom(rule, tuple(arguments)))
        return Form.of(self.atoms[-1], expression.shape)


def _without_idle(form: Form, members: Indices, idle: float) -> Indices:
    """In each row of places, those of infinite entries that are never picked give way to another of the row."""
    is_idle = (form.offset == idle)[members]
    if not is_idle.any():
        return members
    return np.where(is_idle, np.take_along_axis(members, is_idle.argmin(axis=1)[:, None], axis=1), members)


def _matrices(form: Form, count: int) -> Form:
    """A stack of `count` matrices. A vector is a column."""
    return form.reshape(count, *(*form.shape[-2:], 1, 1)[:2])


def _members(expression: Any, name: str, places: Indices) -> Indices:
    """For each entry of a reduction's value, the places in its argument that it depends on."""
    axis = getattr(expression, "axis", None)
    if name == "cummax":
        lines, axis = (places.ravel(), 0) if axis is None else (places, axis)
        # Each line, with its entries from the i-th on replaced by the i-th.
        steps = np.arange(lines.shape[axis])
        prefixes = np.take(lines, np.minimum.outer(steps, steps), axis=axis)
        return np.moveaxis(prefixes, axis % lines.ndim + 1, -1).reshape(places.size, -1)
    if name.startswith("GeoMean"):
        # Its weights are in column-major order, and it leaves out the entries whose weight is zero.
        axis = tuple(reversed(range(places.ndim) if axis is None else np.atleast_1d(axis).tolist()))
        members = groups(places, axis, expression.size)
        # CVXPY 1.9.0 has left them out of the argument already. Later releases tell which only by a private mask.
        return members if members.shape[1] == len(expression.w) else np.asarray(members[:, expression._keep])
    return groups(places, axis, expression.size)
