import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from polarforge.golden.base.cache import cached_build, clear_cache


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("POLARFORGE_CACHE", str(tmp_path))


def test_each_input_is_built_once_however_many_ask():
    built = []

    def build(folder):
        built.append(folder)
        time.sleep(0.1)
        (folder / "done").touch()

    with ThreadPoolExecutor(4) as pool:
        folders = list(pool.map(lambda key: cached_build("x", [key], build), "aaab"))
    assert len(built) == len(set(folders)) == 2
    assert all((folder / "done").exists() for folder in folders)


def test_an_interrupted_build_is_not_kept():
    def interrupted(folder):
        (folder / "half").touch()
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cached_build("x", ["a"], interrupted)
    folder = cached_build("x", ["a"], lambda folder: (folder / "whole").touch())
    assert [path.name for path in folder.iterdir()] == ["whole"]


SLOW_BUILD = """
import sys, time
from polarforge.golden.base.cache import cached_build

def build(folder):
    (folder / "half").touch()
    print("building", flush=True)
    time.sleep(float(sys.argv[1]))
    (folder / "half").rename(folder / "theirs")

cached_build("x", ["a"], build)
"""


@pytest.mark.parametrize("is_killed", [False, True])
def test_another_process_is_waited_for_unless_it_was_killed(is_killed, tmp_path):
    command = [sys.executable, "-c", SLOW_BUILD, "60" if is_killed else "1"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as other:
        assert other.stdout.readline().strip() == b"building"
        if is_killed:
            assert clear_cache() == [] and list(tmp_path.glob("*/half"))
            other.kill()
        folder = cached_build("x", ["a"], lambda folder: (folder / "ours").touch())
    assert [path.name for path in folder.iterdir()] == ["ours" if is_killed else "theirs"]
    assert not list(tmp_path.glob("*.draft"))


def test_listing_and_clearing_touch_builds_only(cli, tmp_path):
    (tmp_path / "my-thesis").mkdir()
    folder = cached_build("x", ["a"], lambda folder: (folder / "f").write_bytes(bytes(700)))
    listed = cli("cache list --json").json
    assert [(entry["name"], entry["size"]) for entry in listed["entries"]] == [(folder.name, 700)]
    assert cli("cache clear --json").json == listed
    assert [path.name for path in tmp_path.iterdir() if path.is_dir()] == ["my-thesis"]
    assert "holds 0 builds" in cli("cache list").out
