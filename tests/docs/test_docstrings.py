"""Every public name explains itself to `help`, and the examples in those explanations run."""

import doctest
import importlib
import inspect

import pytest

from tests.tiers import quick_if

MODULES = ["cutplane", *(f"cutplane.{name}" for name in ("builtin", "formats", "plugin", "study", "testing"))]
PUBLIC = {
    name: item
    for module in map(importlib.import_module, MODULES)
    for name in module.__all__
    if (inspect.isclass(item := getattr(module, name)) or inspect.isfunction(item))
    and item.__module__.startswith("cutplane")
}
WITH_EXAMPLES = [name for name, item in PUBLIC.items() if ">>>" in (item.__doc__ or "")]


def test_every_public_name_has_a_docstring():
    assert [name for name, item in PUBLIC.items() if not item.__doc__] == []


def test_the_main_names_have_examples():
    main = {"Problem", "solve", "Result", "verify", "Session", "Sum", "Linear", "Method", "load", "Study", "Trace"}
    assert main <= set(WITH_EXAMPLES)


@pytest.mark.parametrize("name", quick_if(lambda name: name not in ("check_part", "Study"), WITH_EXAMPLES))
def test_the_examples_of_a_docstring_give_what_they_show(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = []
    runner = doctest.DocTestRunner(verbose=False)
    for examples in doctest.DocTestFinder().find(PUBLIC[name], name):
        runner.run(examples, out=report.append)
    assert not runner.failures, "".join(report)
