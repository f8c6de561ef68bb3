"""An erasure-coded pool, and the state of its placement groups."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any

from .cluster import Cluster, Refused, parse_reply

NO_OSD = 0x7FFFFFFF

_numbers = count()


class Pool:
    def __init__(self, cluster: Cluster, name: str) -> None:
        self.cluster = cluster
        self.name = name
        cluster.client.wait_for_latest_osdmap()
        self.io = cluster.client.open_ioctx(name)
        groups = cluster.mon("osd pool get", pool=name, var="pg_num")["pg_num"]
        self.groups = [f"{self.io.get_pool_id()}.{group:x}" for group in range(groups)]

    @classmethod
    @contextmanager
    def created(cls, cluster: Cluster, profile: str, groups: int = 1) -> Iterator["Pool"]:
        """With Ceph's own commands, and the rule that the plugin writes."""
        name = f"pool{next(_numbers)}"
        cluster.mon("osd erasure-code-profile set", name=name, profile=profile.split())
        cluster.mon(
            "osd pool create",
            pool=name,
            pg_num=groups,
            pgp_num=groups,
            pool_type="erasure",
            erasure_code_profile=name,
        )
        pool = cls(cluster, name)
        try:
            pool.wait_until_clean()
            yield pool
        finally:
            pool.io.close()
            names = {"pool": pool.name, "pool2": pool.name}
            cluster.mon("osd pool delete", **names, yes_i_really_really_mean_it=True)

    def set(self, key: str, value: object) -> None:
        self.cluster.mon("osd pool set", pool=self.name, var=key, val=str(value))

    def allow_overwrites(self) -> None:
        """An OSD that is asked for overwritten bytes before it has heard of this dies."""
        self.set("allow_ec_overwrites", "true")
        cluster, epoch = self.cluster, self.cluster.mon("osd stat")["epoch"]
        for osd in cluster.osds:
            cluster.admin(osd, "get_latest_osdmap")

        def all_know() -> bool:
            reports = (json.loads(cluster.admin(osd, "status")) for osd in cluster.osds)
            return all(int(report["newest_map"]) >= epoch for report in reports)

        cluster.wait_until(all_know, lambda: "the OSDs' maps")

    def placement(self, group: int = 0) -> list[int]:
        """The OSD that CRUSH picks for each shard, or NO_OSD."""
        return list(self.cluster.mon("pg map", pgid=self.groups[group])["up"])

    def placements(self) -> list[list[int]]:
        return [self.placement(group) for group in range(len(self.groups))]

    def query(self, group: int = 0) -> Any:
        return self._tell(group, "query")

    def wait_for(self, is_reached: Callable[[frozenset[str]], bool]) -> None:
        """Waits until every group has such a state, under the present map of the cluster."""
        epoch = self.cluster.mon("osd stat")["epoch"]
        self.cluster.client.wait_for_latest_osdmap()
        waiting = dict.fromkeys(range(len(self.groups)), "unknown")

        def is_done() -> bool:
            for group in list(waiting):
                try:
                    report = self.query(group)
                except Refused:  # Its primary does not have it yet.
                    continue
                waiting[group] = report["state"]
                if report["epoch"] >= epoch and is_reached(frozenset(report["state"].split("+"))):
                    del waiting[group]
            return not waiting

        self.cluster.wait_until(is_done, lambda: f"the groups of {self.name}, which are {waiting}")

    def wait_until_active(self) -> None:
        self.wait_for(lambda state: "active" in state)

    def wait_until_clean(self) -> None:
        self.wait_for(lambda state: {"active", "clean"} <= state and "remapped" not in state)

    def deep_scrub(self, group: int = 0) -> int:
        """Has Ceph read every shard of a group, and returns the errors that it found."""

        def stats() -> Any:
            return self.query(group)["info"]["stats"]

        before = stats()["last_deep_scrub_stamp"]
        try:
            self._tell(group, "deep-scrub")
        except Refused:  # Before Ceph 20, it can only be made overdue: the deep scrub, then any.
            self._tell(group, "deep_scrub")
            self._tell(group, "scrub")
        self.cluster.wait_until(
            lambda: stats()["last_deep_scrub_stamp"] > before, lambda: "a deep scrub"
        )
        return int(stats()["stat_sum"]["num_scrub_errors"])

    def recovery_traffic(self, osds: list[int], meanwhile: Callable[[], None] | None = None) -> int:
        """Wipes OSDs, and returns the bytes that all OSDs received while Ceph refilled them."""
        with self.cluster.recovery_held():
            self.cluster.wipe(osds)
            self.wait_until_active()
            if meanwhile:
                meanwhile()
            before = self.cluster.counter("msgr_recv_bytes")
        self.wait_until_clean()
        return self.cluster.counter("msgr_recv_bytes") - before

    def _tell(self, group: int, prefix: str) -> Any:
        pgid = self.groups[group]
        command = json.dumps({"prefix": prefix, "pgid": pgid, "format": "json"})
        return parse_reply(self.cluster.client.pg_command(pgid, command, b""))
