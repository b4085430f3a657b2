"""`cutplane compile`, and the line that explains a first wait."""

import os
import subprocess
import sys

import pytest

KERNEL = """
from __future__ import annotations
from cutplane.plugin import kernel

@kernel(lazy=True)
def double(x: int) -> int:
    return 2 * x

@kernel(lazy=True)
def triple(x: int) -> int:
    return 3 * x

assert double(1) + triple(1) == 5
"""
EVERY_METHOD = """
import numpy as np, scipy.sparse
from numba.core import event
import cutplane

def term(x):
    return abs(x - 1).sum(), np.sign(x - 1)

rows = cutplane.Linear(scipy.sparse.csr_array([[1e6, 1, 0], [0, -1, 1e-3]]), [1, 1])
problems = [
    cutplane.load("paper-l1(n=3,m=50,active=true)"),
    cutplane.load("held-karp(n=6)"),
    cutplane.Problem(cutplane.Sum([term] * 3), [rows], equalities=([[0, 1, 1]], [1]), bounds=(-9, 9)),
    cutplane.Problem([1, 2], [cutplane.Linear([[-1, -1], [1, -3]], [1, 2])], bounds=(-9, 9)),
]
specs = [
    entry.name if entry.kind == "method" else f"default+{entry.name}"
    for entry in cutplane.Registry().entries()
    if entry.kind != "problem"
]
solved = 0
with event.install_recorder("numba:compile") as compiled:
    for spec in specs:
        for problem in problems:
            try:
                solved += cutplane.solve(problem, spec, max_iterations=40).iterations > 0
            except cutplane.MethodError:
                pass
print(solved > 3 * len(specs), [str(started.data["dispatcher"]) for _, started in compiled.buffer])
"""


def test_after_compile_no_shipped_method_compiles_anything():
    said = subprocess.check_output([sys.executable, "-m", "cutplane", "compile"], text=True)
    assert "kept on disk" in said
    assert subprocess.check_output([sys.executable, "-c", EVERY_METHOD], text=True).strip() == "True []"


@pytest.mark.slow
def test_compile_fails_if_nothing_can_be_kept():
    program = """
import cutplane.cli, cutplane.cli.compile, cutplane.problem.kernel_cache as cache
from cutplane.engine import kernels
del cache._CheckedFiles
cutplane.cli.compile.load_core_kernels = lambda: kernels.slack(1.0, 1.0, 1.0, 1.0)
cutplane.cli.compile.load_plugin_kernels = lambda registry: None
cutplane.cli.app(["compile"])
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert run.returncode == 1
    assert "NUMBA_CACHE_DIR" in run.stderr


@pytest.mark.slow
def test_a_terminal_is_told_once_of_compiling_and_a_pipe_never(tmp_path):
    pty = pytest.importorskip("pty")
    (script := tmp_path / "script.py").write_text(KERNEL)

    def on_terminal():
        screen, terminal = pty.openpty()
        subprocess.run([sys.executable, script], stderr=terminal, check=True)
        os.write(terminal, b".")
        text = os.read(screen, 10_000).decode()
        os.close(screen), os.close(terminal)
        return text.count("compiling")

    assert [on_terminal(), on_terminal()] == [1, 0]
    script.write_text(KERNEL + "\n")
    assert subprocess.run([sys.executable, script], capture_output=True, check=True).stderr == b""
