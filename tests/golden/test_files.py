import json
import os

import numpy as np
import pytest

from cases import random_config
from polarforge.golden import EncoderConfig, InputError, PolarCode, files
from polarforge.golden.base.atomic import replacing

LLRS = [[1.5, -2, 0, np.inf], [-0.25, 3, 10, -np.inf]]
CLEAN = "1.5,-2,0,inf\n-0.25,3,1e1,-inf\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode(),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace("\n", ",\n,,,\n\n").encode(),
        CLEAN.replace(",", "  ").encode(),
        CLEAN.replace(",", ",\t").encode(),
        CLEAN.replace(",", ";").replace(".", ",").encode(),
        CLEAN.replace(",", "\t").replace(".", ",").encode(),
        CLEAN.replace("-", "\u2212").encode(),
        f"Capture 5 of 7\nl0,l1,l2,l3\n{CLEAN}".encode(),
        f"# d\xe9j\xe0 vu\n{CLEAN}% end".encode("cp1252"),
        b'"1.5","-2","0","Inf"\n"-0.25","3","+10","-Inf"',
    ],
)
def test_text_as_people_save_it(tmp_path, content):
    (tmp_path / "f").write_bytes(content)
    assert files.read_llrs(tmp_path / "f", 4).tolist() == LLRS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1,2,3,4\n1,2,3\n", "line 2: 3 values, but a frame has 4"),
        ("1,2,nan,4\n", "line 1: value 3 is NaN"),
        ("1,2,x,4\n1,2,3,4", "line 1: value 3 is 'x'"),
        ("#DIV/0!,2,3,4\n1,2,3,4", "value 1 is '#DIV/0!'"),
        ("1,,3,4\n", "value 2 is ''"),
        ("1,2,3,4\na,b,c,d", "line 2"),
        ("1_0,2,3,4\n", "not a number"),
        ("", "no frames"),
        ("abc\0\1\2", "neither text"),
    ],
)
def test_bad_text_names_its_place(tmp_path, content, message):
    (tmp_path / "f").write_text(content)
    with pytest.raises(InputError, match=message):
        files.read_llrs(tmp_path / "f", 4)


def test_column_numbers_are_not_guessed_at(tmp_path):
    (tmp_path / "f").write_text("0,1,2,3,4,5,6,7\n1,1,1,1,1,1,1,1\n")
    with pytest.raises(InputError, match="--skip-rows"):
        files.read_llrs(tmp_path / "f", 8)
    assert [len(files.read_llrs(tmp_path / "f", 8, skip_rows=rows)) for rows in (0, 1)] == [2, 1]


@pytest.mark.parametrize("name", ["b.txt", "b.csv", "b.npy"])
def test_bits_round_trip(tmp_path, name):
    bits = np.random.default_rng(0).integers(0, 2, (5, 40), np.uint8)
    files.write_bits(tmp_path / name, bits)
    assert np.array_equal(files.read_bits(tmp_path / name, 40), bits)


def test_npy_files(tmp_path):
    path = tmp_path / "f.npy"
    np.save(path, np.asfortranarray(LLRS, ">f4"))
    assert files.read_llrs(path, 4).tolist() == LLRS
    whole = path.read_bytes()
    for damaged in (
        whole[:-1],
        whole[:20],
        whole.replace(b"(2, 4), }" + b" " * 9, b"(2000000000, 4), }"),
    ):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match="damaged"):
            files.read_llrs(path, 4)
    np.save(path, np.array([{}] * 4))
    with pytest.raises(InputError, match="object values"):
        files.read_llrs(path, 4)


def test_codes_and_configurations_round_trip(tmp_path):
    for seed in range(10):
        config = random_config(np.random.default_rng(seed), 64)
        assert files.load_code(files.save_code(tmp_path / "c", config.code)) == config.code
        for original in config, EncoderConfig(config.code, parallelism=4):
            text = json.dumps(files.config_to_json(original))
            assert files.config_from_json(json.loads(text)) == original


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 99}, "upgrade"),
        ({"format": "polarforge-result"}, "not a code file"),
        ({"k": 5}, "'k' is 5"),
        ({"information_set": [3, 5, 5, 7]}, "duplicate"),
        ({"information_set": [3, 5, 6.5, 7]}, "integers"),
        ({"information_set": [3, 5, 6, 10**30]}, "ind"),
        ({"systematic": "no"}, "true or false"),
        ({"sytematic": True}, "did you mean 'systematic'"),
    ],
)
def test_bad_code_files(tmp_path, change, message):
    path = files.save_code(tmp_path / "c.json", PolarCode.nr(8, 4))
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(InputError, match=message):
        files.load_code(path)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = files.write_atomically(tmp_path / "f", "old")
    with pytest.raises(InputError, match="No space"), replacing(path) as file:
        file.write(b"half")
        raise OSError(28, os.strerror(28))
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "old"
