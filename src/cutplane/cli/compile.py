"""`cutplane compile`."""

from cutplane.cli import common
from cutplane.interfaces.precompile import load_core_kernels, load_plugin_kernels
from cutplane.problem.compile_notice import NOTICE


def compile_kernels(plugin: common.PluginFiles = None) -> None:
    """Compile the numerical code now, so that no later run waits for it."""
    with common.guard(), NOTICE.wanted():
        registry = common.make_registry(plugin)
        load_core_kernels()
        load_plugin_kernels(registry)
    if NOTICE.has_lost_work:
        common.fail(
            "the compiled code could not be kept on disk. Set NUMBA_CACHE_DIR to a folder that can be written; "
            "if it is one, try an earlier release of Numba",
            common.UNFINISHED,
        )
    print("The numerical code is compiled, and kept on disk.")
