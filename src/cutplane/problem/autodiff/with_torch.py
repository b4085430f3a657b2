"""Derivatives by PyTorch."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import torch
from torch.overrides import TorchFunctionMode
from torch.utils._python_dispatch import TorchDispatchMode

from cutplane.problem.arrays import Vector
from cutplane.problem.autodiff.oracle import Differentiated, check_number

_NARROW = (torch.float32, torch.float16, torch.bfloat16)
_CASTS = (torch.Tensor.float, torch.Tensor.half, torch.Tensor.bfloat16)
_FROM_NUMBERS = (torch.tensor, torch.as_tensor, torch.asarray, torch.full, torch.arange, torch.linspace, torch.logspace)
"""These would round Python's numbers to the default type."""


class TorchFunction(Differentiated):
    """See `from_torch`."""

    _has_script = False
    """Whether it runs TorchScript, whose operations do not pass through Python."""

    def differentiate(self, x: Vector, *, drop_nan: bool = False) -> tuple[Any, Vector | None]:
        if not self._has_script:
            try:
                return self._differentiate(x, drop_nan)
            except _ScriptMetError:
                self._has_script = True
            except RuntimeError as error:
                if "TorchScript" not in str(error):
                    raise
                self._has_script = True
        with _double_precision_kernels():
            return self._differentiate(x, drop_nan)

    def _differentiate(self, x: Vector, drop_nan: bool) -> tuple[Any, Vector | None]:
        with torch.inference_mode(False), torch.enable_grad():
            point = torch.tensor(np.array(x, order="C"), requires_grad=True)
            with _DoublePrecision(allows_script=self._has_script) as mode:
                value = self.function(point.clone())  # A clone may be changed in place.
            mode.check(value)
            check_number((len(value),) if isinstance(value, tuple) else np.shape(value))
            value = torch.as_tensor(value, dtype=torch.float64).reshape(())
            gradient = None
            if value.requires_grad:
                if drop_nan:
                    _drop_nan(value.grad_fn)
                # Tensors that the function keeps between calls may have a graph of their own.
                (gradient,) = torch.autograd.grad(value, point, allow_unused=True, retain_graph=True)
        return np.float64(value.item()), None if gradient is None else gradient.to_dense().numpy().copy()


class _ScriptMetError(Exception):
    """The function calls TorchScript."""


class _DoublePrecision(TorchFunctionMode):  # type: ignore[misc]
    """While active, in this thread alone, every operation of PyTorch works on float64 in place of narrower floats."""

    def __init__(self, *, allows_script: bool) -> None:
        super().__init__()
        self._allows_script = allows_script
        # One copy of each tensor, so that a write to it is seen by later reads. The original keeps its id in use.
        self._copies: dict[int, tuple[Any, Any]] = {}

    def __torch_function__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        if isinstance(func, torch.ScriptMethod | torch.jit.ScriptFunction) and not self._allows_script:
            raise _ScriptMetError
        return self.run(func, args, kwargs)

    def run(self, func: Any, args: Any, kwargs: Any) -> Any:
        args, kwargs = self._widened(args), {name: self._widened(value) for name, value in (kwargs or {}).items()}
        result = (torch.Tensor.double if func in _CASTS else func)(*args, **kwargs)
        if not isinstance(result, torch.Tensor) or result.dtype not in _NARROW:
            return result
        return func(*args, **kwargs | {"dtype": torch.float64}) if func in _FROM_NUMBERS else result.double()

    def check(self, value: Any) -> None:
        """A narrow tensor that was computed while this mode is active comes from code that the mode cannot see."""
        is_narrow = isinstance(value, torch.Tensor) and value.dtype in _NARROW
        if is_narrow and value.grad_fn is not None and not self._allows_script:
            raise _ScriptMetError

    def _widened(self, value: Any) -> Any:
        if type(value) in (list, tuple):
            return type(value)(map(self._widened, value))
        if isinstance(value, torch.dtype) and value in _NARROW:
            return torch.float64
        if isinstance(value, torch.Tensor) and value.dtype in _NARROW:
            self.check(value)
            if id(value) not in self._copies:
                self._copies[id(value)] = value, value.double()
            return self._copies[id(value)][1]
        return value


@contextlib.contextmanager
def _double_precision_kernels() -> Iterator[None]:
    """The same below autograd, where TorchScript's operations and their derivatives arrive. It is slower."""
    with torch.jit.optimized_execution(False), _Kernels():
        yield


class _Kernels(TorchDispatchMode):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self._double = _DoublePrecision(allows_script=True)

    def __torch_dispatch__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        if func.is_view:  # Autograd takes the result for a view of the operand, so it must not be one of a copy.
            return func(*args, **kwargs or {})
        return self._double.run(func, args, kwargs)


def _drop_nan(last: Any) -> None:
    """Have each operation that led to `last` hand back 0 in place of a NaN derivative."""

    def cleaned(slopes: Any, _: Any) -> Any:
        return tuple(None if slope is None else slope.masked_fill(slope.isnan(), 0) for slope in slopes)

    seen, waiting = set(), [last]
    while waiting:
        node = waiting.pop()
        if node is not None and node not in seen and node.next_functions:
            seen.add(node)
            node.register_hook(cleaned)
            waiting += [before for before, _ in node.next_functions]
