"""Under the MSR rule, Ceph replaces a dead host by itself, but cannot balance the pool."""

import pytest
from support import (
    ALLOW_MSR,
    GRID,
    KIB,
    WIDE_GRID,
    differing,
    fill,
    kinds,
    needs_ceph_20,
    plugin,
    problems,
    succeed,
)

from harness.cluster import Cluster
from harness.pool import NO_OSD, Pool

pytestmark = needs_ceph_20


def assert_only_their_shards_moved(before, after, dead):
    assert before != after
    for old, new in zip(before, after, strict=True):
        assert NO_OSD not in new
        assert {was for was, now in zip(old, new, strict=True) if was != now} == {*old} & {*dead}


def test_in_a_pool_of_many_groups(sixteen_hosts):
    cluster = sixteen_hosts
    cluster.mon("osd crush move", name="host16", args=["root=default"])
    succeed(cluster, f"{ALLOW_MSR}; ceph/pool create data {WIDE_GRID} --pg-num 256")
    pool = Pool(cluster, "data")
    before, dead = pool.placements(), cluster.hosts[5]
    cluster.mon("osd out", ids=[str(osd) for osd in dead])
    assert_only_their_shards_moved(before, pool.placements(), dead)


@pytest.mark.parametrize(("first", "changes"), [("true", 20), (ALLOW_MSR, 0)])
def test_what_the_upmap_balancer_finds(sixteen_hosts, first, changes):
    cluster = sixteen_hosts
    for osd in range(33):
        cluster.mon("osd crush set", id=osd, weight=1.0, args=[f"host=host{osd // 3}"])
    succeed(cluster, f"{first}; ceph/pool create data {GRID} --pg-num 64; ceph osd getmap -o map")
    said = succeed(cluster, "osdmaptool map --upmap moves --upmap-max 20 --upmap-deviation 1")
    assert f"prepared {changes}/20 changes" in said


def test_a_dead_host_is_rebuilt_on_the_spare_and_nothing_else_moves():
    with Cluster.running(plugin(), hosts=17, disks=2) as cluster:
        succeed(cluster, f"{ALLOW_MSR}; ceph/pool create data {WIDE_GRID} --pg-num 8")
        pool = Pool(cluster, "data")
        pool.wait_until_clean()
        objects = fill(pool, [100 * KIB] * 40)
        assert problems(cluster, "data") == []
        before, dead = pool.placements(), cluster.hosts[5]

        cluster.stop(dead)
        gaps, _ = found = problems(cluster, "data")
        assert kinds(found) == ["missing_shard", "no_spare"]
        assert "osd.10, osd.11" in gaps["remedy"]

        # The monitor marks them out, as by default it would after ten minutes.
        with cluster.monitor_set_to(mon_osd_down_out_interval="1"):
            cluster.wait_until(
                lambda: cluster.mon("osd stat")["num_in_osds"] == 32, lambda: "two OSDs to be out"
            )
        pool.wait_until_clean()
        assert_only_their_shards_moved(before, pool.placements(), dead)
        assert kinds(problems(cluster, "data")) == ["no_spare"]

        # Three more hosts are the most that the code survives, so the rebuilt shards are needed.
        pool.set("min_size", 26)
        cluster.stop(osd for host in (0, 1, 2) for osd in cluster.hosts[host])
        pool.wait_until_active()
        assert differing(pool, objects) == []
