"""The installer refuses a Ceph that it does not know. Scripts on the PATH play that Ceph."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from harness.cluster import stock_plugin_folder

CEPH = Path(__file__).parents[1]


@pytest.fixture
def install_with(tmp_path):
    def install(tool, output, *folder):
        (tmp_path / tool).write_text(f"#!/bin/sh\necho '{output}'\n")
        (tmp_path / tool).chmod(0o755)
        return subprocess.run(
            [CEPH / "install.sh", *folder],
            env={**os.environ, "PATH": f"{tmp_path}:{os.environ['PATH']}", "CXXFLAGS": "-O0"},
            capture_output=True,
            text=True,
        )

    return install


@pytest.fixture
def refusal(install_with, tmp_path):
    def refuse(tool, output):
        run = install_with(tool, output, tmp_path / "out")
        assert run.returncode == 1
        assert list(tmp_path.glob("out/*")) == []
        return run.stderr

    return refuse


def test_without_a_folder_it_goes_beside_the_stock_plugins(install_with, tmp_path):
    shutil.copy(stock_plugin_folder() / "libec_lrc.so", tmp_path)
    assert install_with("ceph-conf", tmp_path).returncode == 0
    assert (tmp_path / "libec_subspace.so").is_file()


def test_an_untested_series(refusal):
    assert "this is Ceph 20.2.0" in refusal("ceph-mon", "ceph version 20.2.0 (0) tentacle (stable)")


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
