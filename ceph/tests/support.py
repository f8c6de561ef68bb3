import json
import os
import random
import re
from pathlib import Path

import pytest

from harness.cluster import ceph_series

KIB = 1024
MIB = 1024 * KIB

# Nine nodes of two symbols, ten of them data. It survives three nodes, and each symbol is the XOR
# of two others. Node 3i + j is the edge from vertex i to vertex 3 + j.
GRID = "grid:x=3,y=3"
GRID_STRIPE = 10 * 4 * KIB
NINE_NODES = "spread:q=2,b=2,dim=6,keep=2+3+8+10+14+15+16+18+20"
# Row 0 is the same on every node, so the data is in shards 0, 1, 3 and 5.
SCATTERED = "custom:q=2,b=2,rows=1+0+1+0+1+0+1+0/0+1+0+0+0+0+0+1/0+0+0+1+0+0+0+1/0+0+0+0+0+1+0+1"
# Sixteen nodes of two symbols. It survives three nodes.
WIDE_GRID = "grid:x=4,y=4"

PRELOAD = "ceph config set osd osd_erasure_code_plugins"
ALLOW_MSR = "ceph osd set-require-min-compat-client squid"
# Ceph 16 does not know this flag.
REALLY = "--yes-i-really-mean-it" if ceph_series() > 16 else ""

needs_ceph_20 = pytest.mark.skipif(ceph_series() < 20, reason="older series do not have this")


def plugin():
    return Path(os.environ["SUBSPACE_EC_PLUGIN"])


def from_the_manual(words):
    """The one block of commands in docs/ceph.md that has these words."""
    page = (Path(__file__).parents[2] / "docs/ceph.md").read_text()
    (block,) = [it for it in re.findall(r"```sh\n(.*?)```", page, re.DOTALL) if words in it]
    return block


def succeed(cluster, commands, **variables):
    run = cluster.shell(commands, **variables)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


def problems(cluster, pool, **variables):
    """What `ceph/pool check` finds."""
    run = cluster.shell(f"ceph/pool check {pool} --json", **variables)
    assert run.returncode in (0, 1), run.stderr
    report = json.loads(run.stdout)
    assert run.returncode == (1 if report["problems"] else 0)
    assert (report["pool"], report["safe"]) == (pool, not report["problems"])
    return report["problems"]


def kinds(found):
    return [problem["kind"] for problem in found]


def make_by_hand(cluster, keys, groups=1):
    cluster.mon("osd erasure-code-profile set", name="fast", profile=keys.split())
    succeed(cluster, f"ceph osd pool create data {groups} {groups} erasure fast")


def follow(cluster, problem, flag=""):
    command = re.search(r"ceph osd .*", problem["remedy"])[0]
    succeed(cluster, f"{command} {flag}")


def put_step(cluster, step, rule):
    succeed(cluster, from_the_manual("setcrushmap"), rule=rule, step=step)


def allow_more_tries(cluster, problem):
    put_step(cluster, *re.search(r"Put `(.*)` into the rule (\S*),", problem["remedy"]).groups())


def noise(size, seed=0):
    return random.Random(f"{size} {seed}").randbytes(size)


def fill(pool, sizes):
    objects = {f"object{number}": noise(size, number) for number, size in enumerate(sizes)}
    for name, content in objects.items():
        pool.io.write_full(name, content)
    return objects


def differing(pool, objects):
    """The names of the objects that do not read back as exactly these bytes."""
    return [name for name, it in objects.items() if pool.io.read(name, len(it) + 1) != it]


def osds_of(pool, nodes, rows=2):
    placement = pool.placement()
    return [placement[node * rows + row] for node in nodes for row in range(rows)]


def wrong_parts(pool, name, content, ranges):
    """The ranges, as (start, size), that do not read back right."""
    return [
        (start, size)
        for start, size in ranges
        if pool.io.read(name, size, start) != content[start : start + size]
    ]


def ranges_between_chunks(chunk, chunks):
    """From every chunk to every later one: at their edges, and a byte to either side."""
    return [
        (first * chunk + lead, (last - first) * chunk + trail - lead)
        for first in range(chunks)
        for last in range(first + 1, chunks + 1)
        for lead, trail in [(0, 0), (1, 1), (chunk - 1, 0), (0, -1)]
    ]
