"""The remedies of `ceph/pool check` that only running OSDs can carry out."""

import pytest
from support import KIB, differing, fill, kinds, plugin, problems, succeed

from harness.cluster import Cluster

# With so short a log, a new OSD is filled by backfill, during which the old ones serve the group.
SHORT_LOG = {"osd_min_pg_log_entries": 1, "osd_max_pg_log_entries": 2, "osd_pg_log_trim_min": 1}


@pytest.fixture(scope="module")
def running_cluster():
    with Cluster.running(plugin(), hosts=5, disks=1) as cluster:
        for key, value in SHORT_LOG.items():
            cluster.mon("config set", who="osd", name=key, value=str(value))
        yield cluster


def remedy_for(kind, pool):
    (problem,) = [it for it in problems(pool.cluster, pool.name) if it["kind"] == kind]
    return problem["remedy"]


def assert_safe_once_clean(pool, objects):
    pool.wait_until_clean()
    assert {*kinds(problems(pool.cluster, pool.name))} <= {"no_spare"}
    assert differing(pool, objects) == []


def test_an_osd_is_started_or_marked_out_and_then_one_waits(cluster, new_pool):
    pool = new_pool("rs:k=2,m=2")
    objects = fill(pool, [KIB] * 20)
    osd = pool.placement()[1]
    cluster.stop([osd])
    assert remedy_for("missing_shard", pool).endswith(f"down, or mark them out: osd.{osd}.")
    with cluster.recovery_held():
        cluster.mon("osd out", ids=[str(osd)])
        pool.wait_until_active()
        assert remedy_for("missing_shard", pool) == "Ceph is rebuilding them, so wait."
    assert_safe_once_clean(pool, objects)

    # The spare is used up, so to mark another OSD out would restore nothing.
    other = pool.placement()[2]
    cluster.stop([other])
    remedy = remedy_for("missing_shard", pool)
    assert remedy.startswith(f"Start the OSDs that are down: osd.{other}.")
    assert "alone will not do. Add or replace disks" in remedy
    cluster.start_stopped()
    assert_safe_once_clean(pool, objects)
    cluster.mon("osd in", ids=[str(osd)])


def test_one_waits_while_two_nodes_move_apart(cluster, new_pool):
    pool = new_pool("rs:k=2,m=2")
    objects = fill(pool, [KIB] * 20)
    first, second, *_ = pool.placement()
    with cluster.recovery_held():
        cluster.mon("osd crush set", id=second, weight=1.0, args=[f"host=host{first}"])
        pool.wait_until_active()
        assert remedy_for("shared_domain", pool) == "Ceph is moving them apart, so wait."
    assert_safe_once_clean(pool, objects)
    cluster.mon("osd crush set", id=second, weight=1.0, args=[f"host=host{second}"])


def test_the_data_of_a_weak_code_is_copied_to_another_pool(cluster, new_pool):
    weak = new_pool("custom:q=2,b=1,rows=1+0+1/0+1+0")
    objects = fill(weak, [20 * KIB])
    assert remedy_for("weak_code", weak) == "Copy the data to a pool with another code."
    other = new_pool("rs:k=2,m=2")
    succeed(cluster, f"rados -p {weak.name} get object0 - | rados -p {other.name} put object0 -")
    assert_safe_once_clean(other, objects)
