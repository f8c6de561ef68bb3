"""Compares pools on one cluster, and prints a table: python3 -m bench.cluster PLUGIN MEASURE"""

import math
import os
import statistics
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from harness.cluster import Cluster
from harness.pool import Pool

from .pools import PROFILES

OBJECT_BYTES = 4 << 20
SMALL_BYTES = 4 << 10
CLIENTS = 8
ROUNDS = 5
YARDSTICK = "isa 11+5"


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_head(*titles: str) -> None:
    print_row("pool", *titles)
    print("|---|" + "--:|" * len(titles))


def random_objects(count: int, size: int) -> dict[str, bytes]:
    return {f"{size}-{number}": os.urandom(size) for number in range(count)}


def seconds_for(action: Callable[[str], object], names: Iterable[str]) -> float:
    start = time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as clients:
        list(clients.map(action, names))
    return time.perf_counter() - start


def write(pool: Pool, objects: dict[str, bytes]) -> float:
    return seconds_for(lambda name: pool.io.write_full(name, objects[name]), objects)


def read(pool: Pool, objects: dict[str, bytes]) -> float:
    def compare(name: str) -> None:
        if pool.io.read(name, len(objects[name]) + 1) != objects[name]:
            raise RuntimeError(f"{name} of {pool.name} has come back changed")

    return seconds_for(compare, objects)


def traffic_per_byte(pool: Pool, osds: list[int]) -> float:
    """The pool must hold large objects alone."""
    k = int(pool.cluster.mon("osd erasure-code-profile get", name=pool.name)["k"])
    stripe = int(pool.io.alignment())
    shard_bytes = math.ceil(OBJECT_BYTES / stripe) * stripe // k
    lost_shards = sum(
        int(pool.query(group)["info"]["stats"]["stat_sum"]["num_objects"])
        for group in range(len(pool.groups))
        for osd in pool.placement(group)
        if osd in osds
    )
    return pool.recovery_traffic(osds) / (lost_shards * shard_bytes)


def settled_allocation(cluster: Cluster) -> int:
    time.sleep(3)  # An OSD refreshes BlueStore's counters in the background.
    return cluster.counter("bluestore_allocated")


def measure_traffic(cluster: Cluster) -> None:
    print_head("traffic for a disk", "traffic for a host", "a 4 KiB object takes, KiB")
    small, large = random_objects(64, SMALL_BYTES), random_objects(48, OBJECT_BYTES)
    for name, profile in PROFILES.items():
        with Pool.created(cluster, profile, groups=16) as pool:
            write(pool, large)
            # The busiest disk is in the most groups, so its figure is a mean over the most roles.
            shards = Counter(osd for group in range(16) for osd in pool.placement(group))
            disk = shards.most_common(1)[0][0]
            host = cluster.hosts[cluster.host_of(disk)]
            traffic = [f"{traffic_per_byte(pool, osds):.2f}" for osds in ([disk], host)]
            read(pool, large)

            before = settled_allocation(cluster)
            write(pool, small)
            space = (settled_allocation(cluster) - before) / len(small)
            print_row(name, *traffic, round(space / 1024))


def measure_speed(cluster: Cluster) -> None:
    large, small = random_objects(16, OBJECT_BYTES), random_objects(48, SMALL_BYTES)
    megabytes = len(large) * OBJECT_BYTES / 1e6
    speeds: dict[str, list[tuple[float, ...]]] = {name: [] for name in PROFILES}
    with ExitStack() as stack:
        pools = {
            name: stack.enter_context(Pool.created(cluster, profile, groups=4))
            for name, profile in PROFILES.items()
        }
        # The pools take turns, so that a slow minute does not fall on one of them.
        for _ in range(ROUNDS):
            for name, pool in pools.items():
                writing, reading = write(pool, large), read(pool, large)
                small_writes = len(small) / write(pool, small)
                speeds[name].append((megabytes / writing, megabytes / reading, small_writes))

    medians = {
        name: [statistics.median(column) for column in zip(*rounds, strict=True)]
        for name, rounds in speeds.items()
    }
    print_head("write, MB/s", "read, MB/s", "4 KiB writes a second")
    for name, row in medians.items():
        pairs = zip(row, medians[YARDSTICK], strict=True)
        print_row(name, *(f"{speed:.0f} ({speed / peer:.2f}×)" for speed, peer in pairs))


if __name__ == "__main__":
    measure = {"traffic": measure_traffic, "speed": measure_speed}[sys.argv[2]]
    with Cluster.running(Path(sys.argv[1]), hosts=16, disks=2) as running:
        measure(running)
