"""The commands of docs/ceph.md, as an operator types them."""

import json
import os
import re
import subprocess
from pathlib import Path

from support import MIB, noise

from harness.cluster import Cluster

PAGE = (Path(__file__).parents[2] / "docs/ceph.md").read_text()
# Three nodes of two rows, so that a cluster with a host and a disk to spare stays small.
SMALLER = {"grid:x=4,y=4": "spread:q=2,b=2,dim=4,keep=0+1+2", "min_size 30": "min_size 4"}


def test_from_a_new_pool_to_the_recovery_of_a_disk_and_a_host(tmp_path):
    install, make_pool, lose_disk, lose_host = re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL)
    assert install == "ceph/install.sh\n"  # test_installer.py runs it.
    for theirs, ours in SMALLER.items():
        make_pool = make_pool.replace(theirs, ours)
    (tmp_path / "FILE").write_bytes(noise(MIB))

    with Cluster.running(Path(os.environ["SUBSPACE_EC_PLUGIN"]), hosts=4, disks=3) as cluster:

        def run(commands, **variables):
            env = {**os.environ, "CEPH_CONF": str(cluster.conf), **variables}
            subprocess.run(["bash", "-euc", commands], cwd=tmp_path, env=env, check=True)

        def place():
            return cluster.mon("osd map", pool="data", object="trial")

        def wait_until_clean_without(osds):
            def is_clean():
                now = place()
                if set(now["acting"]) - (set(cluster.osds) - set(osds)):
                    return False
                query = json.dumps({"prefix": "query", "pgid": now["pgid"], "format": "json"})
                _, report, _ = cluster.client.pg_command(now["pgid"], query, b"")
                return report and json.loads(report)["state"] == "active+clean"

            cluster.wait_until(is_clean, lambda: f"recovery, with {place()}")

        cluster.mon("config set", who="global", name="osd_pool_default_pg_num", value="1")
        run(make_pool)

        osd = place()["acting"][0]
        cluster.stop([osd])
        run(lose_disk, osd=str(osd))
        wait_until_clean_without([osd])
        assert cluster.host_of(place()["acting"][0]) == cluster.host_of(osd)

        # The code survives one host, so this recovery must read the disk that was just rebuilt.
        host = cluster.host_of(place()["acting"][2])
        cluster.stop(cluster.hosts[host])
        run(lose_host, host=f"host{host}")
        wait_until_clean_without([osd, *cluster.hosts[host]])
        run("rados -p data get trial - | cmp FILE")
