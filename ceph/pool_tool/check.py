"""Judges a pool by the monitors' maps, and changes nothing."""

from dataclasses import dataclass
from typing import Any

from .code import open_code
from .commands import Failure, ask, ask_each
from .notes import advice, promises
from .problems import (
    Problem,
    changed_profile,
    missing_shards,
    no_spare,
    shared_domains,
    too_little_margin,
)
from .topology import Topology


@dataclass(frozen=True)
class Report:
    problems: list[Problem]
    # What the pool survives, and advice that is no ground for an alarm.
    notes: list[str]


def find_pool(name: str, osd_map: Any) -> Any:
    return next((pool for pool in osd_map["pools"] if pool["pool_name"] == name), None)


def check(name: str) -> Report:
    osd_map, crush = ask("osd", "dump"), ask("osd", "crush", "dump")
    pool = find_pool(name, osd_map)
    if not pool:
        raise Failure(f"there is no pool {name}")
    profile = osd_map["erasure_code_profiles"].get(pool["erasure_code_profile"])
    if not profile:
        raise Failure(f"the pool {name} is not erasure-coded")
    if change := changed_profile(pool, profile, osd_map):
        return Report([change], [])  # All else would be judged by the wrong code.
    if profile["plugin"] != "subspace":
        raise Failure(f"the pool {name} has the plugin {profile['plugin']}, and not subspace")

    code = open_code(profile["code"])
    rule = next(it for it in crush["rules"] if it["rule_id"] == pool["crush_rule"])
    roots = [step["item_name"] for step in rule["steps"] if step["op"] == "take"]
    topology = Topology(crush, osd_map, roots, profile["crush-failure-domain"], code.rows)
    groups = ask_each([f"pg map {pool['pool']}.{group:x}" for group in range(pool["pg_num"])])
    problems = [
        *too_little_margin(pool, code, topology.kind),
        *missing_shards(groups, rule, code, topology),
        *shared_domains(groups, osd_map, code, topology),
        *no_spare(rule, code, topology),
    ]
    return Report(
        problems,
        [*promises(pool, code, topology.kind), *advice(rule, osd_map, code, topology.kind)],
    )
