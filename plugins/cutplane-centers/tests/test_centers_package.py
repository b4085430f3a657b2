import re
import subprocess
import sys
from pathlib import Path

import pytest
from cutplane_centers import AnalyticCenter, CenterOfGravity, InscribedEllipsoid, VolumetricCenter

import cutplane
from cutplane.testing import check_part


@pytest.mark.slow
@pytest.mark.parametrize("part", [AnalyticCenter, VolumetricCenter])
def test_conforms(part):
    check_part(part())


@pytest.mark.slow
@pytest.mark.parametrize(("part", "base"), [(CenterOfGravity, "central"), (InscribedEllipsoid, "default")])
def test_the_parts_that_share_a_region_conform(part, base):
    check_part(part(), base=base)


@pytest.mark.parametrize("spec", ["analytic-center(size=1)", "volumetric-center(pull=0)"])
def test_bad_options_are_refused(spec):
    with pytest.raises(cutplane.MethodError, match="must be above"):
        cutplane.Method.parse(spec)


def test_importing_leaves_scipy_and_numba_alone():
    script = "import sys, cutplane_centers; sys.exit('scipy' in sys.modules or 'numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_readme_runs():
    (example,) = re.findall(r"```python\n(.*?)```", (Path(__file__).parents[1] / "README.md").read_text("utf-8"), re.S)
    exec(example, {})
