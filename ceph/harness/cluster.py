"""One monitor, no manager, and OSDs on BlueStore in made-up hosts."""

import json
import shutil
import socket
import subprocess
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import rados

from .processes import Sandbox, wait_until


class Refused(Exception):
    """Ceph answered a command with an error."""


def stock_plugin_folder() -> Path:
    command = ["ceph-conf", "--conf", "/dev/null", "--show-config-value", "erasure_code_dir"]
    return Path(subprocess.check_output(command, text=True).strip())


def parse_reply(reply: tuple[int, bytes, str]) -> Any:
    status, output, message = reply
    if status != 0:
        raise Refused(message or f"error {status}")
    return json.loads(output) if output.strip() else None


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


class Cluster:
    def __init__(self, sandbox: Sandbox, plugin: Path, hosts: int, disks: int) -> None:
        self.folder = sandbox.folder
        self.conf = self.folder / "ceph.conf"
        self.hosts = [list(range(host * disks, (host + 1) * disks)) for host in range(hosts)]
        self._sandbox = sandbox
        self._daemons: dict[str, subprocess.Popen[bytes]] = {}
        self._uuids = [str(uuid.uuid4()) for _ in range(hosts * disks)]

        (self.folder / "plugins").mkdir()
        for library in {it.name: it for it in [*stock_plugin_folder().iterdir(), plugin]}.values():
            (self.folder / "plugins" / library.name).symlink_to(library.resolve())
        template = Path(__file__).with_name("ceph.conf").read_text()
        fsid, address = str(uuid.uuid4()), f"[v2:127.0.0.1:{free_port()}]"
        self.conf.write_text(template.format(fsid=fsid, address=address, folder=self.folder))

        monmap = str(self.folder / "monmap")
        make_map = ["monmaptool", "--create", "--fsid", fsid, "--addv", "a", address, monmap]
        sandbox.finish("monmap", sandbox.spawn("monmap", *make_map))
        sandbox.finish("mon.a", self._spawn("mon.a", "--mkfs", "--monmap", monmap))
        self._daemons["mon.a"] = self._spawn("mon.a", "-f")
        self.wait_until((self.folder / "mon.a.asok").exists, lambda: "the monitor")
        self.client = rados.Rados(conffile=str(self.conf))
        self.client.connect()

    @classmethod
    @contextmanager
    def running(cls, plugin: Path, hosts: int, disks: int) -> Iterator["Cluster"]:
        with closing(Sandbox()) as sandbox:
            cluster = cls(sandbox, plugin, hosts, disks)
            try:
                cluster._add_osds()
                yield cluster
            finally:
                cluster.client.shutdown()

    @property
    def osds(self) -> range:
        return range(len(self._uuids))

    def host_of(self, osd: int) -> int:
        return osd // len(self.hosts[0])

    def mon(self, prefix: str, **arguments: object) -> Any:
        command = json.dumps({"prefix": prefix, "format": "json", **arguments})
        return parse_reply(self.client.mon_command(command, b""))

    def admin(self, osd: int, prefix: str, **arguments: object) -> bytes:
        """Asks through the OSD's own socket, which adds nothing to its traffic counters."""
        with socket.socket(socket.AF_UNIX) as link:
            link.settimeout(60)
            link.connect(str(self.folder / f"osd.{osd}.asok"))
            link.sendall(json.dumps({"prefix": prefix, **arguments}).encode() + b"\0")
            with link.makefile("rb") as reply:
                return reply.read(int.from_bytes(reply.read(4), "big"))

    def counter(self, name: str) -> int:
        """The sum of one of Ceph's performance counters over all OSDs."""
        dumps = [json.loads(self.admin(osd, "perf dump")) for osd in self.osds]
        return sum([group[name] for dump in dumps for group in dump.values() if name in group])

    def stop(self, osds: Iterable[int]) -> None:
        """Kills OSDs, as a power cut would."""
        osds = list(osds)
        self.check_daemons()
        for osd in osds:
            daemon = self._daemons.pop(f"osd.{osd}")
            daemon.kill()
            daemon.wait()
        # Without the flag, a group would wait for the dead primary's lease to run out.
        self.mon("osd down", ids=[str(osd) for osd in osds], definitely_dead=True)

    def start_stopped(self) -> None:
        for name in (f"osd.{osd}" for osd in self.osds):
            if name not in self._daemons:
                self._daemons[name] = self._spawn(name, "-f")
        self.wait_until(
            lambda: all(osd["up"] for osd in self.mon("osd dump")["osds"]), lambda: "the OSDs"
        )

    def wipe(self, osds: list[int]) -> None:
        """Brings OSDs back with empty disks."""
        self.stop(osds)
        for osd in osds:
            shutil.rmtree(self.folder / f"osd.{osd}")
        self._format(osds)
        self.start_stopped()

    @contextmanager
    def recovery_held(self) -> Iterator[None]:
        flags = ["norecover", "nobackfill"]
        for flag in flags:
            self.mon("osd set", key=flag)
        try:
            yield
        finally:
            for flag in flags:
                self.mon("osd unset", key=flag)

    def check_daemons(self) -> None:
        for name, daemon in self._daemons.items():
            if daemon.poll() is not None:
                raise RuntimeError(f"{name} has died:\n{self._sandbox.last_words(name)}")

    def wait_until(self, is_done: Callable[[], object], what: Callable[[], str]) -> None:
        def is_alive_and_done() -> object:
            self.check_daemons()
            return is_done()

        wait_until(is_alive_and_done, what)

    def _spawn(self, name: str, *arguments: str) -> subprocess.Popen[bytes]:
        kind, number = name.split(".")
        (self.folder / name).mkdir(exist_ok=True)
        return self._sandbox.spawn(name, f"ceph-{kind}", "-c", self.conf, "-i", number, *arguments)

    def _format(self, osds: Iterable[int]) -> None:
        jobs = {
            osd: self._spawn(f"osd.{osd}", "--mkfs", "--osd-uuid", self._uuids[osd]) for osd in osds
        }
        for osd, job in jobs.items():
            self._sandbox.finish(f"osd.{osd}", job)

    def _add_osds(self) -> None:
        for osd in self.osds:
            self.mon("osd new", uuid=self._uuids[osd], id=osd)
            place = ["root=default", f"host=host{self.host_of(osd)}"]
            self.mon("osd crush add", id=osd, weight=1.0, args=place)
        self._format(self.osds)
        self.start_stopped()
