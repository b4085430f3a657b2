"""Oracles from functions that JAX or PyTorch can differentiate. Each library is imported only when it is asked for."""

import importlib
from collections.abc import Callable
from typing import Any

from cutplane.problem.autodiff.oracle import Differentiated
from cutplane.problem.errors import ProblemError


def from_jax(function: Callable[[Any], Any], *, jit: bool = True) -> Differentiated:
    """An objective or a constraint from a JAX function of x that returns only the value.

    It runs in double precision, whatever JAX's setting. With `jit` it is compiled where JAX can do that, and then
    keeps the data that it saw at its first call.

    >>> import jax.numpy as jnp  # doctest: +SKIP
    >>> from_jax(lambda x: jnp.abs(x - 1).sum())([0.0, 3.0])  # doctest: +SKIP
    (3.0, array([-1.,  1.]))
    """
    _require("jax", function)
    from cutplane.problem.autodiff.with_jax import JaxFunction

    return JaxFunction(function, jit=jit)


def from_torch(function: Callable[[Any], Any]) -> Differentiated:
    """An objective or a constraint from a PyTorch function of x that returns only the value.

    It runs in double precision, on copies of any float32 tensors that it uses.

    >>> from_torch(lambda x: (x - 1).abs().sum())([0.0, 3.0])  # doctest: +SKIP
    (3.0, array([-1.,  1.]))
    """
    _require("torch", function)
    from cutplane.problem.autodiff.with_torch import TorchFunction

    return TorchFunction(function)


def _require(library: str, function: object) -> None:
    if not callable(function):
        raise ProblemError(f"from_{library} takes a function of x, not a {type(function).__name__}")
    try:
        importlib.import_module(library)
    except ImportError as error:
        raise ImportError(
            f"from_{library} needs the package {library}: install it with `pip install {library}`"
        ) from error
