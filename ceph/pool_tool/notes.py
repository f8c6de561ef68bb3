"""What an operator should know of a pool, even if it is safe."""

import re
from collections.abc import Iterator
from typing import Any

from .code import Code
from .commands import local_setting, run
from .rule import allows_msr, passes_over_dead_domains
from .wording import counted

PRELOADED = "osd_erasure_code_plugins"


def promises(pool: Any, code: Code, kind: str) -> Iterator[str]:
    yield (
        f"{code.spec} keeps {code.shards} shards on {counted(code.nodes, kind)}, in "
        f"{code.shards / code.data_shards:.2f} times the size of the data."
    )
    yield f"It survives the loss of any {counted(code.survives, kind)}."
    gaps = code.shards - pool["min_size"] + 1
    yield (
        f"With min_size {pool['min_size']}, a group pauses while it lacks "
        f"{counted(gaps, 'shard')}, as with {counted(-(-gaps // code.rows), kind)} down."
    )


def advice(rule: Any, osd_map: Any, code: Code, kind: str) -> Iterator[str]:
    if not passes_over_dead_domains(rule, code):
        how = (
            "docs/ceph.md says how to change to one."
            if allows_msr(osd_map)
            else "That needs Ceph 20 and `ceph osd set-require-min-compat-client squid`, which "
            "shuts out older clients."
        )
        yield (
            f"A dead {kind} is replaced only once someone sets its weight to 0. With an MSR rule "
            f"it would heal by itself, and one spare {kind} would do for dead disks too, "
            f"but Ceph's upmap balancer could not even out the pool. {how}"
        )
    stored = run("ceph", "config", "get", "osd", PRELOADED).stdout.strip()
    local = local_setting(PRELOADED, "--name", "osd.0")
    if "subspace" not in re.findall(r"\w+", f"{stored} {local}"):
        yield (
            "The OSDs do not preload the plugin, so one that finds it missing or stale will abort. "
            f'Run `ceph config set osd {PRELOADED} "{stored} subspace"`, and restart them.'
        )
