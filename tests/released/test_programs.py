"""The manual's code and the plugin packages of each release run unchanged on today's cutplane."""

import os
import tarfile
from pathlib import Path

import pytest

from tests.docs.running import follow_the_plugin_tutorial, run_page
from tests.plugin.installing import python

pytestmark = pytest.mark.slow

LOCALIZERS = {
    ("0.1.0", "centers"): ["analytic-center", "volumetric-center"],
    ("0.1.0", "level"): ["level"],
    ("0.2.0", "centers"): ["analytic-center", "volumetric-center", "center-of-gravity", "inscribed-ellipsoid"],
    ("0.2.0", "level"): ["level", "kelley"],
}
PLUGIN_TRIAL = """
import importlib, sys
import cutplane
from cutplane.testing import check_part

folder, package, *localizers = sys.argv[1:]
plugin = importlib.import_module(package)
assert plugin.__file__.startswith(folder)
registry = cutplane.Registry(installed=False)
registry.add(plugin)
optima = [
    (cutplane.load("cb2"), 1.9522245),
    (cutplane.Problem([3, 2], [cutplane.Linear([[1, 1], [0, -1]], [4, -1])], bounds=(0, None), maximize=True), 11),
    (cutplane.Problem([1, 2, 3], equalities=([[1, 1, 1]], [1]), bounds=(0, 1)), 1),
]
empty = cutplane.Problem([1, 1], [cutplane.Linear([[1, 1], [-1, -1]], [-1, -1])], bounds=(-5, 5))
for name in localizers:
    for problem, optimum in optima:
        result = cutplane.solve(problem, f"default+{name}", registry=registry)
        assert result.status == "optimal" and abs(result.value - optimum) < 2e-6 * optimum, (name, result)
    assert cutplane.solve(empty, f"default+{name}", registry=registry).status == "infeasible"
check_part(localizers[0], registry=registry)
"""
CVXPY_TRIAL = """
import sys
import cvxpy as cp, numpy as np
import cutplane_cvxpy

assert cutplane_cvxpy.__file__.startswith(sys.argv[1])
A, x = np.random.default_rng(0).normal(size=(30, 3)), cp.Variable(3)
for cost, rows in [
    (cp.norm1(A @ x - 1) + cp.sum_squares(x), [cp.sum(x) == 1, A @ x <= 2]),
    (cp.norm_inf(A @ x - 1), [cp.norm(x) <= 1, cp.quad_form(x, A.T @ A) <= 9]),
    (-cp.sum(cp.log(x)), [cp.diag(x) << np.eye(3) + 0.2, cp.exp(x) <= 3]),
    (x[0], [x >= 1, cp.sum(x) <= 1]),
    (x[0], [x[1] >= cp.abs(x[0])]),
]:
    problem = cp.Problem(cp.Minimize(cost), rows)
    optimum, status = problem.solve(solver="CLARABEL"), problem.status
    assert np.isclose(problem.solve(method="cutplane"), optimum, rtol=1e-5, atol=1e-5) and problem.status == status
"""


def pages_with_code():
    for path in sorted(Path(__file__).parent.glob("release-*.tar.gz")):
        with tarfile.open(path) as archive:
            for member in archive:
                if member.name.endswith(".md") and b"```python" in archive.extractfile(member).read():
                    yield path.name.removeprefix("release-").removesuffix(".tar.gz"), member.name


@pytest.mark.parametrize(("version", "page"), list(pages_with_code()))
def test_the_code_of_a_released_manual_runs(version, page, unpacked, tmp_path):
    """The release's own plugin packages come before those that are installed."""
    run_page(unpacked(version) / page, tmp_path, sorted(unpacked(version).glob("plugins/*/src")))


@pytest.mark.skipif(os.name != "posix", reason="the commands are written for sh")
def test_the_commands_of_the_released_plugin_tutorial_run(unpacked, tmp_path):
    follow_the_plugin_tutorial(unpacked("0.2.0") / "docs" / "plugin-tutorial.md", tmp_path, check_listings=False)


@pytest.mark.parametrize(("version", "name"), LOCALIZERS)
def test_a_released_plugin_package_solves_and_conforms(version, name, unpacked, tmp_path):
    source = unpacked(version) / "plugins" / f"cutplane-{name}" / "src"
    python("-c", PLUGIN_TRIAL, source, f"cutplane_{name}", *LOCALIZERS[version, name], path=[source], cwd=tmp_path)


def test_the_released_cvxpy_package_agrees_with_clarabel(unpacked, tmp_path):
    source = unpacked("0.2.0") / "plugins" / "cutplane-cvxpy" / "src"
    python("-c", CVXPY_TRIAL, source, path=[source], cwd=tmp_path)
