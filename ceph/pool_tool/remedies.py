"""What to do about groups whose shards CRUSH cannot place, or places badly."""

from typing import Any, Optional

from .code import Code
from .rule import passes_over_dead_domains, picks_too_few, step_for_more_tries
from .topology import Topology, names
from .wording import counted, listed


def for_unplaced(rule: Any, code: Code, topology: Topology) -> str:
    if len(topology.domains) >= code.nodes and picks_too_few(rule, code, topology):
        return for_a_wrong_rule(code, topology)
    lack = for_lack_of_disks(rule, code, topology)
    if down := listed([f"osd.{osd}" for domain in topology.domains for osd in domain.down]):
        if not lack:
            return f"Start the OSDs that are down, or mark them out: {down}."
        return (
            f"Start the OSDs that are down: {down}. If they are dead, mark them out, though that "
            f"alone will not do. {lack}"
        )
    if lack:
        return lack
    if step := step_for_more_tries(rule, code, topology):
        return (
            f"CRUSH gives up too soon. Put `{step}` into the rule {rule['rule_name']}, as "
            'docs/ceph.md shows under "When CRUSH gives up".'
        )
    return for_uneven_weights(topology)


def for_lack_of_disks(rule: Any, code: Code, topology: Topology) -> Optional[str]:
    """It counts an OSD that is down as gone."""
    has_enough = len(topology.roomy) >= code.nodes
    if topology.short and not passes_over_dead_domains(rule, code):
        add = (
            f"There are too few OSDs in {listed(names(topology.short))}. Add disks there until "
            f"each has {code.rows}"
        )
        # Without a spare, a weight of 0 would move healthy shards and restore nothing.
        return (
            f"{add}, or have CRUSH pass over each: {zeroing(topology)}" if has_enough else f"{add}."
        )
    if not has_enough:
        return (
            f"Add or replace disks until there are {counted(code.nodes, topology.kind)}, each with "
            f"{counted(code.rows, 'osd')}. There are {len(topology.roomy)}."
        )
    return None


def for_a_wrong_rule(code: Code, topology: Topology) -> str:
    within = f", and {code.rows} OSDs in it" if code.rows > 1 else ""
    return (
        f"Give the pool a rule that picks one {topology.kind} for each node{within}. "
        "`ceph osd crush rule create-erasure` makes one from the pool's profile."
    )


def for_uneven_weights(topology: Topology) -> str:
    return f"Give the {topology.kind}s more even weights, or add one."


def zeroing(topology: Topology) -> str:
    """The commands that take the short domains' weight. Disks of other classes keep theirs."""
    if topology.is_of_one_class:
        targets = [f"reweight osd.{osd}" for domain in topology.short for osd in domain.osds]
    else:
        targets = [f"reweight-subtree {name}" for name in names(topology.short)]
    return "; ".join(f"ceph osd crush {target} 0" for target in targets)
