"""Compiling one kernel with Numba.

The cache and the savings lean on names that Numba keeps private. If any of that fails, the kernel is compiled plainly.
"""

import contextlib
import functools
import gc
from collections.abc import Callable, Iterator
from typing import Any

import numba

from cutplane.problem.compile_notice import NOTICE

# Sums may be reordered, so that loops vectorise; NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz"}
# Division by zero gives an infinity, and needs no test in a loop.
_ERROR_MODEL = "numpy"

_TYPES = {"float": numba.float64, "int": numba.int64, "bool": numba.boolean}
for _name, _entry, _axes in (("Vector", numba.float64, 1), ("Matrix", numba.float64, 2), ("Indices", numba.int64, 1)):
    _TYPES[_name] = numba.types.Array(_entry, _axes, "C", readonly=True)
    _TYPES["Mutable" + _name] = numba.types.Array(_entry, _axes, "C")

_IDLE_PASSES = {
    *("InlineClosureLikes", "InlineInlinables", "InlineOverloads", "MakeFunctionToJitFunction", "WithLifting"),
    *("NopythonRewrites", "LiteralUnroll", "FindLiterallyCalls", "LiteralPropagationSubPipelinePass"),
}
"""Numba's passes for closures, array expressions and literals. Our own kernels are plain loops, and skip them."""

type_of = numba.typeof


def load(function: Callable[..., Any]) -> Any:
    """The kernel, from the disk cache if it is there."""
    if numba.config.DISABLE_JIT:
        return function
    with _collector_paused():
        with contextlib.suppress(Exception):
            return _cached(function)
        NOTICE.give(is_kept=False)
        return _jit(function, _signature(function))


def compile_inner(function: Callable[..., Any]) -> Any:
    """The kernel as code for other kernels to take in. Python cannot call it."""
    with contextlib.suppress(Exception):
        return _jit(function, _signature(function), pipeline_class=_pipeline(is_inner=True))
    return _jit(function, _signature(function))


def _cached(function: Callable[..., Any]) -> Any:
    from cutplane.problem.kernel_cache import open_cache

    signature = _signature(function)
    compiled = _jit(function, pipeline_class=_pipeline(is_inner=False))
    if not hasattr(compiled, "_cache"):
        raise AttributeError("Numba's dispatcher keeps its cache elsewhere")
    compiled._cache = open_cache(function, (_ERROR_MODEL, sorted(_FAST_MATH), signature))
    with numba.core.typeinfer.register_dispatcher(compiled):  # Lets a kernel call itself.
        compiled.compile(signature)
    compiled.disable_compile()
    return compiled


def _jit(function: Callable[..., Any], *signature: Any, **options: Any) -> Any:
    return numba.njit(*signature, fastmath=_FAST_MATH, error_model=_ERROR_MODEL, **options)(function)


def _signature(function: Callable[..., Any]) -> tuple[Any, ...]:
    return tuple(_TYPES[kind] for name, kind in function.__annotations__.items() if name != "return")


@functools.cache
def _pipeline(*, is_inner: bool) -> type:
    """Numba's own, less the work that these kernels have no use for."""
    from numba.core.compiler import Compiler

    class Lean(Compiler):  # type: ignore[misc]
        def define_pipelines(self) -> Any:
            managers = super().define_pipelines()
            if is_inner:
                _leave_to_callers(self.state)
            if self.state.func_id.modname.startswith("cutplane."):
                # Only a kernel that is passed around as a value needs a C wrapper.
                self.state.flags.no_cfunc_wrapper = True
                if not is_inner:
                    _optimise_once(self.state)
                for manager in managers:
                    manager.passes = [entry for entry in manager.passes if entry[0].__name__ not in _IDLE_PASSES]
            return managers

    return Lean


def _optimise_once(state: Any) -> None:
    """Numba optimises each function, and then the whole twice. For our loops the last time alone does as well."""
    codegen = state.targetctx.codegen()
    state.library = library = codegen.create_library(state.func_id.func_qualname)
    library.enable_object_caching()

    def optimise() -> None:
        manager = codegen._module_pass_manager()
        manager[0].run(library._final_module, manager[1])

    # Older releases manage their passes in another way, and keep to it.
    if isinstance(codegen._module_pass_manager(), tuple):
        library._optimize_functions = lambda module: setattr(module, "data_layout", codegen._data_layout)
        library._optimize_final_module = optimise


def _leave_to_callers(state: Any) -> None:
    """Make no wrappers or machine code, and do not optimise: each caller does that again for all that it takes in."""
    state.flags.no_cpython_wrapper = state.flags.no_cfunc_wrapper = True
    state.library = library = state.targetctx.codegen().create_library(state.func_id.func_qualname)
    library._optimize_final_module = lambda: None
    library._finalize_final_module = lambda: setattr(library, "_finalized", True)
    # Numba files a function under its entry point, which must be some built-in function of its own.
    state.targetctx = state.targetctx.subtarget()
    state.targetctx.get_executable = lambda *_: [].clear


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """Compiling makes millions of objects, and looking for cycles among them would take a tenth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled and not gc.get_freeze_count():
            # This files them all as old, so that the next collection does not go through them at once.
            gc.freeze()
            gc.unfreeze()
        if was_enabled:
            gc.enable()
