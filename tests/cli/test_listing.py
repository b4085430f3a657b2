import pytest
from typer.testing import CliRunner

from cutplane.cli import app

SOUND = '''
import cutplane

def slope(n=2):
    """Has [/odd] brackets :smile:."""
    return cutplane.Problem([1] * n, bounds=(1, 2))

@cutplane.hookimpl
def cutplane_problems():
    return {"slope": slope, "cb2": slope}
'''


@pytest.fixture
def run(tmp_path):
    (tmp_path / "sound.py").write_text(SOUND)
    (tmp_path / "broken.py").write_text("raise RuntimeError('[/sad] cause')")
    flags = ["--plugin", str(tmp_path / "sound.py"), "--plugin", str(tmp_path / "broken.py")]
    return lambda *arguments: CliRunner().invoke(app, [*arguments, *flags], catch_exceptions=False)


def test_list_shows_names_options_and_descriptions(run):
    shown = run("list").stdout
    for text in ("first-act", "vertex-test(first=50", "slope(n=2)", "sound:cb2", "Has [/odd] brackets :smile:."):
        assert text in shown


def test_list_has_a_heading_for_query_rules_and_for_schedules(run):
    sections = {section.split("\n")[0]: section for section in run("list").stdout.split("\n\n")}
    assert "in-out(share=0.5)" in sections["Query rules"]
    assert "doubling(first=" in sections["Schedules"]


def test_plugins_shows_origins_and_causes(run):
    shown = run("plugins").stdout
    for text in ("cutplane.builtin", "sound.py", "problems: slope, sound:cb2", "RuntimeError: [/sad] cause"):
        assert text in shown


@pytest.mark.parametrize(
    ("arguments", "code"),
    [(["list"], 0), (["plugins"], 0), (["solve", "slope(n=3)"], 0), (["solve", "slope", "--method", "its-part"], 2)],
)
def test_a_broken_plugin_is_named_once(run, arguments, code):
    ended = run(*arguments)
    assert (ended.exit_code, (ended.stdout + ended.stderr).count("[/sad] cause")) == (code, 1)
