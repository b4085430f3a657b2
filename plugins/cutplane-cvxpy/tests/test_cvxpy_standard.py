"""The tests that CVXPY runs on each of its own solvers."""

import cutplane_cvxpy
import cvxpy as cp
import pytest
from cvxpy.tests import solver_test_helpers as helpers

pytestmark = pytest.mark.slow

TESTS = {
    f"{group.removeprefix('StandardTest')}.{name}": getattr(getattr(helpers, group), name)
    for group in dir(helpers)
    if group.startswith("StandardTest")
    for name in dir(getattr(helpers, group))
    if name.startswith("test_")
}
REFUSED = ("test_mi_", "power_cone_nd")


@pytest.fixture(autouse=True)
def _solve_by_cutplane(monkeypatch):
    """The tests name a solver, and cutplane is a method. They ask for variables to four places, hence the `tol`."""
    usual = cp.Problem.solve

    def solve(problem, solver=None, **options):
        if solver != "CUTPLANE":  # CVXPY measures the distance to a cone with a solver of its own.
            return usual(problem, solver=solver, **options)
        return cutplane_cvxpy.solve(problem, tol=1e-10, time_limit=10, **options)

    monkeypatch.setattr(cp.Problem, "solve", solve)


@pytest.mark.parametrize("name", TESTS)
def test_standard(name):
    if any(part in name for part in REFUSED):
        with pytest.raises(cp.SolverError):
            TESTS[name]("CUTPLANE")
    elif name == "LPs.test_lp_7":
        pytest.skip("It is for the multiple-precision solver SDPA, which it imports.")
    elif name.endswith("_bound_attr"):
        # These first inspect the data that CVXPY compiles for a solver, of which a method has none.
        case = getattr(helpers, name.partition(".test_")[2])()
        case.solve("CUTPLANE")
        case.verify_objective(4)
        case.verify_primal_values(4)
    else:
        TESTS[name]("CUTPLANE")
