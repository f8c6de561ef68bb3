import os
import shutil
from contextlib import ExitStack

import pytest
from support import plugin, succeed

from harness.cluster import Cluster, parse_reply
from harness.pool import Pool


@pytest.fixture(scope="session")
def running_cluster():
    with Cluster.running(plugin(), hosts=9, disks=2) as cluster:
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


@pytest.fixture(scope="session")
def lone_monitor():
    with Cluster.running(plugin(), hosts=17, disks=2) as cluster:
        cluster.keep_only_the_monitor()
        cluster.mon("osd crush add-bucket", name="shelf", type="root")
        cluster.mon("osd crush move", name="host16", args=["root=shelf"])
        succeed(cluster, "ceph osd getcrushmap -o first-crush-map")
        yield cluster


@pytest.fixture
def sixteen_hosts(lone_monitor):
    """The maps of 16 hosts of two OSDs, with host16 on the shelf. It stores no object."""
    cluster = lone_monitor
    yield cluster
    for pool in cluster.mon("osd pool ls"):
        cluster.mon("osd pool delete", pool=pool, pool2=pool, yes_i_really_really_mean_it=True)
    for profile in cluster.mon("osd erasure-code-profile ls"):
        cluster.mon("osd erasure-code-profile rm", name=profile)
    crush = (cluster.folder / "first-crush-map").read_bytes()
    parse_reply(cluster.client.mon_command('{"prefix": "osd setcrushmap"}', crush))
    cluster.mon("osd in", ids=["all"])
    cluster.mon("osd set-require-min-compat-client", version="luminous", yes_i_really_mean_it=True)


@pytest.fixture
def with_ceph_that(tmp_path):
    """A PATH whose `ceph` does something else when its arguments match a pattern."""

    def path(cases):
        script = f'#!/bin/sh\nreal={shutil.which("ceph")}\ncase "$*" in {cases};; esac\n'
        (tmp_path / "ceph").write_text(script + 'exec $real "$@"\n')
        (tmp_path / "ceph").chmod(0o755)
        return f"{tmp_path}:{os.environ['PATH']}"

    return path
