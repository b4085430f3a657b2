import gzip
import types

import pytest
from typer.testing import CliRunner

import cutplane
from cutplane import MethodError, Problem, ProblemError, Registry, hookimpl, load
from cutplane.cli import app, common
from cutplane.formats import read_text
from tests.plugin.installing import python

FILE = '''
import cutplane
from cutplane.formats import read_text

def read(path):
    """Costs on the unit cube."""
    return cutplane.Problem([float(word) for word in read_text(path).split()], bounds=(0, 1))

def greet(name: str, times: int = 1):
    """Say hello."""
    if not times:
        raise cutplane.ProblemError("too few")
    print(f"hello {name} " * times)

def odd(table: "Missing"): ...

@cutplane.hookimpl
def cutplane_formats():
    return {".costs": read}

@cutplane.hookimpl
def cutplane_commands():
    return {"greet": greet, "odd": odd, "solve": greet, "simplex": greet}
'''


def registry_of(hook="cutplane_formats", **plugins):
    registry = Registry(installed=False)
    for name, offered in plugins.items():
        registry.add(types.SimpleNamespace(**{hook: hookimpl(lambda offered=offered: offered)}), name)
    return registry


def read(path):
    return Problem([float(word) for word in read_text(path).split()], bounds=(0, 1))


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(FILE)
    (tmp_path / "other.py").write_text(FILE)
    (tmp_path / "a.costs").write_text("1 -2")
    return lambda *arguments: CliRunner().invoke(app, [*arguments, "--plugin", "mine.py"], catch_exceptions=False)


def test_a_format_is_read_gzipped_and_in_capitals(tmp_path):
    (path := tmp_path / "a.COSTS.gz").write_bytes(gzip.compress(b"1 2 3"))
    assert load(str(path), registry=registry_of(mine={".costs": read})).dimension == 3


def test_the_longest_suffix_wins_and_shipped_ones_are_kept(tmp_path):
    registry = registry_of(mine=dict.fromkeys([".lp", ".my.lp", ".dats"], lambda path: Problem([1, 1, 1])))
    (tmp_path / "a.lp").write_text("min\n 2 x\nend")
    assert [load(tmp_path / name, registry=registry).dimension for name in ("a.lp", "a.my.lp", "a.dats")] == [1, 3, 3]


@pytest.mark.parametrize(
    ("plugins", "words"),
    [
        ({"one": {".x": read}, "two": {".x": read}}, "ambiguous.*one:.x.*two:.x"),
        ({"one": {".x": lambda path: 3}}, "from one returned a int"),
        ({"one": {".x": lambda path: {}["key"]}}, "from one raised KeyError"),
        ({"one": {".x": lambda path: path.with_suffix(".tim").read_text()}}, "a.tim: No such file"),
        ({"one": {".y": read}}, r"must end in one of .*\.y"),
    ],
)
def test_failures_name_their_cause(plugins, words):
    with pytest.raises(ProblemError, match=f"cannot load a.x: .*{words}"):
        load("a.x", registry=registry_of(**plugins))


@pytest.mark.parametrize(
    ("hook", "offered", "words"),
    [
        ("cutplane_formats", {"cor": read}, "not a valid suffix"),
        ("cutplane_formats", {".cor": 3}, "must be a function"),
        ("cutplane_commands", {"--go": read}, "not a valid name"),
        ("cutplane_commands", {"go": 3}, "must be a function"),
    ],
)
def test_a_bad_offer_is_refused(hook, offered, words):
    with pytest.raises(MethodError, match=words):
        registry_of(hook, mine=offered)


def test_commands_have_names_of_their_own():
    registry = registry_of("cutplane_commands", mine={"simplex": read, "cb2": read})
    assert registry.entries() == Registry(installed=False).entries()
    with pytest.raises(MethodError, match="unknown part"):
        cutplane.Method.parse("mine:simplex", registry)


def test_the_commands_see_a_format(run, tmp_path):
    (tmp_path / "result.json").write_text(run("solve", "a.costs", "--json").stdout)
    assert run("verify", "a.costs", "result.json").exit_code == 0
    for text in (".costs", "Costs on the unit cube.", ".mps", "Say hello.", "mine:solve"):
        assert text in run("list").stdout
    assert "commands: greet, odd, mine:solve" in run("plugins").stdout


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["greet", "you", "--times", "2"], 0, "hello you hello you"),
        (["greet", "-h"], 0, "Say hello."),
        (["mine:solve", "you"], 0, "hello you"),
        (["greet", "you", "--times", "0"], 2, "error: too few"),
        (["greet", "you", "--plugin=other.py"], 2, "mine:greet (command), other:greet"),
        (["odd"], 2, "the command mine:odd is broken"),
        (["slove"], 2, "No such command"),
    ],
)
def test_a_command(run, arguments, code, words):
    ended = run(*arguments)
    assert (ended.exit_code, words in ended.output) == (code, True), ended.output


def test_the_help_lists_commands_despite_a_broken_one(run, monkeypatch):
    monkeypatch.setattr(common, "default_registry", lambda: Registry(["mine.py"], installed=False))
    shown = CliRunner().invoke(app, ["--help"])
    assert shown.exit_code == 0
    assert all(text in shown.stdout for text in ("Say hello.", "mine:solve", "Solve a registered"))
    assert "mine:odd is broken" in shown.stderr


@pytest.mark.slow
def test_the_help_imports_nothing_heavy():
    imported = python("-X", "importtime", "-m", "cutplane", "--help").stderr.split()
    assert not {"numba", "scipy", "highspy", "pandas"} & set(imported)


@pytest.mark.slow
@pytest.mark.parametrize("is_file", [True, False])
def test_a_study_sees_a_format(run, tmp_path, is_file):
    from cutplane.study import Study

    registry = (
        Registry(["mine.py"]) if is_file else registry_of(mine={".costs": lambda path: Problem([-2], bounds=(0, 1))})
    )
    table = Study(problems=["a.costs"], methods=["default"]).run(tmp_path / "out", workers=1, registry=registry)
    assert table["value"].tolist() == [pytest.approx(-2, abs=1e-4)]
