"""Derivatives by JAX."""

import contextlib
import re
from collections.abc import Callable
from functools import cached_property
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend import core

from cutplane.problem.arrays import Vector
from cutplane.problem.autodiff.oracle import Differentiated, check_number

_NOT_TRACEABLE = (jax.errors.JAXTypeError, jax.errors.JAXIndexError)
"""What JAX raises for a function that needs the entries of x, as a Python `if` does."""
_NARROW = re.compile("float(32|16)")


class JaxFunction(Differentiated):
    """See `from_jax`."""

    def __init__(self, function: Callable[[Any], Any], *, jit: bool) -> None:
        super().__init__(function)
        self.jit, self._unrolls = jit, False

    def differentiate(self, x: Vector, *, drop_nan: bool = False) -> tuple[Any, Vector]:
        """JAX's loops and branches refuse a float32 that turns into a float64. Run as Python's, they accept it."""
        while True:
            try:
                return self._differentiate(x, drop_nan)
            except TypeError as error:
                if not ("float64" in str(error) and _NARROW.search(str(error))) or (self._unrolls and not self.jit):
                    raise
                # A loop can be unrolled and still compiled. A branch needs the entries of x.
                self.jit, self._unrolls = self.jit and not self._unrolls, True

    def _differentiate(self, x: Vector, drop_nan: bool) -> tuple[Any, Vector]:
        with jax.enable_x64(True):
            answer = None
            if drop_nan or self.jit:
                with contextlib.suppress(*_NOT_TRACEABLE):
                    answer = (self._dropping_nan if drop_nan else self._compiled)(x)
            if answer is None:
                answer = jax.value_and_grad(self._value)(jnp.asarray(x))
                self.jit = self.jit and drop_nan  # Do not try again to compile it.
            value, gradient = answer
            return np.asarray(value)[()], np.array(gradient, dtype=np.float64)

    def _value(self, x: Any) -> Any:
        with jax.disable_jit() if self._unrolls else contextlib.nullcontext():
            value = self.function(x)
        check_number((len(value),) if isinstance(value, tuple) else jnp.shape(value))
        return jnp.reshape(jnp.asarray(value) * 1.0, ())

    @cached_property
    def _compiled(self) -> Any:
        return jax.jit(jax.value_and_grad(self._value))

    @cached_property
    def _dropping_nan(self) -> Any:
        derivative = jax.value_and_grad(lambda x: _run_guarded(self._value, x))
        return jax.jit(derivative) if self.jit else derivative

    def __getstate__(self) -> dict[str, Any]:
        return {"function": self.function, "jit": self.jit, "_unrolls": self._unrolls}


_guard = jax.custom_vjp(lambda value: value)
"""The identity, which hands back 0 in place of a NaN derivative."""
_guard.defvjp(lambda value: (value, None), lambda _, slope: (jnp.where(jnp.isnan(slope), 0, slope),))


def _run_guarded(function: Callable[[Any], Any], x: Any) -> Any:
    """function(x), one operation at a time, with a guard on each operand."""
    with jax.disable_jit():  # This opens up the operations of JAX's own compiled functions.
        traced = jax.make_jaxpr(function)(x)
    program = traced.jaxpr
    known = dict(zip([*program.constvars, *program.invars], [*traced.consts, x], strict=True))
    for equation in program.eqns:
        inputs = list(dict.fromkeys(name for name in equation.invars if not isinstance(name, core.Literal)))
        operands = [_guard(known[name]) if name.aval.dtype == jnp.float64 else known[name] for name in inputs]
        alone = program.replace(constvars=[], invars=inputs, outvars=equation.outvars, eqns=[equation])
        known.update(zip(equation.outvars, core.jaxpr_as_fun(core.ClosedJaxpr(alone, []))(*operands), strict=True))
    (result,) = program.outvars
    return result.val if isinstance(result, core.Literal) else known[result]
