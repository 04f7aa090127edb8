"""`polarforge vectors`, against the textbook."""

from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

import textbook
from polarforge.golden import DecoderConfig, PolarCode

CODE = "--n 32 --k 10 --crc crc6"
FIXTURES = Path(__file__).parents[1] / "fixtures"


def hex_rows(name, frames):
    """The bytes of each frame's beats, the lowest first."""
    data = b"".join(bytes.fromhex(line)[::-1] for line in Path(name).read_text().split())
    return np.frombuffer(data, np.uint8).reshape(frames, -1)


@pytest.mark.parametrize("choice", ["--frames 40 --ebn0 1", "--extremes"])
def test_every_format_holds_what_the_textbook_decodes(choice, cli):
    for kind in "hex", "csv", "npy", "mat":
        assert (
            cli(
                f"vectors {CODE} --arch fast --parallelism 8 {choice} --format {kind} --out v"
            ).status
            == 0
        )
    arrays = {name: np.load(f"v/{name}.npy") for name in ("input", "output", "tuser")}
    llrs, bits, users = arrays.values()
    code = PolarCode.nr(32, 10, crc="crc6")
    messages = textbook.decode_fixed(llrs, DecoderConfig(code))
    fails = [(textbook.crc_remainder(m[:10], code.crc) != m[10:]).any() for m in messages]
    assert (bits == messages[:, :10]).all() and (users[:, 0] == 2 * np.array(fails)).all()
    assert 0 < sum(fails) < len(fails)
    for name, array in arrays.items():
        assert np.array_equal(np.loadtxt(f"v/{name}.csv", delimiter=",", ndmin=2), array)
        assert np.array_equal(loadmat("v/vectors.mat")[name], array.T)
    assert np.array_equal(hex_rows("v/input.hex", len(llrs)).view(np.int8), llrs)
    assert np.array_equal(np.unpackbits(hex_rows("v/output.hex", len(llrs)), 1, 10, "little"), bits)
    assert [int(line, 16) for line in Path("v/tuser.hex").read_text().split()] == [*users[:, 0]]


def test_a_seed_gives_its_own_frames_each_time(cli):
    for folder, seed in ("a", 1), ("b", 1), ("c", 2):
        cli(f"vectors {CODE} --core encoder --frames 5 --seed {seed} --out {folder}")
    first, again, other = (Path(folder, "input.hex").read_text() for folder in "abc")
    assert first == again != other


def test_a_partys_vectors_are_those_that_its_bench_reads(cli):
    line = f"--config {FIXTURES / 'manifest-7.json'} --bus axi --out o"
    assert cli(f"generate {line}").status == cli(f"vectors {line} --frames 4").status == 0
    for side in "input", "output":
        assert Path(f"o/{side}.hex").read_text() == Path(f"o/polar_sender_{side}.hex").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{CODE} --extremes --frames 3", "--frames is for random frames"),
        (f"{CODE} --core encoder --ebn0 2", "for a decoder's random frames"),
        (f"{CODE} --frames 1e9", "must be from 1 to 1048576"),
        (f"{CODE} --ebn0 nan", "Eb/N0"),
        (f"{CODE} --seed -1", "seed"),
        (f"--config {FIXTURES / 'manifest-7.json'} --format csv", "hex only"),
    ],
)
def test_bad_requests_write_nothing(line, message, cli):
    outcome = cli(f"vectors {line} --out v")
    assert outcome.status == 2 and message in outcome.err and not Path("v").exists()
