"""Derivatives by PyTorch."""

from typing import Any

import numpy as np
import torch
from torch.overrides import TorchFunctionMode

from cutplane.problem.arrays import Vector
from cutplane.problem.autodiff.oracle import Differentiated, check_number

_NARROW = (torch.float32, torch.float16, torch.bfloat16)
_CASTS = (torch.Tensor.float, torch.Tensor.half, torch.Tensor.bfloat16)
_FROM_NUMBERS = (torch.tensor, torch.as_tensor, torch.asarray, torch.full, torch.arange, torch.linspace, torch.logspace)
"""These would round Python's numbers to the default type."""


class TorchFunction(Differentiated):
    """See `from_torch`."""

    def differentiate(self, x: Vector, *, drop_nan: bool = False) -> tuple[Any, Vector | None]:
        with torch.inference_mode(False), torch.enable_grad():
            point = torch.tensor(np.array(x, order="C"), requires_grad=True)
            with _DoublePrecision():
                value = self.function(point.clone())  # A clone may be changed in place.
            check_number((len(value),) if isinstance(value, tuple) else np.shape(value))
            value = torch.as_tensor(value, dtype=torch.float64).reshape(())
            gradient = None
            if value.requires_grad:
                if drop_nan:
                    _drop_nan(value.grad_fn)
                # Tensors that the function keeps between calls may have a graph of their own.
                (gradient,) = torch.autograd.grad(value, point, allow_unused=True, retain_graph=True)
        return np.float64(value.item()), None if gradient is None else gradient.to_dense().numpy().copy()


class _DoublePrecision(TorchFunctionMode):  # type: ignore[misc]
    """While active, in this thread alone, every operation of PyTorch works on float64 in place of narrower floats."""

    def __init__(self) -> None:
        super().__init__()
        # One copy of each tensor, so that a write to it is seen by later reads. The original keeps its id in use.
        self._copies: dict[int, tuple[Any, Any]] = {}

    def __torch_function__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        args, kwargs = self._widened(args), {name: self._widened(value) for name, value in (kwargs or {}).items()}
        result = (torch.Tensor.double if func in _CASTS else func)(*args, **kwargs)
        if not isinstance(result, torch.Tensor) or result.dtype not in _NARROW:
            return result
        return func(*args, **kwargs | {"dtype": torch.float64}) if func in _FROM_NUMBERS else result.double()

    def _widened(self, value: Any) -> Any:
        if type(value) in (list, tuple):
            return type(value)(map(self._widened, value))
        if isinstance(value, torch.dtype) and value in _NARROW:
            return torch.float64
        if isinstance(value, torch.Tensor) and value.dtype in _NARROW:
            if id(value) not in self._copies:
                self._copies[id(value)] = value, value.double()
            return self._copies[id(value)][1]
        return value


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
