"""Ceph refills wiped disks, and moves no more than the plan says."""

import pytest
from support import GRID, GRID_STRIPE, KIB, differing, fill, osds_of

from harness.pool import NO_OSD

STRIPES = [100] * 10
SHARD_BYTES = sum(STRIPES) * 4 * KIB
READS, PUSH = 2, 1


@pytest.fixture
def pool(new_pool):
    return new_pool(GRID)


@pytest.fixture
def objects(pool):
    return fill(pool, [0, *(stripes * GRID_STRIPE for stripes in STRIPES)])


def fail_reads(pool, shard, names):
    osd = pool.placement()[shard]
    for name in names:
        pool.cluster.admin(osd, "injectdataerr", pool=pool.name, objname=name, shardid=shard)


def assert_whole(pool, objects):
    # A deep scrub compares each shard with the checksum that it had when it was first written.
    assert pool.deep_scrub() == 0
    assert differing(pool, objects) == []


# Node 4 holds data and node 8 parity. Neither has the primary, shard 0, among its helpers, so every
# read crosses the network.
@pytest.mark.parametrize("shards", [[8], [16, 17]], ids=["disk", "host"])
def test_a_wipe_is_recovered_within_the_planned_traffic(pool, objects, shards):
    placement = pool.placement()
    traffic = pool.recovery_traffic([placement[shard] for shard in shards])
    assert READS + PUSH <= traffic / (len(shards) * SHARD_BYTES) <= (READS + PUSH) * 1.15
    assert_whole(pool, objects)


# Shard 8 is the XOR of shards 6 and 10. For a host, it is the primary's that is wiped.
@pytest.mark.parametrize(("shards", "helper"), [([8], 6), ([0, 1], 2)], ids=["disk", "host"])
def test_recovery_goes_round_a_helper_that_cannot_read(cluster, pool, objects, shards, helper):
    placement = pool.placement()
    log = cluster.folder / f"osd.{placement[helper]}.log"
    errors_before = log.read_text().count("reading object")

    unreadable = ["object1", "object5"]
    pool.recovery_traffic(
        [placement[shard] for shard in shards], lambda: fail_reads(pool, helper, unreadable)
    )
    assert log.read_text().count("reading object") >= errors_before + len(unreadable)
    assert differing(pool, objects) == []
    assert pool.deep_scrub() == len(unreadable)

    cluster.restart([placement[helper]])  # It forgets the injected errors.
    pool.wait_until_clean()
    assert_whole(pool, objects)


def test_a_dead_host_is_replaced_once_its_crush_weight_is_zero(cluster, new_pool):
    pool = new_pool("spread:q=2,b=2,dim=4")
    objects = fill(pool, [300 * KIB])
    dead = osds_of(pool, [1])
    host, ids = f"host{cluster.host_of(dead[0])}", [str(osd) for osd in dead]
    cluster.stop(dead)
    try:
        cluster.mon("osd out", ids=ids)
        assert osds_of(pool, [1]) == [NO_OSD, NO_OSD]

        cluster.mon("osd crush reweight-subtree", name=host, weight=0.0)
        pool.wait_until_clean()
        assert NO_OSD not in pool.placement()
        assert_whole(pool, objects)
    finally:
        cluster.mon("osd crush reweight-subtree", name=host, weight=1.0)
        cluster.mon("osd in", ids=ids)


def test_a_rack_of_a_deep_hub_is_recovered_from_half_of_each_other_one(cluster, new_pool):
    # A node has four rows, so it takes a rack of two hosts.
    cluster.mon("osd crush add-bucket", name="hall", type="root")
    for rack in range(4):
        cluster.mon("osd crush add-bucket", name=f"aisle{rack}", type="rack", args=["root=hall"])
        for host in (2 * rack, 2 * rack + 1):
            cluster.mon("osd crush link", name=f"host{host}", args=[f"rack=aisle{rack}"])
    pool = new_pool("hub:k=2,m=2,b=4", "crush-root=hall crush-failure-domain=rack")
    pool.set("min_size", 8)
    objects = fill(pool, [stripes * 8 * 4 * KIB for stripes in STRIPES])

    # The primary is among the four, so it reads six shards and sends three. Whole nodes are eight.
    traffic = pool.recovery_traffic(osds_of(pool, [0], rows=4))
    assert 6 + 3 <= traffic / SHARD_BYTES < 8 + 3
    assert_whole(pool, objects)
