"""Each remedy of `ceph/pool` is applied as it is printed, and must then have made the pool better.

test_pool_check.py does so for min_size, a plain rule's tries, and a profile that can be put back.
test_pool_create.py does so for a short host and for the commands that clean up.
test_recovery_remedies.py has those that need running OSDs, and test_installer.py the library's.
"""

import re

import pytest
from support import (
    ALLOW_MSR,
    REALLY,
    WIDE_GRID,
    allow_more_tries,
    follow,
    kinds,
    needs_ceph_20,
    problems,
    put_step,
    succeed,
)

from harness.pool import NO_OSD, Pool

FOUR_NODES = "spread:q=2,b=2,dim=4,keep=0+1+2+3"


def small_pool(cluster, hosts, code=FOUR_NODES):
    """The other hosts go to the shelf, from which a test takes its new hardware."""
    for host in range(hosts, 16):
        move_host(cluster, host, "shelf")
    keys = f"plugin=subspace code={code}".split()
    cluster.mon("osd erasure-code-profile set", name="fast", profile=keys)
    # With the fingerprint in the profile's name, a check skips its slow search of the old maps.
    fingerprint = cluster.mon("osd erasure-code-profile get", name="fast")["fingerprint"]
    name = f"fast.subspace-{fingerprint}"
    cluster.mon("osd erasure-code-profile set", name=name, profile=keys)
    cluster.mon(
        "osd pool create", pool="data", pg_num=16, pool_type="erasure", erasure_code_profile=name
    )
    return Pool(cluster, "data")


def move_host(cluster, host, root):
    cluster.mon("osd crush move", name=f"host{host}", args=[f"root={root}"])


def add_disks(cluster, hosts):
    for osd, host in zip(reversed(cluster.osds), hosts, strict=False):
        cluster.mon("osd crush set", id=osd, weight=1.0, args=[f"host={host}"])


def mark_out(cluster, *osds):
    cluster.mon("osd out", ids=[str(osd) for osd in osds])


def the(kind, cluster):
    (problem,) = [it for it in problems(cluster, "data") if it["kind"] == kind]
    return problem


def assert_well_placed(pool):
    """By the monitor's own map, and then by the tool."""
    size = pool.cluster.mon("osd pool get", pool=pool.name, var="size")["size"]
    for osds in pool.placements():
        assert len({*osds} - {NO_OSD}) == size
    assert not {"missing_shard", "shared_domain"} & {*kinds(problems(pool.cluster, pool.name))}


@needs_ceph_20
def test_an_msr_rule_that_gives_up_before_it_finds_a_light_spare(sixteen_hosts):
    cluster = sixteen_hosts
    move_host(cluster, 16, "default")
    cluster.mon("osd crush reweight-subtree", name="host16", weight=0.03)
    succeed(cluster, f"{ALLOW_MSR}; ceph/pool create data {WIDE_GRID} --pg-num 256")
    mark_out(cluster, *cluster.hosts[5])
    gaps = the("missing_shard", cluster)
    assert "set_msr_descents" in gaps["remedy"]
    allow_more_tries(cluster, gaps)
    assert_well_placed(Pool(cluster, "data"))


@needs_ceph_20
def test_an_msr_rule_that_was_given_the_step_of_a_plain_one(sixteen_hosts):
    cluster = sixteen_hosts
    succeed(cluster, f"{ALLOW_MSR}; ceph/pool create data {FOUR_NODES} --pg-num 4")
    pool = Pool(cluster, "data")
    before = pool.placements()
    rule = cluster.mon("osd pool get", pool="data", var="crush_rule")["crush_rule"]
    put_step(cluster, "step set_choose_tries 1000", rule)
    gaps = the("missing_shard", cluster)
    assert gaps["groups"] == pool.groups
    allow_more_tries(cluster, gaps)
    assert pool.placements() == before


def test_a_plain_rule_that_needs_more_tries_for_a_light_spare(sixteen_hosts):
    cluster = sixteen_hosts
    pool = small_pool(cluster, hosts=5, code="rs:k=2,m=2")
    cluster.mon("osd crush reweight-subtree", name="host4", weight=0.01)
    mark_out(cluster, *cluster.hosts[0])
    allow_more_tries(cluster, the("missing_shard", cluster))
    assert_well_placed(pool)


def test_a_host_too_light_for_any_number_of_tries(sixteen_hosts):
    cluster = sixteen_hosts
    pool = small_pool(cluster, hosts=4, code="rs:k=2,m=2")
    cluster.mon("osd crush reweight-subtree", name="host3", weight=0.0001)
    allow_more_tries(cluster, the("missing_shard", cluster))
    remedy = "Give the hosts more even weights, or add one."
    assert the("missing_shard", cluster)["remedy"] == remedy
    create = "ceph/pool create other rs:k=2,m=2 --pg-num 1"
    assert f"of 1024 groups without a shard. {remedy}" in cluster.shell(create).stderr

    move_host(cluster, 4, "default")
    assert_well_placed(pool)
    move_host(cluster, 4, "shelf")
    cluster.mon("osd crush reweight-subtree", name="host3", weight=1.0)
    assert_well_placed(pool)
    succeed(cluster, create)


def test_too_few_hosts(sixteen_hosts):
    cluster = sixteen_hosts
    pool = small_pool(cluster, hosts=3)
    assert "until there are 4 hosts, each with 2 OSDs" in the("missing_shard", cluster)["remedy"]
    move_host(cluster, 3, "default")
    assert_well_placed(pool)


def test_a_short_host_gets_a_disk_and_without_a_spare_keeps_its_weight(sixteen_hosts):
    cluster = sixteen_hosts
    pool = small_pool(cluster, hosts=4)
    mark_out(cluster, 0, 2)
    remedy = the("missing_shard", cluster)["remedy"]
    assert remedy.endswith("Add disks there until each has 2.")
    add_disks(cluster, re.findall(r"host\d+", remedy))
    assert_well_placed(pool)


def test_crush_passes_over_every_short_host(sixteen_hosts):
    cluster = sixteen_hosts
    pool = small_pool(cluster, hosts=6)
    mark_out(cluster, 0, 2)
    follow(cluster, the("missing_shard", cluster))
    assert_well_placed(pool)


def test_to_pass_over_a_host_leaves_its_disks_of_other_classes(sixteen_hosts):
    cluster = sixteen_hosts
    cluster.mon("osd crush set-device-class", **{"class": "fast"}, ids=[*map(str, range(10))])
    add_disks(cluster, ["host0"])
    pool = small_pool(cluster, hosts=5, code=f"{FOUR_NODES} crush-device-class=fast")
    mark_out(cluster, 0)
    follow(cluster, the("missing_shard", cluster))
    assert_well_placed(pool)
    tree = {it["name"]: it for it in cluster.mon("osd tree")["nodes"]}
    assert tree[f"osd.{cluster.osds[-1]}"]["crush_weight"] == 1


@pytest.mark.parametrize(("domain", "kind"), [("osd", "shared_domain"), ("host", "missing_shard")])
def test_the_rule_of_another_plugin(sixteen_hosts, domain, kind):
    cluster = sixteen_hosts
    pool = small_pool(cluster, hosts=6)
    keys = ["plugin=jerasure", "k=4", "m=4", f"crush-failure-domain={domain}"]
    cluster.mon("osd erasure-code-profile set", name="theirs", profile=keys)
    cluster.mon("osd crush rule create-erasure", name="theirs", profile="theirs")
    pool.set("crush_rule", "theirs")
    command = re.search(r"`(.*)` makes one from the pool's profile", the(kind, cluster)["remedy"])
    succeed(cluster, f"{command[1]} ours fast")
    pool.set("crush_rule", "ours")
    assert_well_placed(pool)


def test_upmaps_of_single_disks_in_two_groups(sixteen_hosts):
    cluster = sixteen_hosts
    pool = small_pool(cluster, hosts=4)
    add_disks(cluster, [f"host{host}" for host in range(4)])
    for group in (0, 1):
        # The monitor only counts a group's hosts, so it lets a shard join another node.
        osds = pool.placement(group)
        host = cluster.mon("osd find", id=osds[0])["crush_location"]["host"]
        (idle,) = {*cluster.mon("osd ls-tree", name=host)} - {*osds}
        cluster.mon("osd pg-upmap-items", pgid=pool.groups[group], id=[osds[2], idle])
    shared = the("shared_domain", cluster)
    assert shared["groups"] == pool.groups[:2]
    follow(cluster, shared)
    assert_well_placed(pool)


def test_spare_hosts_and_disks(sixteen_hosts):
    cluster = sixteen_hosts
    small_pool(cluster, hosts=4)
    margin, host, _ = problems(cluster, "data")
    follow(cluster, margin)
    assert host["remedy"] == "Add 1 host with at least 2 OSDs."
    move_host(cluster, 4, "default")
    (disks,) = problems(cluster, "data")
    assert disks["remedy"] == "Add an OSD to each."
    add_disks(cluster, re.findall(r"host\d+", disks["cause"]))
    assert problems(cluster, "data") == []


def test_a_forced_profile_of_which_the_monitor_keeps_no_old_map(sixteen_hosts, with_ceph_that):
    cluster = sixteen_hosts
    succeed(cluster, "ceph/pool create data rs:k=4,m=2 --pg-num 1")
    cluster.mon(
        "osd erasure-code-profile set", name="hand", profile=["plugin=subspace", "code=rs:k=4,m=2"]
    )
    cluster.mon(
        "osd pool create", pool="hand", pg_num=1, pool_type="erasure", erasure_code_profile="hand"
    )
    first = cluster.mon("osd erasure-code-profile get", name="hand")
    path = with_ceph_that('"osd dump "[0-9]*) exit 2')

    for pool, clue in [("data", f"the fingerprint {first['fingerprint']}."), ("hand", "6 shards.")]:
        name = cluster.mon("osd pool get", pool=pool, var="erasure_code_profile")
        force = f"ceph osd erasure-code-profile set {name['erasure_code_profile']} plugin=subspace"
        succeed(cluster, f"{force} code=rs:k=4,m=3 --force {REALLY}")
        (change,) = problems(cluster, pool, PATH=path)
        assert change["remedy"].endswith(f"That code has {clue}")
        succeed(cluster, f"{force} code=rs:k=4,m=2 --force {REALLY}")
        assert problems(cluster, pool, PATH=path) == []


def test_preloading(sixteen_hosts):
    cluster = sixteen_hosts
    small_pool(cluster, hosts=4)
    command = re.search(r"Run `(ceph config .*)`", cluster.shell("ceph/pool check data").stdout)[1]
    ask = "ceph config get osd osd_erasure_code_plugins"
    before = succeed(cluster, ask).split()
    try:
        assert succeed(cluster, f"{command}; {ask}").split() == [*before, "subspace"]
        said = cluster.shell("ceph/pool check data").stdout
        assert "It survives" in said
        assert "preload" not in said
    finally:
        cluster.mon("config rm", who="osd", name="osd_erasure_code_plugins")
