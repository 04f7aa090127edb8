"""The notes and the errors that a party's command gives for input that does not suit it."""

from pathlib import Path

import numpy as np
import pytest
from party_files import RNG, design, done

from polarforge.schemes import make_scheme, save_design


def test_data_that_does_not_fit_gets_a_note(cli):
    design("slepian-wolf")
    Path("x").write_bytes(b"\x01" * 2000)
    (note,) = done(cli, "encode d.json x stream")["notes"]
    assert "12.5% of x is the symbol 1" in note and "50.0%" in note
    design("wyner-ziv")
    np.save("x.npy", RNG(0).normal(40, 10, 4096))
    mean, deviation = done(cli, "encode d.json x.npy stream")["notes"]
    assert "mean of x.npy is 39.8" in mean and "design is for 3.16" in deviation


def test_a_long_file_is_warned_of_its_designs_block_error(cli):
    save_design("d.json", make_scheme("asymmetric", n=256))
    Path("m").write_bytes(bytes(5000))
    assert "block_error=" in done(cli, "encode d.json m x")["notes"][0]


@pytest.mark.parametrize(
    ("name", "line", "message"),
    [
        ("slepian-wolf", "encode slepian-wolf x out", "finished design"),
        ("slepian-wolf", "encode d.json x", "takes 2 files"),
        ("slepian-wolf", "encode d.json x x", "input"),
        ("slepian-wolf", "encode d.json x d.json", "input"),
        ("slepian-wolf", "encode d.json x out --side y", "leave out --side"),
        ("slepian-wolf", "encode d.json twos.npy out", "--format bits"),
        ("slepian-wolf", "encode d.json x out --seed -1", "seed"),
        ("slepian-wolf", "decode d.json stream out", "--side"),
        ("slepian-wolf", "decode d.json stream y --side y", "input"),
        ("slepian-wolf", "decode d.json stream out --side short", "source is longer"),
        ("slepian-wolf", "decode d.json stream out --side long", "longer than the source"),
        ("slepian-wolf", "decode d.json x out --side y", "not a packets stream"),
        ("slepian-wolf", "channel d.json x out", "needs no channel"),
        ("slepian-wolf", "talk d.json x out --terminal 1", "no conversation"),
        ("markov-source", "decode d.json stream out", "another design"),
        ("blackwell", "encode d.json x out", "reads message 1, message 2"),
        ("blackwell", "encode d.json x y out.mat", "cannot hold"),
        ("blackwell", "decode d.json x out", "--receiver"),
        ("blackwell", "decode d.json x out --receiver 3", "from 1 to 2"),
        ("asymmetric", "channel d.json short out", "no whole number"),
        ("gelfand-pinsker", "encode d.json x out --side twos.npy", "at least"),
        ("interactive-and", "encode d.json x out", "scheme talk"),
        ("interactive-and", "talk d.json x out --terminal 1 --say s", "--hear"),
        ("interactive-and", "talk d.json x out --terminal 1 --say x --hear s", "input"),
        ("interactive-and", "talk d.json out --terminal sink --hear s", "terminal"),
    ],
)
def test_bad_input_gets_one_line_and_changes_no_file(name, line, message, cli):
    for path, size in ("x", 256), ("y", 256), ("short", 200), ("long", 300):
        Path(path).write_bytes(RNG(0).bytes(size))
    np.save("twos.npy", [0, 1, 2, 0])
    design("slepian-wolf")
    done(cli, "encode d.json x stream")
    design(name)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    outcome = cli(f"scheme {line}")
    assert outcome.status == 2 and message in outcome.err and outcome.err.count("\n") == 1
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
