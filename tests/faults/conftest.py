import pytest

from tests.support.cluster import Cluster
from tests.support.processes import Deployment
from tests.support.servers import MissingProgram, Postgres, Redis


@pytest.fixture(scope="module")
def lease_seconds():
    return 3


@pytest.fixture(scope="module")
def module_cluster(tmp_path_factory, lease_seconds):
    try:
        postgres, redis = Postgres(), Redis()
    except MissingProgram as missing:
        pytest.skip(str(missing))
    with postgres, redis, Deployment(tmp_path_factory.mktemp("cluster")) as deployment:
        deployment.settings["LEASE_SECONDS"] = lease_seconds
        yield Cluster(deployment, postgres, redis)


@pytest.fixture
def cluster(module_cluster):
    """A module's tests share its processes, since starting them is most of the cost."""
    module_cluster.mend()
    yield module_cluster
    module_cluster.deployment.print_logs()
