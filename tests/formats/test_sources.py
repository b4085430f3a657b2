import pytest

from cutplane.formats import load
from cutplane.plugin import Registry, hookimpl
from cutplane.problem import Problem, ProblemError


class Suite:
    @hookimpl
    def cutplane_problems(self):
        return {
            "ramp": lambda n=2, file="": Problem([len(file)] * n),
            "v1.final": lambda: Problem([1]),
            "broken": lambda: {}["key"],
            "hollow": lambda: None,
        }


@pytest.fixture
def registry():
    registry = Registry(installed=False)
    registry.add(Suite(), "mine")
    return registry


def test_names_and_options(registry):
    assert load("ramp", registry=registry).dimension == 2
    assert load("v1.final", registry=registry).dimension == 1
    assert load(" mine:ramp(n=3, file='a/b.mps') ", registry=registry).objective.c.tolist() == [7, 7, 7]


def test_a_path_as_text(tmp_path):
    (path := tmp_path / "my plan (1).LP").write_text("min\n 2 x\nend")
    assert load(str(path)).objective.c.tolist() == [2]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("rampp", "Did you mean 'ramp'"),
        ("ramp(m=1)", "no option 'm'"),
        ("ramp(n=", "cannot read"),
        ("ramp+ramp", "one name"),
        ("broken", "KeyError"),
        ("hollow", "returned a NoneType"),
        ("missing.mps", "missing.mps: No such file"),
        ("plan.xlsx", "must end in one of"),
        ("models/plan", "must end in one of"),
        ("", "expected a name"),
        (3, "name or a file's path"),
    ],
)
def test_refusals_name_the_cause(registry, source, cause):
    with pytest.raises(ProblemError, match=cause):
        load(source, registry=registry)


def test_a_folder(tmp_path):
    (tmp_path / "plan.mps").mkdir()
    with pytest.raises(ProblemError, match="folder"):
        load(tmp_path / "plan.mps")
