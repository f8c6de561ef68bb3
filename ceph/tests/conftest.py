import os
from contextlib import ExitStack
from pathlib import Path

import pytest

from harness.cluster import Cluster
from harness.pool import Pool


@pytest.fixture(scope="session")
def running_cluster():
    with Cluster.running(Path(os.environ["SUBSPACE_EC_PLUGIN"]), hosts=9, disks=2) as cluster:
        yield cluster


@pytest.fixture
def cluster(running_cluster):
    """The test fails if a daemon dies during it."""
    yield running_cluster
    running_cluster.check_daemons()
    running_cluster.start_stopped()


@pytest.fixture
def new_pool(cluster):
    with ExitStack() as pools:

        def create(code, more="", groups=1):
            profile = f"plugin=subspace code={code} {more}"
            return pools.enter_context(Pool.created(cluster, profile, groups))

        yield create
