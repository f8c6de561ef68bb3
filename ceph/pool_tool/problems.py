"""The ways in which a pool can be unsafe, each with its remedy."""

import shlex
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Optional

from . import record
from .code import Code
from .remedies import for_a_wrong_rule, for_unplaced
from .rule import is_whole, passes_over_dead_domains
from .topology import NO_OSD, Topology
from .wording import counted, listed


@dataclass(frozen=True)
class Problem:
    kind: str
    cause: str
    remedy: str
    groups: list[str] = field(default_factory=list)


def changed_profile(pool: Any, profile: dict[str, str], osd_map: Any) -> Optional[Problem]:
    name = pool["erasure_code_profile"]
    recorded, now = record.recorded_fingerprint(name), profile.get("fingerprint")
    if recorded and recorded == now:
        return None
    oldest = record.oldest_profile(pool, osd_map)
    first = recorded or oldest.get("fingerprint")
    if first == now and (not now or int(profile["k"]) + int(profile["m"]) == pool["size"]):
        return None

    if oldest.get("fingerprint") == first != now:
        keys = shlex.join(f"{key}={value}" for key, value in oldest.items())
        how = (
            "Run this, and add --yes-i-really-mean-it if Ceph asks for it: "
            f"ceph osd erasure-code-profile set {name} {keys} --force"
        )
    elif recorded:
        how = f"That code has the fingerprint {recorded}."
    else:
        how = f"That code has {pool['size']} shards."
    return Problem(
        "profile_changed",
        f"The profile {name} now names {profile.get('code', profile['plugin'])}, which is not the "
        "pool's code. An OSD that uses it aborts, or stores and returns wrong bytes.",
        "Put the pool's code back at once, and then restart each OSD that has started or taken "
        f"new shards since the change. {how}",
    )


def too_little_margin(pool: Any, code: Code, kind: str) -> Iterator[Problem]:
    if code.survives == 0:
        yield Problem(
            "weak_code",
            f"{code.spec} cannot survive the loss of one {kind}.",
            "Copy the data to a pool with another code.",
        )
    elif pool["min_size"] < code.safe_min_size:
        name = shlex.quote(pool["pool_name"])
        yield Problem(
            "min_size",
            f"min_size is {pool['min_size']}, so the pool takes writes that one more failure "
            "could destroy.",
            f"Run: ceph osd pool set {name} min_size {code.safe_min_size}",
        )


def missing_shards(
    groups: list[Any], rule: Any, code: Code, topology: Topology
) -> Iterator[Problem]:
    # "up" is where the shards should be, and "acting" is where they are served from meanwhile.
    unplaced = [it["pgid"] for it in groups if not is_whole(it["up"], code)]
    lacking = [
        it["pgid"] for it in groups if not all(is_whole(it[key], code) for key in ("up", "acting"))
    ]
    if not lacking:
        return
    remedy = for_unplaced(rule, code, topology) if unplaced else "Ceph is rebuilding them, so wait."
    cause = f"A shard is missing from {counted(len(lacking), 'group')}: {listed(lacking)}."
    yield Problem("missing_shard", cause, remedy, lacking)


def shared_domains(
    groups: list[Any], osd_map: Any, code: Code, topology: Topology
) -> Iterator[Problem]:
    def shared(osds: list[int]) -> Optional[str]:
        """One node in two domains is safe: to lose either costs no more than that node."""
        nodes: dict[str, int] = {}
        for shard, osd in enumerate(osds):
            domain, node = topology.domain_of(osd), shard // code.rows
            if osd != NO_OSD and nodes.setdefault(domain, node) != node:
                return domain
        return None

    found = {it["pgid"]: at for it in groups if (at := shared(it["up"]) or shared(it["acting"]))}
    if not found:
        return
    planned = {it["pgid"] for it in groups if shared(it["up"])}
    removals = [
        f"ceph osd rm-{key.replace('_', '-')} {upmap['pgid']}"
        for key in ("pg_upmap", "pg_upmap_items")
        for upmap in osd_map[key]
        if upmap["pgid"] in planned
    ]
    if removals:
        remedy = f"Remove the upmaps that do this: {'; '.join(removals)}"
    elif planned:
        remedy = for_a_wrong_rule(code, topology)
    else:
        remedy = "Ceph is moving them apart, so wait."
    yield Problem(
        "shared_domain",
        f"Two nodes share a {topology.kind} in {counted(len(found), 'group')}, so one failure "
        f"counts twice: {listed([f'{group} on {domain}' for group, domain in found.items()])}.",
        remedy,
        list(found),
    )


def no_spare(rule: Any, code: Code, topology: Topology) -> Iterator[Problem]:
    kind, roomy = topology.kind, topology.roomy
    if len(roomy) <= code.nodes:
        yield Problem(
            "no_spare",
            f"There is no spare {kind}, so the shards of a dead one have nowhere to go.",
            f"Add {counted(code.nodes + 1 - len(roomy), kind)}"
            + (f" with at least {code.rows} OSDs." if code.rows > 1 else "."),
        )
    full = [domain.name for domain in roomy if len(domain.working) == code.rows]
    if full and not passes_over_dead_domains(rule, code):
        yield Problem(
            "no_spare",
            f"There is no spare OSD in {listed(full)}, and the pool's rule rebuilds a dead disk "
            f"only within its {kind}.",
            "Add an OSD to each.",
        )
