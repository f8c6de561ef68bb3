"""`ceph/pool create`, against a real monitor."""

import pytest
from support import ALLOW_MSR, GRID, NINE_NODES, WIDE_GRID, needs_ceph_20, succeed

from harness.pool import NO_OSD, Pool


def all_that_it_may_change(cluster):
    osd_map = cluster.mon("osd dump")
    return osd_map["pools"], osd_map["erasure_code_profiles"], cluster.mon("osd crush dump")


def refusal(cluster, arguments, **variables):
    before = all_that_it_may_change(cluster)
    run = cluster.shell(f"ceph/pool create {arguments}", **variables)
    assert (run.returncode, run.stdout) == (2, "")
    assert all_that_it_may_change(cluster) == before
    return run.stderr


def setting(cluster, pool, key):
    return cluster.mon("osd pool get", pool=pool, var=key)[key]


def assert_a_domain_for_each_node(cluster, name, nodes, domain_of):
    for osds in Pool(cluster, name).placements():
        assert NO_OSD not in osds
        domains = [domain_of(osd) for osd in osds]
        assert domains[::2] == domains[1::2]
        assert len(set(domains)) == nodes


def test_on_exactly_enough_hosts_every_group_is_whole(sixteen_hosts):
    cluster = sixteen_hosts
    said = succeed(cluster, f"ceph/pool create data {WIDE_GRID} --pg-num 256")
    assert setting(cluster, "data", "pg_num") == 256
    assert setting(cluster, "data", "min_size") == 30
    assert_a_domain_for_each_node(cluster, "data", 16, cluster.host_of)
    assert "survives the loss of any 3 hosts" in said
    assert "pauses while it lacks 3 shards, as with 2 hosts down" in said
    assert "There is no spare host" in said
    assert "With an MSR rule it would heal by itself" in said
    assert ALLOW_MSR in said
    assert "do not preload" in said

    # The plugin's own rule misses a host in 3 groups of 1,000, so these many would show it.
    rule = setting(cluster, "data", "crush_rule")
    succeed(cluster, f"ceph osd pool create wide 1024 1024 erasure {rule} {rule}")
    assert_a_domain_for_each_node(cluster, "wide", 16, cluster.host_of)


@needs_ceph_20
def test_the_rule_is_msr_where_the_cluster_allows_it(sixteen_hosts):
    cluster = sixteen_hosts
    said = succeed(cluster, f"{ALLOW_MSR}; ceph/pool create data {WIDE_GRID} --pg-num 64")
    rule = cluster.mon("osd crush rule dump", name=setting(cluster, "data", "crush_rule"))
    steps = [(it["num"], it["type"]) for it in rule["steps"] if it["op"] == "choosemsr"]
    assert steps == [(16, "host"), (2, "osd")]
    assert_a_domain_for_each_node(cluster, "data", 16, cluster.host_of)
    assert "MSR" not in said
    assert set(cluster.mon("osd erasure-code-profile ls")) - {"default"} == {rule["rule_name"]}


def test_a_light_host_is_found_and_nothing_else_in_the_map_changes(sixteen_hosts):
    cluster = sixteen_hosts
    cluster.mon("osd crush reweight-subtree", name="host3", weight=0.04321)
    before = cluster.mon("osd crush dump")
    succeed(cluster, f"ceph/pool create data {WIDE_GRID}")
    assert_a_domain_for_each_node(cluster, "data", 16, cluster.host_of)
    after = cluster.mon("osd crush dump")
    assert after["rules"][:-1] == before["rules"]
    assert after["buckets"] == before["buckets"]


# The survived losses are those of docs/codes.md. For Reed-Solomon, Ceph's own k + 1 is safe.
@pytest.mark.parametrize(
    ("arguments", "min_size"),
    [("clique:v=6", 27), (GRID, 16), (NINE_NODES, 14), ("rs:k=20,m=4 --failure-domain osd", 21)],
)
def test_min_size(sixteen_hosts, arguments, min_size):
    succeed(sixteen_hosts, f"ceph/pool create data {arguments} --pg-num 1")
    assert setting(sixteen_hosts, "data", "min_size") == min_size


@pytest.mark.parametrize("first", ["true", pytest.param(ALLOW_MSR, marks=needs_ceph_20)])
def test_the_options_are_obeyed(sixteen_hosts, first):
    cluster = sixteen_hosts
    for host in range(8):
        cluster.mon("osd crush move", name=f"host{host}", args=[f"rack=r{host // 2}", "root=annex"])
    fast = [host[0] for host in cluster.hosts]
    cluster.mon("osd crush set-device-class", **{"class": "fast"}, ids=[str(it) for it in fast])

    options = "--root annex --failure-domain rack --device-class fast --stripe-unit 16K --pg-num 8"
    code = "spread:q=2,b=2,dim=4,keep=0+1+2+3"
    succeed(cluster, f"{first}; ceph/pool create 'my dätä' {code} {options}")
    assert_a_domain_for_each_node(cluster, "my dätä", 4, lambda osd: cluster.host_of(osd) // 2)
    pool = Pool(cluster, "my dätä")
    assert {osd for osds in pool.placements() for osd in osds} == set(fast[:8])
    assert pool.io.alignment() == 4 * 16384


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("data turbo:k=3", "turbo"),
        ("data custom:q=2,b=1,rows=1+0+1/0+1+0", "cannot survive the loss of one host"),
        ("data grid:x=4,y=5", "needs 20 hosts, each with 2 OSDs up and in, but default has 16"),
        ("data hub:k=6,m=3,b=3", "has 0; there are too few in host0, host1"),
        ("data hub:k=10,m=4,b=16", "needs 224 shards, one for each row of each node"),
        (f"data {WIDE_GRID} --failure-domain osd", "its failure domain cannot be osd"),
        (f"data {WIDE_GRID} --failure-domain hots", "no failure domain 'hots'"),
        (f"data {WIDE_GRID} --root nowhere", "no root 'nowhere'"),
        (f"data {WIDE_GRID} --device-class tape", "no device class 'tape'"),
        (f"data {WIDE_GRID} --stripe-unit 4,096", "stripe_unit"),
        (f"data {WIDE_GRID} --pg-num 0", "not a number from 1"),
        (f"data {WIDE_GRID} --pg-num 4096", "pg_num 4096"),
        pytest.param(f".data {WIDE_GRID}", "beginning with .", marks=needs_ceph_20),
        (f"'' {WIDE_GRID}", "cannot be empty"),
    ],
)
def test_a_bad_request_is_refused_with_the_cause(sixteen_hosts, arguments, cause):
    assert cause in refusal(sixteen_hosts, arguments)


def test_a_host_that_crush_would_pick_in_vain(sixteen_hosts):
    sixteen_hosts.mon("osd out", ids=["6"])
    command = refusal(sixteen_hosts, f"data {GRID}").split("pass over each: ")[1]
    assert command == "ceph osd crush reweight-subtree host3 0\n"
    succeed(sixteen_hosts, f"{command} ceph/pool create data {GRID}")
    assert_a_domain_for_each_node(sixteen_hosts, "data", 9, sixteen_hosts.host_of)


def test_a_pool_that_exists_is_left_alone_and_a_deleted_one_is_no_obstacle(sixteen_hosts):
    cluster = sixteen_hosts
    succeed(cluster, "ceph/pool create data rs:k=4,m=2 --pg-num 1")
    cluster.mon("osd pool set", pool="data", var="min_size", val="4")
    assert "the pool data exists" in refusal(cluster, "data rs:k=4,m=2")

    first = setting(cluster, "data", "erasure_code_profile")
    cluster.mon("osd pool delete", pool="data", pool2="data", yes_i_really_really_mean_it=True)
    succeed(cluster, "ceph/pool create data rs:k=4,m=2 --pg-num 1 --failure-domain osd")
    assert cluster.mon("osd erasure-code-profile get", name=first)["crush-failure-domain"] == "host"


def test_a_pool_that_someone_makes_meanwhile_is_left_alone(sixteen_hosts, with_ceph_that):
    cluster = sixteen_hosts
    cluster.mon("osd erasure-code-profile set", name="theirs", profile=["k=8", "m=2"])
    path = with_ceph_that('*"pool create"*) $real osd pool create data 1 1 erasure theirs')
    run = cluster.shell("ceph/pool create data rs:k=9,m=2", PATH=path)
    assert run.returncode == 2
    assert "someone else has just made a pool data" in run.stderr
    assert setting(cluster, "data", "min_size") == 9
    assert set(cluster.mon("osd erasure-code-profile ls")) - {"default"} == {"theirs"}


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        ("*setcrushmap*) echo no luck >&2; exit 5", "no luck"),
        ('*"pool create"*) $real "$@"; echo no reply >&2; exit 110', "no reply"),
        ("*min_size*) echo no luck >&2; exit 5", "no luck"),
        ("*create-erasure*) kill -TERM $PPID", "interrupted"),
    ],
    ids=["rule", "pool", "min_size", "signal"],
)
def test_a_failure_leaves_nothing_behind(sixteen_hosts, with_ceph_that, case, cause):
    assert cause in refusal(sixteen_hosts, "data grid:x=3,y=3", PATH=with_ceph_that(case))


def test_what_it_may_not_remove_it_names(sixteen_hosts, with_ceph_that):
    cluster = sixteen_hosts
    before = all_that_it_may_change(cluster)
    with cluster.monitor_set_to(mon_allow_pool_delete="false"):
        path = with_ceph_that("*min_size*) exit 5")
        run = cluster.shell("ceph/pool create data rs:k=4,m=2", PATH=path)
    assert run.returncode == 2
    succeed(cluster, run.stderr.split("To clean up, run:")[1])
    assert all_that_it_may_change(cluster) == before


def test_a_change_to_the_crush_map_meanwhile_is_kept(sixteen_hosts, with_ceph_that):
    path = with_ceph_that("*setcrushmap*) $real osd crush add-bucket newcomer host")
    succeed(sixteen_hosts, "ceph/pool create data rs:k=4,m=2 --pg-num 1", PATH=path)
    assert "newcomer" in [it["name"] for it in sixteen_hosts.mon("osd crush dump")["buckets"]]
