import subprocess
import sys
import types

import pytest

import cutplane
from cutplane.builtin import Gap
from cutplane.testing import ConformanceError, check_part, parametrize_with_checks
from tests.testing.broken import Thawed, localizer, part
from tests.tiers import quick_first


@pytest.mark.parametrize("given", quick_first(1, [Gap, Gap(tol=1e-3), "cutplane:gap(tol=1e-3)"]))
def test_a_class_an_object_or_a_spec(given):
    check_part(given)


def test_a_spec_is_looked_up_in_the_registry():
    registry = cutplane.Registry(installed=False)
    registry.add(types.SimpleNamespace(cutplane_cut_rules=cutplane.hookimpl(lambda: {"thawed": Thawed})), "mine")
    with pytest.raises(ConformanceError, match=r"cut rule Thawed\(\) fails the check is_frozen"):
        check_part("thawed", registry=registry)


@pytest.mark.parametrize(
    ("given", "options", "words"),
    [
        ("first-act", {}, "one at a time"),
        ("simplex+gap", {}, "one at a time"),
        ("simplx", {}, "Did you mean 'simplex'"),
        ("gap", {"kind": "rule"}, "kind must be one of localizer"),
        ("gap", {"base": "elipsoid"}, "Did you mean 'ellipsoid'"),
        ("gap", {"time_limit": 0}, "time_limit must be"),
    ],
)
def test_bad_arguments(given, options, words):
    with pytest.raises(cutplane.MethodError, match=words):
        check_part(given, **options)


@pytest.mark.parametrize(
    ("given", "words"),
    [(object(), "is not a part"), (part(), "pass kind="), (localizer(__init__=None), "start of Faulty raised")],
)
def test_what_is_no_part(given, words):
    with pytest.raises(ConformanceError, match=words):
        check_part(given)


@pytest.mark.parametrize("parts", ["gap", Gap(), []])
def test_parts_must_be_a_list_with_something_in_it(parts):
    with pytest.raises(cutplane.MethodError, match="parts"):
        parametrize_with_checks(parts)


def test_the_kit_imports_without_pytest():
    code = "import sys; sys.modules['pytest'] = None; from cutplane.testing import check_part"
    subprocess.run([sys.executable, "-c", code], check=True)
