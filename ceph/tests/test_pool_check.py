"""`ceph/pool check`, against a real monitor."""

import json
import re

import pytest
from support import (
    ALLOW_MSR,
    GRID,
    REALLY,
    WIDE_GRID,
    allow_more_tries,
    follow,
    kinds,
    make_by_hand,
    needs_ceph_20,
    problems,
    succeed,
)

from harness.pool import NO_OSD, Pool


def test_a_pool_that_was_made_by_hand_on_exactly_enough_hosts(sixteen_hosts):
    cluster = sixteen_hosts
    # A pool's number seeds its placement, and about one in four of this size has no gap.
    for _ in range(10):
        make_by_hand(cluster, f"plugin=subspace code={WIDE_GRID}", groups=512)
        pool = Pool(cluster, "data")
        placements = zip(pool.groups, pool.placements(), strict=True)
        if lacking := [group for group, osds in placements if len({*osds} - {NO_OSD}) < 32]:
            break
        cluster.mon("osd pool delete", pool="data", pool2="data", yes_i_really_really_mean_it=True)

    margin, gaps, host, disk = found = problems(cluster, "data")
    assert kinds(found) == ["min_size", "missing_shard", "no_spare", "no_spare"]
    assert "min_size is 23" in margin["cause"]
    assert gaps["groups"] == lacking
    assert "set_choose_tries" in gaps["remedy"]
    assert host["remedy"] == "Add 1 host with at least 2 OSDs."
    assert "no spare OSD in host0" in disk["cause"]
    follow(cluster, margin)
    assert cluster.mon("osd pool get", pool="data", var="min_size")["min_size"] == 30
    allow_more_tries(cluster, gaps)
    assert kinds(problems(cluster, "data")) == ["no_spare", "no_spare"]


def test_the_last_safe_min_size_and_the_last_spare(sixteen_hosts):
    cluster = sixteen_hosts
    said = succeed(cluster, "ceph/pool create data rs:k=12,m=3 --pg-num 4; ceph/pool check data")
    assert said.endswith("The pool data is safe.\n")

    cluster.mon("osd pool set", pool="data", var="min_size", val="12")
    cluster.mon("osd out", ids=["0", "1"])
    run = cluster.shell("ceph/pool check data")
    assert run.returncode == 1
    assert re.findall(r"^- (.*?),", run.stdout, re.MULTILINE) == [
        "min_size is 12",
        "There is no spare host",
    ]


def test_a_dead_host_that_the_rule_keeps(sixteen_hosts):
    cluster = sixteen_hosts
    succeed(cluster, f"ceph/pool create data {GRID} --pg-num 4")
    host = cluster.host_of(Pool(cluster, "data").placement()[0])
    cluster.mon("osd out", ids=[str(osd) for osd in cluster.hosts[host]])
    gaps, _ = found = problems(cluster, "data")
    assert kinds(found) == ["missing_shard", "no_spare"]
    follow(cluster, gaps)
    assert kinds(problems(cluster, "data")) == ["no_spare"]


def test_an_upmap_that_puts_two_nodes_on_one_host(sixteen_hosts):
    cluster = sixteen_hosts
    succeed(cluster, f"ceph/pool create data {GRID} --pg-num 4")
    pool = Pool(cluster, "data")
    osds = pool.placement(2)
    osds[1], osds[2] = osds[2], osds[1]
    cluster.mon("osd pg-upmap", pgid=pool.groups[2], id=osds)
    assert pool.placement(2) == osds

    shared, _ = found = problems(cluster, "data")
    assert kinds(found) == ["shared_domain", "no_spare"]
    assert shared["groups"] == [pool.groups[2]]
    follow(cluster, shared)
    assert kinds(problems(cluster, "data")) == ["no_spare"]


@needs_ceph_20
def test_under_msr_a_node_may_lie_on_two_hosts_and_needs_no_spare_disk(sixteen_hosts):
    cluster = sixteen_hosts
    succeed(cluster, f"{ALLOW_MSR}; ceph/pool create data {GRID} --pg-num 8")
    pool = Pool(cluster, "data")
    cluster.mon("osd out", ids=[str(pool.placement()[0])])
    assert max(len({cluster.host_of(osd) for osd in osds}) for osds in pool.placements()) == 10
    assert problems(cluster, "data") == []


@pytest.mark.parametrize(
    ("is_by_hand", "keys"),
    [
        (False, "plugin=subspace code=rs:k=4,m=2,matrix=backblaze"),
        (False, "plugin=jerasure k=4 m=2"),
        (True, "plugin=subspace code=rs:k=4,m=2,matrix=backblaze"),
    ],
)
def test_a_profile_that_was_forced_to_another_code(sixteen_hosts, is_by_hand, keys):
    cluster = sixteen_hosts
    if is_by_hand:
        make_by_hand(cluster, "plugin=subspace code=rs:k=4,m=2")
    else:
        succeed(cluster, "ceph/pool create data rs:k=4,m=2 --pg-num 1")
    name = cluster.mon("osd pool get", pool="data", var="erasure_code_profile")
    succeed(
        cluster,
        f"ceph osd erasure-code-profile set {name['erasure_code_profile']} {keys} --force {REALLY}",
    )

    (change,) = problems(cluster, "data")
    assert change["kind"] == "profile_changed"
    follow(cluster, change, REALLY)
    assert problems(cluster, "data") == []


def test_a_code_that_survives_no_loss(sixteen_hosts):
    make_by_hand(sixteen_hosts, "plugin=subspace code=custom:q=2,b=1,rows=1+0+1/0+1+0")
    assert kinds(problems(sixteen_hosts, "data")) == ["weak_code"]


def test_what_cannot_be_checked_is_an_error_and_no_verdict(sixteen_hosts):
    cluster = sixteen_hosts
    make_by_hand(cluster, "plugin=jerasure k=2 m=1")
    cluster.mon("osd pool create", pool="copies", pg_num=1)
    for command, cause in [
        ("ceph/pool check typo", "there is no pool typo"),
        ("ceph/pool check copies", "is not erasure-coded"),
        ("ceph/pool check data", "has the plugin jerasure"),
        ("CEPH_CONF=missing.conf ceph/pool check data", "`ceph osd dump --format=json` failed"),
    ]:
        run = cluster.shell(f"{command} --json")
        assert run.returncode == 2
        assert cause in run.stderr
        assert cause in json.loads(run.stdout)["error"]
