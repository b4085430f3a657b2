"""Kernels are cached, wherever the project is installed."""

import importlib
import inspect
import os
import re
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest
from numba.core import event

import cutplane
from cutplane.problem import compiler, kernel_cache, numba_backend
from cutplane.problem.compile_notice import NOTICE
from tests.tiers import quick_first

MODULE = """
from __future__ import annotations
import numpy as np
from cutplane.plugin import Vector, kernel

@kernel
def total(values: Vector) -> float:
    return values[0] + values[1]

print(total(np.ones(2)), len(total.stats.cache_hits))
"""


@pytest.mark.parametrize("blocked", quick_first(1, [["__pycache__", "home"], ["__pycache__"], []]))
def test_the_cache_works_when_folders_cannot_be_written(tmp_path, blocked):
    """A file in a folder's place blocks it for every user, root too."""
    for name in blocked:
        (tmp_path / name).touch()
    (tmp_path / "module.py").write_text(MODULE)
    (tmp_path / "temporary").mkdir()
    places = {"HOME": "home", "XDG_CACHE_HOME": "home/cache", "TMPDIR": "temporary"}
    environment = os.environ | {name: str(tmp_path / place) for name, place in places.items()}
    environment.pop("NUMBA_CACHE_DIR", None)
    outputs = [subprocess.check_output([sys.executable, tmp_path / "module.py"], env=environment) for _ in range(2)]
    assert [output.split() for output in outputs] == [[b"2.0", b"0"], [b"2.0", b"1"]]


HEADER = "from __future__ import annotations\nfrom cutplane.plugin import kernel\n"
CHAIN = {
    "constants": "STEP = 1\n",
    "inner": HEADER + "from constants import STEP\n@kernel\ndef inner(x: int) -> int:\n    return 10 * x + STEP\n",
    "middle": HEADER + "import inner\n@kernel\ndef middle(x: int) -> int:\n    return inner.inner(x)\n",
    "outer": HEADER + "from middle import middle\n@kernel\ndef outer(x: int) -> int:\n    return middle(x)\n",
}


@pytest.fixture
def chain(tmp_path, monkeypatch):
    """Import three modules afresh, each of whose kernels calls the next; give the answer, and whether it was cached."""
    for name, source in CHAIN.items():
        (tmp_path / f"{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")

    def run():
        outer = importlib.import_module("outer").outer
        for name in CHAIN:
            del sys.modules[name]
        return outer(1), bool(outer.stats.cache_hits)

    assert [run(), run()] == [(11, False), (11, True)]
    return run


def test_a_change_to_anything_that_a_kernel_reaches_compiles_it_again(chain, tmp_path):
    for name, old, new, answer in [("inner", "10", "20", 21), ("constants", "1", "2", 22)]:
        (tmp_path / f"{name}.py").write_text(CHAIN[name].replace(old, new))
        assert [chain(), chain()] == [(answer, False), (answer, True)]


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_damaged_cache_files_are_replaced(chain, tmp_path, ending):
    (file,) = tmp_path.glob(f"__pycache__/outer*.{ending}")
    size = file.stat().st_size
    for damage in (lambda _: b"", lambda data: data[: size // 2], lambda data: data[:40] + bytes(64) + data[104:]):
        file.write_bytes(damage(file.read_bytes()))
        assert [chain(), chain()] == [(11, False), (11, True)]


def test_data_left_from_before_a_change_are_not_used(chain, tmp_path):
    (file,) = tmp_path.glob("__pycache__/outer*.nbc")
    stale = file.read_bytes()
    (tmp_path / "constants.py").write_text("STEP = 5\n")
    chain()
    file.write_bytes(stale)
    assert chain() == (15, False)


LAZY = (
    HEADER
    + """
@kernel(inner=True)
def inner(x: int) -> int:
    return 10 * x + 1

@kernel(lazy=True)
def outer(x: int) -> int:
    return inner(x)
"""
)


@pytest.fixture
def lazy(tmp_path, monkeypatch):
    """Import afresh a module with a lazy kernel that calls an inner one."""
    (tmp_path / "lazy.py").write_text(LAZY)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")

    def load():
        sys.modules.pop("lazy", None)
        return importlib.import_module("lazy")

    return load


def test_a_lazy_kernel_is_compiled_at_its_first_call_with_its_inner_ones(lazy, tmp_path):
    with event.install_recorder("numba:compile") as compiled:
        module = lazy()
        assert not compiled.buffer
        assert module.outer(1) == 11
    # Each starts and ends once: neither had to be compiled again in the plain way.
    assert sorted(each.data["dispatcher"].__name__ for _, each in compiled.buffer) == ["inner"] * 2 + ["outer"] * 2
    assert [file.name[:10] for file in tmp_path.glob("__pycache__/*.nbc")] == ["lazy.outer"]
    assert (module := lazy()).outer(1) == 11
    assert module.outer.stats.cache_hits
    (tmp_path / "lazy.py").write_text(LAZY.replace("10", "20"))
    assert [lazy().outer(1), lazy().inner(1)] == [21, 21]


@pytest.mark.parametrize("name", ["_cache", "_cache_file", "_impl", "IndexDataCacheFile", "register_dispatcher"])
def test_a_kernel_works_when_a_private_name_of_numba_is_gone(lazy, monkeypatch, tmp_path, name):
    """Our two modules are given a name that Numba lacks, which is the same as Numba's dropping the one they know."""
    for module in (kernel_cache, numba_backend):
        source = re.sub(rf"(?<=[.\"]){name}\b", "renamed", inspect.getsource(module))
        exec(source, changed := {})
        for function in {"open_cache", "_cached"} & changed.keys():
            monkeypatch.setattr(module, function, changed[function])
    monkeypatch.setattr(NOTICE, "has_lost_work", False)
    assert lazy().outer(1) == 11
    assert NOTICE.has_lost_work
    assert not list(tmp_path.glob("__pycache__/*.nbc"))


def test_an_inner_kernel_works_when_numbas_pipeline_has_changed(lazy, monkeypatch):
    monkeypatch.setattr(numba_backend, "_leave_to_callers", lambda state: state.renamed)
    assert lazy().outer(1) == 11


def test_loading_a_kernel_is_no_part_of_a_runs_time(monkeypatch):
    now, counter = [0.0], time.perf_counter
    monkeypatch.setattr(compiler, "time", SimpleNamespace(perf_counter=lambda: counter() + now[0]))
    monkeypatch.setattr(compiler.RUN_TIME, "_lost", compiler.RUN_TIME._lost)

    def slow_load(function):
        now[0] += 1000
        return function

    def objective(x):
        monkeypatch.setattr(numba_backend, "load", slow_load)
        size = compiler.kernel(lambda: abs(x[0]))
        monkeypatch.setattr(numba_backend, "load", load)
        return size(), [1.0 if x[0] > 0 else -1.0]

    load = numba_backend.load
    result = cutplane.solve(cutplane.Problem(objective, x0=[1.0]), time_limit=500)
    assert result.status == "optimal"
    assert result.seconds < 500 < now[0]
