"""The failure domains under a root of the CRUSH map, and the disks that each can offer."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from .commands import Failure

NO_OSD = 0x7FFFFFFF


@dataclass(frozen=True)
class Domain:
    name: str
    weight: int
    osds: list[int]
    # The OSDs that are up and in, and have a weight.
    working: list[int]
    # The OSDs that are down, and to which CRUSH still gives shards.
    down: list[int]


def names(domains: list[Domain]) -> list[str]:
    return [domain.name for domain in domains]


class Topology:
    """`crush` is Ceph's `osd crush dump`, and `osd_map` its `osd dump`. A node has `rows` OSDs."""

    def __init__(self, crush: Any, osd_map: Any, roots: list[str], kind: str, rows: int) -> None:
        self.kind = kind
        self.is_of_one_class = any("~" in root for root in roots)
        self._buckets = {bucket["id"]: bucket for bucket in crush["buckets"]}
        kinds = [it["name"] for it in crush["types"]]
        if kind not in kinds:
            raise Failure(f"CRUSH has no failure domain '{kind}'; it has {', '.join(kinds)}")
        by_name = {bucket["name"]: bucket for bucket in crush["buckets"]}
        for root in roots:
            if root not in by_name:
                name, _, device_class = root.partition("~")
                lack = f"device class '{device_class}'" if name in by_name else f"root '{name}'"
                raise Failure(f"CRUSH has no {lack}")

        taken = {it["osd"] for it in osd_map["osds"] if it["weight"] > 0}
        up = {it["osd"] for it in osd_map["osds"] if it["up"]}
        items = {
            item: weight
            for root in roots
            for item, weight in self._under(by_name[root]["id"], kind)
            if weight > 0
        }
        # Those that CRUSH may pick.
        self.domains: list[Domain] = []
        for item, weight in items.items():
            osds = [osd for osd, it in self._under(item, "osd", weight) if it > 0]
            working = [it for it in osds if it in taken and it in up]
            down = [it for it in osds if it in taken and it not in up]
            self.domains.append(Domain(self._name(item), weight, osds, working, down))
        # Those that can hold a node, and those that cannot.
        self.roomy = [domain for domain in self.domains if len(domain.working) >= rows]
        self.short = [domain for domain in self.domains if len(domain.working) < rows]

        # A shard may still lie outside the roots. Where two trees share an OSD, the roots' counts.
        elsewhere = [item for item, it in self._buckets.items() if it["type_name"] == kind]
        self._homes = {
            osd: self._name(item)
            for item in [*elsewhere, *items]
            for osd, _ in self._under(item, "osd")
        }

    def domain_of(self, osd: int) -> str:
        return self._homes.get(osd, self._name(osd))

    def _name(self, item: int) -> str:
        # CRUSH keeps a copy of the tree for each device class, with names such as host1~ssd.
        return f"osd.{item}" if item >= 0 else str(self._buckets[item]["name"]).partition("~")[0]

    def _under(self, item: int, kind: str, weight: int = 1) -> Iterator[tuple[int, int]]:
        """The items of that kind, with their weights."""
        if kind == ("osd" if item >= 0 else self._buckets[item]["type_name"]):
            yield item, weight
        elif item < 0:
            for child in self._buckets[item]["items"]:
                yield from self._under(child["id"], kind, child["weight"] if weight > 0 else 0)
