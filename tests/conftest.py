import atexit
import gc
import os
import shutil
import tempfile
from contextlib import ExitStack

import pytest
from hypothesis import HealthCheck, settings

_homes = tempfile.mkdtemp(prefix="springopt-tests-")
atexit.register(shutil.rmtree, _homes, ignore_errors=True)

# Set before any test imports Prefect, and inherited by the processes that tests start.
os.environ.update(
    SPRINGOPT_HOME=f"{_homes}/springopt",
    PREFECT_HOME=f"{_homes}/prefect",
    DO_NOT_TRACK="1",
    PREFECT_SERVER_ANALYTICS_ENABLED="false",
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY="false",
    PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS="false",
    OPENBLAS_NUM_THREADS="1",  # Its idle threads spin, on the cores that the other tests need.
)
for _name in (
    "SPRINGOPT_DB",
    "SPRINGOPT_UNITS",
    "PREFECT_API_URL",
    "PREFECT_API_KEY",
    "PREFECT_PROFILE",
    "PYTHONDONTWRITEBYTECODE",  # Every process that a test starts would compile the source again.
):
    os.environ.pop(_name, None)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
pytest.register_assert_rewrite("tests.models.contract")

# The longest tests go first, so that no process is left with one of them at the end.
_LONGEST = (
    "tests/flows/test_serve.py",
    "tests/flows/test_prefect.py",
    "tests/flows/test_workers.py",
)
_shared_server, _shared_apis = ExitStack(), []


def _shares_the_server(item):
    return "prefect_api" in getattr(item, "fixturenames", ())


def pytest_collection_modifyitems(items):
    items.sort(key=lambda t: (not _shares_the_server(t), not t.nodeid.startswith(_LONGEST)))


@pytest.fixture
def prefect_api(tmp_path_factory):
    """A real Prefect server, which stands for the user's or for one that another run started.

    An idle server uses a tenth of a core, so the tests that share it run first and then it stops.
    """
    from springopt.flows.orchestration.server import OwnServer
    from tests.flows.conftest import Api

    if not _shared_apis:
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("SPRINGOPT_HOME", str(tmp_path_factory.mktemp("shared-prefect")))
            server = _shared_server.enter_context(OwnServer())
        server.wait_until_ready()
        _shared_apis.append(Api(server.address, server))
    return _shared_apis[0]


def pytest_runtest_teardown(nextitem):
    if not _shares_the_server(nextitem):
        _shared_apis.clear()
        _shared_server.close()


def pytest_sessionfinish():
    _shared_server.close()  # The session may end early.


def pytest_collection_finish():
    """As the command does: walking the libraries and the tests themselves finds no garbage."""
    gc.freeze()
    gc.set_threshold(50_000)
