"""The arguments, the output and the exit status of ceph/pool."""

import argparse
import json
import sys
from dataclasses import asdict

from .check import Report, check
from .commands import Failure
from .create import Request, create

UNSAFE, FAILED, INTERRUPTED = 1, 2, 130

CREATE_DETAILS = """It checks that there are enough hosts and disks, and tries the rule on at
least 1,024 groups before it makes the pool. It refuses a name that is taken, a code of more than
127 shards, and one that cannot survive one failure domain. A lack of spares is only reported.
Each group has all the code's shards, so 128 groups of grid:x=4,y=4 put about 120 shards on each
of 34 OSDs. The failure domain can be osd only for a code of one row. After a failure or Ctrl-C it
removes what it has made, or prints the commands that will. A hub rebuilds only a whole host
cheaply: for one disk it reads more than Reed-Solomon does."""

CHECK_DETAILS = """It changes nothing, and needs no manager daemon. It reads where the shards
belong, and not how far a recovery has come. For a pool that was made by hand, it sees a changed
profile only while the monitors keep a map from before the change, which by default is for at
least 500 changes of the map. One node on two hosts is safe, and is not reported."""


def pool_name(text: str) -> str:
    if not text.strip() or text.startswith("-"):
        raise argparse.ArgumentTypeError("a pool's name cannot be empty or start with -")
    return text


def group_count(text: str) -> int:
    if not (text.isascii() and text.isdigit() and 1 <= int(text) <= 65536):
        raise argparse.ArgumentTypeError(f"'{text}' is not a number from 1 to 65536")
    return int(text)


def parser() -> argparse.ArgumentParser:
    program = argparse.ArgumentParser(
        prog="ceph/pool",
        description="Makes and checks pools of the subspace plugin. It finds the cluster as the "
        "ceph command does, so CEPH_CONF and CEPH_ARGS apply.",
        epilog="The exit status is 0 for success, 1 if check finds the pool unsafe, 2 for an "
        "error, and 130 after Ctrl-C.",
    )
    verbs = program.add_subparsers(dest="verb", required=True)

    add = verbs.add_parser(
        "create", help="make a pool, with its profile and its rule", epilog=CREATE_DETAILS
    ).add_argument
    add("name", metavar="NAME", type=pool_name, help="a name that no pool has")
    add("spec", metavar="SPEC", type=str.strip, help="the code, such as grid:x=4,y=4")
    add("--pg-num", metavar="N", type=group_count, default=32, help="placement groups (32)")
    add("--failure-domain", metavar="TYPE", default="host", help="what holds one node (host)")
    add("--root", default="default", help="the CRUSH bucket to place under (default)")
    add("--device-class", metavar="CLASS", default="", help="use only such OSDs, such as hdd")
    add("--stripe-unit", metavar="SIZE", default="", help="the size of a chunk, such as 16K")

    add = verbs.add_parser(
        "check", help="say whether a pool is safe, and if not, why", epilog=CHECK_DETAILS
    ).add_argument
    add("name", metavar="NAME", type=pool_name, help="the pool")
    add("--json", action="store_true", help="print one JSON object, for monitoring")
    return program


def print_report(name: str, report: Report) -> None:
    for note in report.notes:
        print(note)
    print(f"The pool {name} is {'not safe:' if report.problems else 'safe.'}")
    for problem in report.problems:
        print(f"- {problem.cause}\n  {problem.remedy}")


def run_create(request: Request) -> int:
    create(request)
    print(f"Made the pool {request.name}.", flush=True)
    try:
        print_report(request.name, check(request.name))
    except Failure as failure:  # The pool is there, so the status must not say otherwise.
        print(f"ceph/pool: the new pool could not be checked: {failure}", file=sys.stderr)
    return 0


def run_check(name: str, as_json: bool) -> int:
    report = check(name)
    if as_json:
        print(json.dumps({"pool": name, "safe": not report.problems, **asdict(report)}))
    else:
        print_report(name, report)
    return UNSAFE if report.problems else 0


def main() -> int:
    arguments = vars(parser().parse_args())
    as_json = arguments.pop("json", False)
    try:
        if arguments.pop("verb") == "create":
            return run_create(Request(**arguments))
        return run_check(arguments["name"], as_json)
    except KeyboardInterrupt:
        return INTERRUPTED
    except Exception as error:  # Python's own status would be 1, which means unsafe.
        cause = str(error) if isinstance(error, Failure) else f"unexpected {error!r}"
        if as_json:
            print(json.dumps({"pool": arguments["name"], "error": cause}))
        print(f"ceph/pool: {cause}", file=sys.stderr)
        return FAILED
