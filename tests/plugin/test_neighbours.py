"""Other packages' metadata, and parts whose package is missing."""

import warnings

import pytest

from cutplane import Method, MethodError, Registry

NAMED = b"Metadata-Version: 2.1\nName: neighbour\nVersion: 1\n"


@pytest.fixture
def neighbour(tmp_path, monkeypatch):
    def install(metadata, entry_points):
        folder = tmp_path / "neighbour-1.dist-info"
        folder.mkdir()
        (folder / "entry_points.txt").write_bytes(entry_points)
        if metadata is not None:
            (folder / "METADATA").write_bytes(metadata)
        monkeypatch.syspath_prepend(tmp_path)

    return install


@pytest.mark.parametrize(
    ("metadata", "entry_points"),
    [(NAMED, b"[console_scripts]\nno equals sign\n"), (NAMED, b"[a]\nb = \xff\n"), (None, b""), (b"\xff", b"")],
)
def test_an_unrelated_broken_package_is_ignored(neighbour, metadata, entry_points):
    before = [plugin.origin for plugin in Registry().plugins]
    neighbour(metadata, entry_points)
    with warnings.catch_warnings(action="error"):
        assert [plugin.origin for plugin in Registry().plugins] == before


@pytest.mark.parametrize(
    ("metadata", "line"), [(NAMED, b"no equals sign"), (None, b"a = b"), (b"", b"a = b"), (b"Name: \xff", b"a = b")]
)
def test_a_plugin_with_broken_metadata_is_named_and_skipped(neighbour, metadata, line):
    neighbour(metadata, b"[cutplane]\n" + line)
    with pytest.warns(UserWarning, match="neighbour.*metadata are broken"):
        assert Registry().find("simplex").kind == "localizer"


@pytest.mark.parametrize(
    ("spec", "package"),
    [
        ("level", "cutplane-level"),
        ("default+cutplane-level:kelley", "cutplane-level"),
        ("default+AnalyticCenter", "cutplane-centers"),
        ("inscribed-ellipsoid", "cutplane-centers"),
    ],
)
def test_a_missing_part_names_its_package(spec, package):
    with pytest.raises(MethodError, match=f"comes with the package {package}: install"):
        Method.parse(spec, Registry(installed=False))
