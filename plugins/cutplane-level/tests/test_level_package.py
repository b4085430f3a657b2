import subprocess
import sys
from pathlib import Path

import pytest
from cutplane_level import Level

import cutplane
from cutplane.testing import check_part


@pytest.mark.slow
def test_conforms():
    check_part(Level())


@pytest.mark.parametrize("options", [{"share": 0}, {"share": 1}, {"size": 2}])
def test_options_out_of_range(options):
    with pytest.raises(cutplane.MethodError, match=next(iter(options))):
        Level(**options)


def test_the_solvers_are_imported_only_for_a_run():
    modules = subprocess.check_output(
        [sys.executable, "-c", "import cutplane_level, sys; print(*sys.modules)"], text=True
    )
    assert {"cutplane_level", "daqp", "highspy", "numba", "scipy"} & set(modules.split()) == {"cutplane_level"}


def test_the_example_in_the_readme(capsys):
    for block in Path(__file__).parents[1].joinpath("README.md").read_text("utf-8").split("```python")[1:]:
        exec(block.partition("```")[0], {})
    assert len(capsys.readouterr().out.split()) == 3


def test_a_run_leaves_the_thread_count_of_highs_open():
    solve = "cutplane.solve(cutplane.load('lq'), 'default+level').status == 'optimal'"
    script = (
        f"import cutplane, highspy; h = highspy.Highs(); h.setOptionValue('threads', 3); h.addVar(0, 1); assert {solve}"
    )
    subprocess.run([sys.executable, "-c", f"{script} and h.run() == highspy.HighsStatus.kOk and {solve}"], check=True)
