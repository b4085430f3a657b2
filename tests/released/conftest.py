import tarfile
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    """The manual and the plugin packages of version 0.1.0, from an archive that `git archive` made of d69120d."""
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(Path(__file__).with_name("release-0.1.0.tar.gz")) as archive:
        archive.extractall(folder, filter="data")
    return folder
