"""Every test gets one thread, a home of its own, and none of the user's services."""

import logging
import os
import sys
from pathlib import Path

import pytest

# Before any test module imports NumPy, torch, Ray or MLflow.
from tapdist.services.environment import ONE_THREAD

os.environ.update(ONE_THREAD)
os.environ["PYTHONPATH"] = os.pathsep.join(
    filter(None, [str(Path(__file__).with_name("startup")), os.environ.get("PYTHONPATH")])
)

SERVICE_VARIABLES = ("RAY_ADDRESS", "TAPDIST_REDIS_URL", "MLFLOW_TRACKING_URI")
# Tests in these start services or a browser. So does any test that asks for the shared cluster.
SLOW_FILES = ("test_cluster", "test_faults", "test_hosts", "test_reproduce", "test_serving")
SLOW_FILES += ("test_host_faults", "test_overview", "test_player", "test_paper")
# These load Ray Tune, MLflow's server or Matplotlib, which takes longer than their tests.
SLOW_FILES += ("test_sweep_space", "test_deployment_files", "test_figure")
# These take longest. Started last, one would keep its worker busy long after the other is done.
FIRST_GROUPS = ("test_faults", "shared_cluster", "test_host_faults", "test_hosts", "test_bounds")


@pytest.hookimpl(tryfirst=True)  # before xdist reads the groups
def pytest_collection_modifyitems(items):
    """One worker runs a whole group: a file, or all that share the cluster, so it starts once."""
    sharing = {item.path for item in items if "cluster" in item.fixturenames}
    groups = {item: "shared_cluster" if item.path in sharing else item.path.stem for item in items}
    for item in items:
        item.add_marker(pytest.mark.xdist_group(groups[item]))
        if item.path.stem in SLOW_FILES or "cluster" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
    places = {group: place for place, group in enumerate(FIRST_GROUPS)}
    items.sort(key=lambda item: places.get(groups[item], len(places)))


@pytest.fixture(scope="session", autouse=True)
def _session_environment(tmp_path_factory):
    """Covers fixtures with a wider scope than one test."""
    with pytest.MonkeyPatch.context() as patch:
        for name in SERVICE_VARIABLES:
            patch.delenv(name, raising=False)
        patch.setenv("TAPDIST_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture(autouse=True)
def _library_logging():
    """`main` ties the log to the test's captured stream, which is closed afterwards."""
    yield
    logger = logging.getLogger("tapdist")
    logger.handlers, logger.propagate = [], True
    logger.setLevel(logging.NOTSET)


@pytest.fixture(scope="session")
def cluster_home(_session_environment):
    """The home of the shared cluster, which is also the home of module and session fixtures."""
    from tapdist.services.cluster import down
    from tapdist.services.home import home

    folder = home()
    yield folder
    if "ray" in sys.modules:
        sys.modules["ray"].shutdown()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TAPDIST_HOME", str(folder))
        down()


@pytest.fixture(scope="session")
def cluster(cluster_home):
    """The Endpoints of one real Ray, Redis and MLflow, shared by all tests."""
    from tapdist.services.cluster import ensure_up

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TAPDIST_HOME", str(cluster_home))
        return ensure_up()


@pytest.fixture(autouse=True)
def tapdist_home(request, tmp_path_factory):
    """TAPDIST_HOME for this test and its subprocesses.

    With `cluster` it is that cluster's home, and a service that an earlier test killed is back.
    Otherwise it is new, and any service started in it is stopped afterwards.
    """
    from tapdist.services.cluster import down, ensure_up

    shared = "cluster" in request.fixturenames
    folder = request.getfixturevalue("cluster_home") if shared else tmp_path_factory.mktemp("home")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TAPDIST_HOME", str(folder))
        if shared:
            ensure_up()
        yield folder
        if not shared and (folder / "services").is_dir():
            patch.setenv("TAPDIST_HOME", str(folder))
            down()
    for name in SERVICE_VARIABLES:  # mlflow.set_tracking_uri sets one of them
        os.environ.pop(name, None)
