import shutil
import tarfile
from functools import cache

import pytest

from tests.release.frozen import HERE


@pytest.fixture(scope="session")
def unpack(tmp_path_factory):
    @cache
    def once(release):
        with tarfile.open(HERE / release / "files.tar.xz") as archive:
            archive.extractall(target := tmp_path_factory.mktemp(release), filter="data")
        return target

    return once


@pytest.fixture
def folder(release, unpack):
    """The files that a release wrote. Tests share them, and only read them."""
    return unpack(release)


@pytest.fixture
def store(folder, tmp_path):
    """A test's own copy of the release's store."""
    return shutil.copytree(folder / "store", tmp_path / "store")
