"""Makes a profile, a rule and a pool: all three, or none."""

import shlex
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from . import record, rule
from .check import find_pool
from .code import Code, open_code
from .commands import Failure, ask, run
from .remedies import for_lack_of_disks, for_uneven_weights
from .topology import Topology, names
from .wording import counted, listed

# The rule is tried on at least so many, since Ceph's autoscaler may add groups later.
TRIAL_GROUPS = 1024
# Ceph keeps a shard's number in a signed byte.
MAX_SHARDS = 127
INTERRUPTS = {signal.SIGINT, signal.SIGTERM, signal.SIGHUP}


@dataclass(frozen=True)
class Request:
    name: str
    spec: str
    pg_num: int
    failure_domain: str
    root: str
    device_class: str
    stripe_unit: str


def create(request: Request) -> None:
    code = open_code(request.spec)
    if code.survives == 0:
        raise Failure(f"{code.spec} cannot survive the loss of one {request.failure_domain}")
    # The monitor would refuse it too, but only after we had asked for more disks.
    if code.shards > MAX_SHARDS:
        raise Failure(
            f"{code.spec} needs {code.shards} shards, one for each row of each node, but Ceph can "
            f"number {MAX_SHARDS}; choose fewer rows or fewer nodes"
        )
    osd_map, crush = ask("osd", "dump"), ask("osd", "crush", "dump")
    if find_pool(request.name, osd_map):
        raise Failure(f"the pool {request.name} exists, and was left as it is")
    root = f"{request.root}~{request.device_class}" if request.device_class else request.root
    topology = Topology(crush, osd_map, [root], request.failure_domain, code.rows)
    require_room(code, topology, root)

    taken = {*osd_map["erasure_code_profiles"], *(it["rule_name"] for it in crush["rules"])}
    name = record.free_name(request.name, code, taken)
    place = [
        f"crush-root={request.root}",
        f"crush-failure-domain={request.failure_domain}",
        f"crush-device-class={request.device_class}",
    ]
    keys = ["plugin=subspace", f"code={code.spec}", f"fingerprint={code.fingerprint}", *place]
    keys += [f"stripe_unit={request.stripe_unit}"] if request.stripe_unit else []

    with all_or_nothing() as undo:
        undo.append(["osd", "erasure-code-profile", "rm", name])
        run("ceph", "osd", "erasure-code-profile", "set", name, *keys)

        undo.append(["osd", "crush", "rule", "rm", name])
        if code.rows > 1 and rule.allows_msr(osd_map):
            make_msr_rule(name, [*rule.msr_profile(code), *place], undo)
        else:
            run("ceph", "osd", "crush", "rule", "create-erasure", name, name)
            rule.set_tries(name, rule.tries_needed(code, topology, redraws=1))
        require_whole_groups(name, code, topology, max(request.pg_num, TRIAL_GROUPS))

        if signal.sigpending() & INTERRUPTS:
            raise Failure("interrupted")
        make_pool(request, name, code, undo)


def require_room(code: Code, topology: Topology, root: str) -> None:
    if topology.kind == "osd" and code.rows > 1:
        raise Failure(
            f"a node of {code.spec} takes {code.rows} OSDs, so its failure domain cannot be osd"
        )
    roomy, short = topology.roomy, names(topology.short)
    if len(roomy) < code.nodes:
        raise Failure(
            f"{code.spec} needs {counted(code.nodes, topology.kind)}, each with "
            f"{counted(code.rows, 'osd')} up and in, but {root} has {len(roomy)}"
            + (f"; there are too few in {listed(short)}" if short else "")
        )


def make_msr_rule(name: str, keys: list[str], undo: list[list[str]]) -> None:
    writer = f"{name}.writer"
    undo.append(["osd", "erasure-code-profile", "rm", writer])
    run("ceph", "osd", "erasure-code-profile", "set", writer, *keys)
    run("ceph", "osd", "crush", "rule", "create-erasure", name, writer)
    run("ceph", "osd", "erasure-code-profile", "rm", writer)


def require_whole_groups(rule_name: str, code: Code, topology: Topology, groups: int) -> None:
    new_rule = ask("osd", "crush", "rule", "dump", rule_name)
    trial = rule.trial_placements(new_rule, code, groups)
    lacking = sum(not rule.is_whole(osds, code) for osds in trial)
    if lacking:
        remedy = for_lack_of_disks(new_rule, code, topology) or for_uneven_weights(topology)
        raise Failure(f"CRUSH would leave {lacking} of {groups} groups without a shard. {remedy}")


def make_pool(request: Request, profile: str, code: Code, undo: list[list[str]]) -> None:
    """This comes last, since most clusters allow no pool to be deleted."""
    pool, groups = request.name, request.pg_num
    try:
        said = run(
            "ceph", "osd", "pool", "create", pool, groups, groups, "erasure", profile, profile
        )
    finally:
        # The status of that command can be wrong either way, so only the map tells.
        made = find_pool(pool, ask("osd", "dump"))
        is_ours = made and made["erasure_code_profile"] == profile
        if is_ours:
            undo.append(["osd", "pool", "rm", pool, pool, "--yes-i-really-really-mean-it"])
    if not made:
        raise Failure(f"Ceph did not make the pool: {said.stderr.strip()}")
    if not is_ours:
        raise Failure(f"someone else has just made a pool {pool}, which was left as it is")
    run("ceph", "osd", "pool", "set", pool, "min_size", code.safe_min_size)


@contextmanager
def all_or_nothing() -> Iterator[list[list[str]]]:
    """After a failure, runs the listed commands from the last to the first. Signals must wait."""
    undo: list[list[str]] = []
    before = signal.pthread_sigmask(signal.SIG_BLOCK, INTERRUPTS)
    try:
        yield undo
    except Exception as failure:
        while undo:
            try:
                run("ceph", *undo[-1])
            except Failure as other:
                rest = "".join(f"\n  ceph {shlex.join(words)}" for words in reversed(undo))
                raise Failure(f"{failure}\nThen {other}\nTo clean up, run:{rest}") from None
            undo.pop()
        raise
    finally:
        while signal.sigpending() & INTERRUPTS:  # They would cut off the word on how it ended.
            signal.sigwait(INTERRUPTS)
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
