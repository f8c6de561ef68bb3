"""Compares pools on one cluster, and prints a table: python3 -m bench.cluster PLUGIN MEASURE"""

import math
import os
import random
import statistics
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import TypeVar

import rados

from harness.cluster import Cluster, ceph_series
from harness.pool import Pool

from .pools import PROFILES, at_its_best, is_optimised

OBJECT_BYTES = 4 << 20
SMALL_BYTES = 4 << 10
CLIENTS = 8
ROUNDS = 5
YARDSTICK = "isa 9+4"

Task = TypeVar("Task")


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_head(*titles: str) -> None:
    print_row("pool", *titles)
    print("|---|" + "--:|" * len(titles))


def random_objects(count: int, size: int) -> dict[str, bytes]:
    return {f"{size}-{number}": os.urandom(size) for number in range(count)}


def seconds_for(action: Callable[[Task], object], tasks: Iterable[Task]) -> float:
    start = time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as clients:
        list(clients.map(action, tasks))
    return time.perf_counter() - start


def write(pool: Pool, objects: dict[str, bytes]) -> float:
    return seconds_for(lambda name: pool.io.write_full(name, objects[name]), objects)


def read(pool: Pool, objects: dict[str, bytes]) -> float:
    def compare(name: str) -> None:
        if pool.io.read(name, len(objects[name]) + 1) != objects[name]:
            raise RuntimeError(f"{name} of {pool.name} has come back changed")

    return seconds_for(compare, objects)


def overwrites_a_second(pool: Pool, objects: dict[str, bytes]) -> float:
    piece = os.urandom(SMALL_BYTES)

    def overwrite(name: str) -> None:
        pool.io.write(name, piece, random.randrange(0, len(objects[name]), SMALL_BYTES))

    names = [*objects] * 3
    return len(names) / seconds_for(overwrite, names)


def shard_bytes(pool: Pool, profile: str, shard: int) -> int:
    """Of a large object. An optimised pool does not pad it, so some data shards are shorter."""
    k = int(pool.cluster.mon("osd erasure-code-profile get", name=pool.name)["k"])
    chunk = int(pool.io.alignment()) // k
    first = shard if is_optimised(profile) and shard < k else 0
    return math.ceil((OBJECT_BYTES // chunk - first) / k) * chunk


def traffic_per_byte(pool: Pool, profile: str, osds: list[int]) -> float:
    """The pool must hold large objects alone."""
    lost_bytes = sum(
        int(pool.query(group)["info"]["stats"]["stat_sum"]["num_objects"])
        * shard_bytes(pool, profile, shard)
        for group, placement in enumerate(pool.placements())
        for shard, osd in enumerate(placement)
        if osd in osds
    )
    return pool.recovery_traffic(osds) / lost_bytes


def settled_allocation(cluster: Cluster) -> int:
    time.sleep(3)  # An OSD refreshes BlueStore's counters in the background.
    return cluster.counter("allocated" if ceph_series() > 16 else "bluestore_allocated")


def measure_traffic(cluster: Cluster) -> None:
    print_head("traffic for a disk", "traffic for a host")
    large = random_objects(48, OBJECT_BYTES)
    for name, profile in PROFILES.items():
        with at_its_best(cluster, profile, groups=16) as pool:
            write(pool, large)
            # The busiest disk is in the most groups, so its figure is a mean over the most roles.
            shards = Counter(osd for group in range(16) for osd in pool.placement(group))
            disk = shards.most_common(1)[0][0]
            host = cluster.hosts[cluster.host_of(disk)]
            traffic = [f"{traffic_per_byte(pool, profile, osds):.2f}" for osds in ([disk], host)]
            try:
                read(pool, large)
            except rados.IOError as error:  # A recovery that has lost data earns no figure.
                print(f"{name} cannot be read after its recovery: {error}", file=sys.stderr)
                traffic = ["failed", "failed"]
            print_row(name, *traffic)


def measure_space(cluster: Cluster) -> None:
    print_head("a 4 KiB object takes, KiB")
    small = random_objects(512, SMALL_BYTES)
    with ExitStack() as stack:  # A pool that was being deleted would disturb the count.
        for name, profile in PROFILES.items():
            pool = stack.enter_context(at_its_best(cluster, profile, groups=1))
            before = settled_allocation(cluster)
            write(pool, small)
            space = (settled_allocation(cluster) - before) / len(small)
            print_row(name, round(space / 1024))


def medians(pools: dict[str, Pool], speed_of: Callable[[Pool], float]) -> dict[str, float]:
    """The pools take turns, so that a slow minute does not fall on one of them."""
    rounds = [{name: speed_of(pool) for name, pool in pools.items()} for _ in range(ROUNDS)]
    return {name: statistics.median(it[name] for it in rounds) for name in pools}


def measure_speed(cluster: Cluster) -> None:
    large, small = random_objects(16, OBJECT_BYTES), random_objects(48, SMALL_BYTES)
    megabytes = len(large) * OBJECT_BYTES / 1e6
    with ExitStack() as stack:
        pools = {
            name: stack.enter_context(at_its_best(cluster, profile, groups=4))
            for name, profile in PROFILES.items()
        }
        columns = [
            medians(pools, lambda pool: megabytes / write(pool, large)),
            medians(pools, lambda pool: megabytes / read(pool, large)),
            medians(pools, lambda pool: len(small) / write(pool, small)),
        ]
        for pool in pools.values():
            pool.allow_overwrites()
        for pool in pools.values():
            pool.wait_until_clean()
        columns.append(medians(pools, lambda pool: overwrites_a_second(pool, large)))

    print_head("write, MB/s", "read, MB/s", "4 KiB writes a second", "4 KiB overwrites a second")
    for name in PROFILES:
        print_row(name, *(f"{it[name]:.0f} ({it[name] / it[YARDSTICK]:.2f}×)" for it in columns))


if __name__ == "__main__":
    measures = {"traffic": measure_traffic, "space": measure_space, "speed": measure_speed}
    with Cluster.running(Path(sys.argv[1]), hosts=16, disks=2) as running:
        measures[sys.argv[2]](running)
