"""The installer refuses a Ceph that it does not know. Scripts on the PATH play that Ceph."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from harness.cluster import stock_plugin_folder

CEPH = Path(__file__).parents[1]


@pytest.fixture
def run_with(tmp_path):
    def run(tool, output, program, *arguments):
        (tmp_path / tool).write_text(f"#!/bin/sh\necho '{output}'\n")
        (tmp_path / tool).chmod(0o755)
        return subprocess.run(
            [CEPH / program, *arguments],
            env={**os.environ, "PATH": f"{tmp_path}:{os.environ['PATH']}", "CXXFLAGS": "-O0"},
            capture_output=True,
            text=True,
        )

    return run


@pytest.fixture
def refusal(run_with, tmp_path):
    def refuse(tool, output):
        run = run_with(tool, output, "install.sh", tmp_path / "out")
        assert run.returncode == 1
        assert list(tmp_path.glob("out/*")) == []
        return run.stderr

    return refuse


@pytest.mark.parametrize("version", ["1.65.0", "1.85.0", "1.9.0"])
def test_an_old_rust_is_refused_before_the_build(refusal, version):
    assert f"this is Cargo {version}, and the library needs" in refusal("cargo", f"cargo {version}")


def test_without_a_folder_it_goes_beside_the_stock_plugins(run_with, tmp_path):
    def verdict_on_a_weak_code():
        """It comes from the library, before any word with a cluster."""
        code = "custom:q=2,b=1,rows=1+0+1/0+1+0"
        return run_with("ceph-conf", tmp_path, "pool", "create", "data", code).stderr

    assert "is missing; run ceph/install.sh" in verdict_on_a_weak_code()
    shutil.copy(stock_plugin_folder() / "libec_lrc.so", tmp_path)
    assert run_with("ceph-conf", tmp_path, "install.sh").returncode == 0
    assert (tmp_path / "libec_subspace.so").is_file()
    assert "cannot survive" in verdict_on_a_weak_code()


def test_an_untested_series(refusal):
    assert "tested only with: 16.2 18.2 20.2" in refusal(
        "ceph-mon", "ceph version 19.2.3 (0) squid"
    )


def test_stock_plugins_of_another_version(refusal):
    assert "is not from Ceph 16.2.1," in refusal("ceph-mon", "ceph version 16.2.1 (0) pacific")


def test_an_interface_with_another_argument(refusal, tmp_path):
    stock = Path(shutil.copy(stock_plugin_folder() / "libec_lrc.so", tmp_path))
    # In a mangled name, j is unsigned int and m is unsigned long.
    stock.write_bytes(stock.read_bytes().replace(b"get_chunk_sizeEj", b"get_chunk_sizeEm"))
    cause = refusal("ceph-conf", tmp_path)
    assert "< get_chunk_size(unsigned int) const" in cause
    assert "> get_chunk_size(unsigned long) const" in cause


def test_a_daemon_without_the_registry(refusal):
    assert "ceph-osd lacks functions that the plugin calls" in refusal("ceph-osd", "")


@pytest.mark.parametrize(
    ("version", "remedy"),
    [("16.2.14", "16.2.15"), ("18.2.4", "18.2.5"), ("18.2.5", None), ("18.2.10-7-g0", None)],
)
def test_a_release_that_goes_below_min_size_gets_a_warning(refusal, version, remedy):
    words = refusal("ceph-mon", f"ceph version {version} (0)")
    assert re.findall(r"warning: .* upgrade to (\S+)", words) == ([remedy] if remedy else [])


def test_a_return_type_that_differs(tmp_path):
    """No symbol shows it, so only a call can."""
    copy = Path(shutil.copytree(CEPH, tmp_path / "ceph"))
    (tmp_path / "capi").symlink_to(CEPH.parent / "capi")
    header = copy / "plugin/ceph_interface.h"
    other_series = {"int8_t": "int", "int": "int8_t"}
    header.write_text(
        re.sub(r"(?<=MappedShard = )\w+", lambda it: other_series[it[0]], header.read_text())
    )
    run = subprocess.run(
        [copy / "install.sh", tmp_path / "out"],
        env={**os.environ, "CXXFLAGS": "-O0"},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 1
    assert "get_chunk_mapping gives a wrong answer" in run.stderr
    assert list(tmp_path.glob("out/*")) == []
