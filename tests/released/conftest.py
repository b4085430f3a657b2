import functools
import tarfile
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def unpacked(tmp_path_factory):
    """Gives the folder of a version's manual and plugin packages.

    `git archive` made the archives: that of 0.1.0 from d69120d, and that of 0.2.0 from a378e20.
    """

    @functools.cache
    def unpack(version):
        folder = tmp_path_factory.mktemp("release")
        with tarfile.open(Path(__file__).with_name(f"release-{version}.tar.gz")) as archive:
            archive.extractall(folder, filter="data")
        return folder

    return unpack
