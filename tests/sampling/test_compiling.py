"""Neither a fault of the kernel cache nor another release of Numba stops a fit."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from swag.sampling import cache, jit
from tests.sampling.tiny_kernel import run

COMPILED, LOADED = (True, False), (True, True)
DAMAGE = {
    "empty": lambda whole: b"",
    "cut off": lambda whole: whole[: len(whole) // 2],
    "zeroed": lambda whole: whole[:200] + bytes(len(whole) // 4) + whole[200 + len(whole) // 4 :],
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path / "kernels")
    return tmp_path / "kernels"


@pytest.mark.parametrize("files", ["*.nbi", "*.nbc"])
def test_a_damaged_file_is_compiled_again_and_replaced(folder, files):
    assert run() == COMPILED
    (path,) = folder.rglob(files)
    for damage in DAMAGE.values():
        path.write_bytes(damage(path.read_bytes()))
        assert [run(), run()] == [COMPILED, LOADED]


def test_a_full_disk_costs_only_time(folder, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "replace", full)
    assert run() == COMPILED
    assert not [path for path in folder.rglob("*") if path.is_file()]


def test_an_unusable_folder_is_not_swapped_for_one_that_goes_stale(folder, monkeypatch):
    folder.write_text("a file")
    assert [run(), run()] == [COMPILED, COMPILED]
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(folder))
    assert cache.cache_folder.__wrapped__() is None


def test_a_release_of_numba_that_is_not_listed_compiles_and_caches(tmp_path):
    code = """
import sys, numba
numba.version_info = numba.version_info._replace(short=(9, 9))
from tests.sampling.tiny_kernel import run
print(run(), run(), "swag.sampling.linking" in sys.modules)
"""
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.stdout.strip() == f"{COMPILED} {LOADED} False", done.stderr
