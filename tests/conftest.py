import os
import subprocess
import sys
from pathlib import Path

import pytest

os.environ.update(
    DO_NOT_TRACK="1",
    PREFECT_SERVER_ANALYTICS_ENABLED="false",
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY="false",
    AWS_EC2_METADATA_DISABLED="true",
    MPLBACKEND="agg",
    # Harmonica starts Numba's threads. Under OpenMP they would override PyTorch's thread limit.
    NUMBA_THREADING_LAYER="workqueue",
)

# The slow files and folders. Begun first, they leave short ones to even out the workers' loads.
LONGEST = (
    "flows/test_unattended.py",
    "test_manual.py",
    "problems/test_basin_grid.py",
    "problems/test_basin_profile.py",
    "services/inference",
    "problems",
    "services",
)
# A test that needs one of these is slow without being marked: field data, and servers.
SLOW_FIXTURES = {"field", "s3", "prefect", "service"}


def pytest_itemcollected(item):
    parameters = item.callspec.params if hasattr(item, "callspec") else ()
    if SLOW_FIXTURES.intersection(item.fixturenames).difference(parameters):
        item.add_marker("slow")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Order the files, and keep each one's tests in their order."""
    first = [Path(__file__).parent / name for name in LONGEST]
    items.sort(key=lambda item: [*map(item.path.is_relative_to, first), True].index(True))


@pytest.fixture(scope="session")
def field():
    """The folder of real surveys, which cannot be shipped with the project."""
    folder = os.environ.get("SUBSONDE_FIELD_DATA")
    if not folder:
        pytest.skip("SUBSONDE_FIELD_DATA is unset, so there are no field surveys to read")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parents[1] / "examples"


@pytest.fixture(scope="session", autouse=True)
def default_store(tmp_path_factory):
    """Keep tests out of the user's own store."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SUBSONDE_STORE", str(tmp_path_factory.mktemp("store")))
        yield


@pytest.fixture(scope="session")
def cli():
    """Run the installed command, as a user would."""

    def run(*arguments, **settings):
        command = [Path(sys.executable).with_name("subsonde"), *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, check=False, **settings)

    return run


@pytest.fixture(scope="session")
def s3(tmp_path_factory):
    """A real S3 server, with the environment pointed at it."""
    from tests.servers import S3

    server = S3(tmp_path_factory.mktemp("s3"))
    with pytest.MonkeyPatch.context() as patch:
        for name, value in server.environment.items():
            patch.setenv(name, value)
        try:
            server.start()
            yield server
        finally:
            server.process.kill()


@pytest.fixture(params=["folder", pytest.param("s3", marks=pytest.mark.slow)])
def any_store(request, tmp_path):
    from subsonde.store.objects import Store

    return Store(tmp_path if request.param == "folder" else request.getfixturevalue("s3").bucket())
