"""The manual's upgrade, from Ceph 18 to 20, a host at a time. test-upgrade.sh runs it."""

from contextlib import ExitStack
from pathlib import Path

from support import (
    ALLOW_MSR,
    GRID,
    KIB,
    MIB,
    NINE_NODES,
    PRELOAD,
    SCATTERED,
    differing,
    fill,
    from_the_manual,
    kinds,
    noise,
    plugin,
    problems,
    ranges_between_chunks,
    succeed,
    wrong_parts,
)

from harness.cluster import Cluster
from harness.pool import Pool

CEPH_18 = [str(Path(__file__).parents[1] / "on-debian.sh"), "trixie"]
# Each with a min_size that lets one host be down.
CODES = {GRID: 16, NINE_NODES: 14, "hub:k=5,m=2,b=2": 12, "rs:k=6,m=3": 7, SCATTERED: 6}
SIZES = [0, 1, 5 * KIB, 100 * KIB, MIB + 1] * 3


def series(cluster):
    versions = cluster.mon("versions")["overall"]
    return {it.split()[2].split(".")[0] for it in versions}


def assert_readable(stored):
    for pool, objects in stored.items():
        pool.wait_until_active()
        assert differing(pool, objects) == []
        ranges = ranges_between_chunks(4 * KIB, 12)[::5]
        assert wrong_parts(pool, "object3", objects["object3"], ranges) == []


def wait_until_clean(stored):
    for pool in stored:
        pool.wait_until_clean()


def write_with_the_release(cluster, stack):
    stored = {}
    for code, min_size in CODES.items():
        pool = stack.enter_context(Pool.created(cluster, f"plugin=subspace code={code}", groups=2))
        pool.set("min_size", min_size)
        if code == NINE_NODES:
            pool.allow_overwrites()
        stored[pool] = fill(pool, SIZES)
    return stored


def upgrade(cluster, stored):
    succeed(cluster, from_the_manual(PRELOAD))
    cluster.restart(cluster.osds)
    cluster.mon("osd set", key="noout")
    wait_until_clean(stored)
    assert series(cluster) == {"18"}

    cluster.launcher = []
    cluster.restart_monitor()

    # An OSD that is restarted too early says why it cannot start, and does not abort.
    cluster.stop([0])
    status, words = cluster.run_to_its_end(0)
    assert status == 1
    assert "but it claims to be 18.2" in words
    succeed(cluster, f"ceph/install.sh {plugin().parent}")
    cluster.start_stopped()

    for number, host in enumerate(cluster.hosts):
        wait_until_clean(stored)
        assert series(cluster) == {"18", "20"}
        cluster.stop(host)
        for pool, objects in stored.items():
            objects[f"meanwhile{number}"] = noise(70 * KIB, number)
            pool.io.write_full(f"meanwhile{number}", objects[f"meanwhile{number}"])
        assert_readable(stored)
        cluster.start_stopped()

    succeed(cluster, from_the_manual("require-osd-release"))
    assert series(cluster) == {"20"}
    wait_until_clean(stored)


def test_an_upgrade_loses_nothing():
    with Cluster.running(plugin(), 10, 2, CEPH_18) as cluster, ExitStack() as stack:
        stored = write_with_the_release(cluster, stack)
        upgrade(cluster, stored)
        assert_readable(stored)

        # In the end, every shard is one that the new plugin has rebuilt.
        for host in cluster.hosts:
            cluster.wipe(host)
            wait_until_clean(stored)
        assert_readable(stored)
        # Without overwrites, a scrub compares each shard with its checksum from the first write.
        assert {pool.deep_scrub(group) for pool in stored for group in range(2)} == {0}

        grid = next(iter(stored))
        assert kinds(problems(cluster, grid.name)) == ["no_spare"]
        to_msr = from_the_manual("crush_rule").replace("domains=16", "domains=9")
        succeed(cluster, from_the_manual(ALLOW_MSR) + to_msr.replace(" data ", f" {grid.name} "))
        grid.wait_until_clean()
        assert problems(cluster, grid.name) == []

        dead = cluster.hosts[cluster.host_of(grid.placement()[0])]
        cluster.stop(dead)
        cluster.mon("osd out", ids=[str(osd) for osd in dead])
        grid.wait_until_clean()
        assert_readable(stored)
