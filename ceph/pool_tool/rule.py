"""A CRUSH rule that gives every placement group all of its shards."""

import errno
import json
import math
import re
import struct
import tempfile
from pathlib import Path
from typing import Any, Optional

from .code import Code
from .commands import Failure, Refused, ask, run
from .topology import NO_OSD, Topology

# Ceph's numbers for an erasure rule and two of its steps.
ERASURE, SET_CHOOSE_TRIES, SET_CHOOSELEAF_TRIES = 3, 8, 9
# A group that cannot be mapped uses up all of its tries, in every daemon and client.
FEWEST_TRIES, MOST_TRIES = 1000, 10_000
# How often a try of an MSR rule draws again, by default, when it hits a domain that is taken.
MSR_REDRAWS = 100
STEPS_FOR_TRIES = ("set_choose_tries", "set_msr_descents")


def allows_msr(osd_map: Any) -> bool:
    """The names of Ceph's releases rise by the alphabet."""
    releases = (osd_map.get(key) for key in ("require_min_compat_client", "require_osd_release"))
    return all(it not in (None, "unknown") and it >= "squid" for it in releases)


def is_msr(rule: Any) -> bool:
    return any(step["op"] == "choosemsr" for step in rule["steps"])


def passes_over_dead_domains(rule: Any, code: Code) -> bool:
    """A rule of two plain steps keeps a domain that it has picked, even if its OSDs are out."""
    choices = [step["op"] for step in rule["steps"] if step["op"].startswith("choose")]
    return is_msr(rule) or (code.rows == 1 and len(choices) == 1)


def picks_too_few(rule: Any, code: Code, topology: Topology) -> bool:
    """A step with a count of 0 or less picks that many fewer than the pool has shards."""
    places = 1
    for step in rule["steps"]:
        if step["op"].startswith("choose"):
            count = step["num"] if step["num"] > 0 else code.shards + step["num"]
            places *= min(count, len(topology.domains)) if step["type"] == topology.kind else count
    return places < code.shards


def msr_profile(code: Code) -> list[str]:
    """Keys with which Ceph's isa plugin writes an MSR rule for our code. It codes nothing."""
    return [
        "plugin=isa",
        "k=2",
        "m=1",
        f"crush-num-failure-domains={code.nodes}",
        f"crush-osds-per-failure-domain={code.rows}",
    ]


def tries_needed(code: Code, topology: Topology, redraws: int) -> int:
    """At worst the last node must hit a lightest domain with room. It misses once in e^20."""
    weights = sorted(domain.weight for domain in topology.roomy)
    wanted = sum(weights[: len(weights) - code.nodes + 1])
    dead = sum(domain.weight for domain in topology.short)
    taken = (sum(weights) - wanted) / (sum(weights) + dead)
    chance = (1 - taken**redraws) * wanted / (wanted + dead)
    return min(max(FEWEST_TRIES, math.ceil(20 / chance)), MOST_TRIES)


def step_for_more_tries(rule: Any, code: Code, topology: Topology) -> Optional[str]:
    """Each kind of rule has its own. With the other's, an MSR rule maps no group at all."""
    op, redraws = ("set_msr_descents", MSR_REDRAWS) if is_msr(rule) else ("set_choose_tries", 1)
    tries = tries_needed(code, topology, redraws)
    present = {step["op"]: step["num"] for step in rule["steps"] if step["op"] in STEPS_FOR_TRIES}
    if present.keys() == {op} and present[op] >= tries:
        return None
    return f"step {op} {max(tries, present.get(op, 0))}"


def with_tries(crush: bytes, rule: Any, tries: int) -> bytes:
    """Changes four bytes. A trip through crushtool's text would round other pools' weights."""
    head = struct.pack("<IBB", len(rule["steps"]), rule["rule_id"], ERASURE)
    steps = struct.pack("<4I", SET_CHOOSELEAF_TRIES, 5, 0, SET_CHOOSE_TRIES)
    found = list(re.finditer(re.escape(head) + b".." + re.escape(steps), crush, re.DOTALL))
    if len(found) != 1:
        raise Failure(f"the CRUSH map does not hold the rule {rule['rule_name']} in a known form")
    at = found[0].end()
    return crush[:at] + struct.pack("<I", tries) + crush[at + 4 :]


def set_tries(name: str, tries: int) -> None:
    """Ceph has no command for this, and its plugins always write 100."""
    rule = ask("osd", "crush", "rule", "dump", name)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "crush")
        for attempts_left in reversed(range(5)):
            version = run("ceph", "osd", "getcrushmap", "-o", path).stderr.split()[-1]
            path.write_bytes(with_tries(path.read_bytes(), rule, tries))
            try:
                run("ceph", "osd", "setcrushmap", "-i", path, version)
                return
            except Refused as refusal:  # With EPERM, someone else has changed the map meanwhile.
                if refusal.status != errno.EPERM or not attempts_left:
                    raise


def trial_placements(rule: Any, code: Code, groups: int) -> list[list[int]]:
    """Where the rule would put the groups of the next pool to be made."""
    osd_map = ask("osd", "dump")
    options = ["--rule", rule["rule_id"], "--num-rep", code.shards, "--show-mappings"]
    options += ["--pool-id", osd_map["pool_max"] + 1, "--min-x", 0, "--max-x", groups - 1]
    for osd in osd_map["osds"]:
        if osd["weight"] != 1:
            options += ["--weight", osd["osd"], osd["weight"]]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "crush")
        run("ceph", "osd", "getcrushmap", "-o", path)
        output = run("crushtool", "--test", "-i", path, *options).stdout
    placements = [json.loads(it) for it in re.findall(r"\[[0-9,]*\]", output)]
    if len(placements) != groups:
        raise Failure(f"crushtool mapped {len(placements)} groups, and not {groups}")
    return placements


def is_whole(osds: list[int], code: Code) -> bool:
    """A missing disk leaves a gap, but a missing host makes the list shorter."""
    return len(osds) == code.shards and NO_OSD not in osds
