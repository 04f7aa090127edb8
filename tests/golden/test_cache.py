import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from polarforge.golden.cache import cached_build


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
