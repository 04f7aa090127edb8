"""Each party on files: the file comes back whole, or the blocks that are wrong are named."""

import json
import os
import subprocess
import sys
import zlib
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from conftest import Outcome

from cases import extended, slow
from polarforge.golden import GoldenEngine
from polarforge.schemes import make_scheme, save_design
from polarforge.schemes.transfer import radix
from textbook import shared_bits

RNG = np.random.default_rng
BRIEF = {"columns": 6, "transitions": [[0.9, 0.1], [0.3, 0.7]]}
KEYS = {
    "markov-source": BRIEF,
    "markov-channel": BRIEF,
    "interference": {"chain": 2, "private": 0.2},
    "interference-network": {"chain": 2, "private": 0.2},
    "network": {"chain": 1},
    "superposition": {"channel_2": [[0.97, 0.03], [0.03, 0.97]], "alpha": 0.12},
}
# The messages of each sender, and of each receiver.
LINKS = {
    "asymmetric": (["1"], ["1"]),
    "blackwell": (["12"], ["1", "2"]),
    "superposition": (["12"], ["1", "2"]),
    "marton": (["12"], ["1", "2"]),
    "gelfand-pinsker": (["1"], ["1"]),
    "markov-channel": (["1"], ["1"]),
    "mac": (["1", "2"], ["12"]),
    "interference": (["1", "2"], ["1", "2"]),
    "interference-network": (["1", "2", "3"], ["1", "2", "3"]),
    "network": (["1", "2", "3"], ["123"]),
}
SLOW_TO_DESIGN = ("interference", "interference-network", "network", "collocated", "marton")
TALKS = ("interactive-and", "collocated")
SOURCES = ("slepian-wolf", "markov-source", "wyner-ziv")
LOSSY = ("lossy-binary", "lattice-quantizer", "gray-wyner")


def in_tiers(names):
    return [extended(name) if name in SLOW_TO_DESIGN else name for name in names]


@cache
def preset(name, n):
    safe = {} if name in LOSSY else {"block_error": 1e-4}
    return make_scheme(name, n=n, **safe | KEYS.get(name, {}))


def design(name, n=1024):
    save_design("d.json", preset(name, n))
    return preset(name, n)


def apart(line):
    """As the fixture `cli`, but in a process of its own."""
    command = [sys.executable, "-m", "polarforge.cli", *line.split()]
    done = subprocess.run(command, capture_output=True, text=True, timeout=3000)
    return Outcome(done.returncode, done.stdout, done.stderr)


def done(cli, line):
    outcome = cli(f"scheme {line} --json")
    assert outcome.status == 0, outcome.err
    return outcome.json


def write_bits(path, bits):
    Path(path).write_bytes(np.packbits(bits).tobytes())


def read_bits(path):
    return np.unpackbits(np.fromfile(path, np.uint8))


def lost_mask(report):
    mask = np.zeros(report["blocks"], bool)
    for first, last in report["lost"]:
        mask[first : last + 1] = True
    return mask


def send(cli, name, scheme, blocks, make=lambda size, k: RNG(k).bytes(size)):
    """Message k is in the file mk, and receiver r's symbols are in yr.npy."""
    senders, receivers = LINKS[name]
    for k, bits in enumerate(scheme.message_bits, 1):
        Path(f"m{k}").write_bytes(make(int(bits * blocks * 0.7) // 8, k))
    side = " --side s.npy" * (name == "gelfand-pinsker")
    if side:
        np.save("s.npy", RNG(9).normal(0, 3, blocks * scheme.channel_uses).astype(np.float32))
    for s, own in enumerate(senders, 1):
        files = " ".join(f"m{k}" for k in own)
        done(cli, f"encode d.json {files} x{s}.npy --sender {s} --seed 5 --blocks {blocks}{side}")
    signals = " ".join(f"x{s}.npy" for s in range(1, len(senders) + 1))
    for r in range(1, len(receivers) + 1):
        done(cli, f"channel d.json {signals} y{r}.npy --receiver {r}{side}")


def decode_line(name, r):
    outputs = " ".join(f"out{k}" for k in LINKS[name][1][r - 1])
    return f"decode d.json y{r}.npy {outputs} --receiver {r} --seed 5"


def check_link(cli, name):
    scheme, blocks = design(name), 60
    # Text is far from the uniform bits that the designs take a message to be.
    send(cli, name, scheme, blocks, lambda size, k: (b"%d aaaa\n" % k * size)[:size])
    uses = len(np.load("x1.npy"))
    for r, wanted in enumerate(LINKS[name][1], 1):
        report = done(cli, decode_line(name, r))
        assert all(Path(f"out{k}").read_bytes() == Path(f"m{k}").read_bytes() for k in wanted)
        sizes = [8 * os.path.getsize(f"m{k}") / uses for k in wanted]
        assert list(report["rates"].values()) == pytest.approx(sizes) and min(sizes) > 0


def spoil(path, blocks):
    """Each block gets its own share of symbols from elsewhere, from none to a fifth."""
    y = np.load(path).reshape(blocks, -1)
    for start in range(0, blocks, 1000):
        part, rng = y[start : start + 1000], RNG(start)
        shares = rng.random((len(part), 1)) ** 2 / 5 * (rng.random((len(part), 1)) < 0.3)
        is_hit = rng.random(part.shape) < shares
        part[is_hit] = rng.permutation(part.ravel())[: is_hit.sum()]
    np.save(path, y.ravel())


def check_spoilt_link(cli, name, n, blocks):
    scheme = design(name, n)
    send(cli, name, scheme, blocks)
    for r, wanted in enumerate(LINKS[name][1], 1):
        spoil(f"y{r}.npy", blocks)
        outcome = cli(f"scheme {decode_line(name, r)} --partial --json")
        is_lost = lost_mask(outcome.json)
        assert outcome.status == 1 and 0 < is_lost.sum() < blocks
        for k in wanted:
            sent, got = (np.fromfile(f"{stem}{k}", np.uint8) for stem in ("m", "out"))
            # A segment is the fewest blocks with 384 bits, of which four bytes are its check.
            bits = scheme.message_bits[int(k) - 1]
            group = -(-384 // bits)
            size = group * bits // 8 - 4
            wrong = np.flatnonzero(sent[: len(got)] != got)
            assert not got[wrong].any()
            assert is_lost[wrong[wrong < len(sent) // size * size] // size * group].all()


def source_files(name, scheme, symbols, excess=0.0):
    """The source, with so much more noise than the design's in some blocks, and the options."""
    rng, size = RNG(3), scheme.block_symbols
    blocks = -(-symbols // size)
    more = np.repeat(excess * rng.random(blocks, np.float32) ** 3, size)[:symbols]
    if name == "wyner-ziv":
        y = rng.standard_normal(symbols, np.float32)
        x = y + 3 * rng.standard_normal(symbols, np.float32)
        np.save("x.npy", x)
        np.save("y.npy", y + 20 * more * rng.standard_normal(symbols, np.float32))
        return x, "x.npy", "out.npy --side y.npy"
    noise = rng.random(symbols, np.float32)
    if name == "slepian-wolf":
        x = rng.integers(0, 2, symbols, np.uint8)
        write_bits("x", x)
        write_bits("y", x ^ (noise < 0.11 + more))
        return x, "x", "out --side y"
    x = scheme.model.sample(1, symbols, rng)[0] | (noise < more)
    write_bits("x", x)
    return x, "x", "out"


def wrong_blocks(name, scheme, x):
    """A Wyner-Ziv block that is right has a distortion near 0.5, and a wrong one many times it."""
    size = scheme.block_symbols
    errors = (np.load("out.npy") - x) ** 2 if name == "wyner-ziv" else read_bits("out") != x
    totals = np.add.reduceat(errors, range(0, len(x), size), dtype=float)
    return totals > (1.5 * size if name == "wyner-ziv" else 0)


def check_source(cli, name):
    scheme = design(name)
    x, source, rest = source_files(name, scheme, 20 * scheme.block_symbols + 8)
    report = done(cli, f"encode d.json {source} stream --seed 4")
    assert report["rates"]["R"] == 8 * os.path.getsize("stream") / len(x) and not report["notes"]
    assert not done(cli, f"decode d.json stream {rest}")["notes"]
    assert not wrong_blocks(name, scheme, x).any()


def check_misfit_source(cli, name, n, blocks):
    scheme = design(name, n)
    x, source, rest = source_files(name, scheme, blocks * scheme.block_symbols, 0.4)
    done(cli, f"encode d.json {source} stream")
    refused = cli(f"scheme decode d.json stream {rest}")
    assert refused.status == 1 and "--partial" in refused.err and not list(Path().glob("out*"))
    assert "noisier or more uneven" in refused.out
    outcome = cli(f"scheme decode d.json stream {rest} --partial --json")
    is_lost = lost_mask(outcome.json)
    assert outcome.status == 1 and 0 < is_lost.sum() < blocks
    assert not (wrong_blocks(name, scheme, x) & ~is_lost).any()


def check_lossy(cli, name):
    design(name)
    rng, count = RNG(0), 20_008
    if name == "lossy-binary":
        write_bits("x", x := rng.integers(0, 2, count))
        rate = done(cli, "encode d.json x stream")["rates"]["R"]
        done(cli, "decode d.json stream out")
        assert 0.5 < rate < 0.56 and 0.11 < np.mean(read_bits("out") != x) < 0.14
    elif name == "lattice-quantizer":
        np.savetxt("x.txt", x := rng.normal(0, 50, count))
        rate = done(cli, "encode d.json x.txt stream")["rates"]["R"]
        done(cli, "decode d.json stream out.f32")
        assert 1 < np.mean((np.fromfile("out.f32", "<f4") - x) ** 2) / 50**2 * 4**rate < 1.3
    else:
        x = np.sqrt(0.8) * rng.normal(size=count) + np.sqrt(0.2) * rng.normal(size=(2, count))
        for k in 0, 1:
            np.save(f"x{k}.npy", x[k])
        done(cli, "encode d.json x0.npy x1.npy common own0 own1")
        for k in 0, 1:
            done(cli, f"decode d.json common own{k} out.npy --receiver {k + 1}")
            assert np.mean((np.load("out.npy") - x[k]) ** 2) == pytest.approx(0.3, rel=0.1)
        assert "description 1" in cli("scheme decode d.json common own0 o.npy --receiver 2").err


def talk_lines(name):
    if name == "interactive-and":
        return [f"x{k} out{k} --terminal {k} --say s{k} --hear s{3 - k}" for k in (1, 2)]
    heard = {k: " ".join(f"--hear s{j}" for j in (1, 2, 3) if j != k) for k in range(4)}
    terminals = [f"x{k} --terminal {k} --say s{k} {heard[k]}" for k in (1, 2, 3)]
    return [*terminals, f"out1 --terminal sink {heard[0]}"]


def talk(cli, name, n, blocks, excess=0.0):
    """The parties take turns until none waits. Gives the last reports, and the function."""
    scheme, rng = design(name, n), RNG(1)
    if excess:
        # Clean blocks come through any independent sources, and would leave nothing to catch.
        save_design("d.json", scheme := make_scheme(name, n=n, clean=False))
    ones = 0.5 + np.repeat(excess * (rng.random(blocks, np.float32) < 0.2), n)
    x = [rng.random(blocks * n, np.float32) < ones for _ in range(scheme.terminal_count)]
    for k, bits in enumerate(x, 1):
        write_bits(f"x{k}", bits)
    for _ in range(scheme.round_count):
        outcomes = [cli(f"scheme talk d.json {line} --partial --json") for line in talk_lines(name)]
        if not any("has yet to say" in outcome.err for outcome in outcomes):
            return outcomes, np.all(x, axis=0)
    raise AssertionError("the conversation does not end")


def check_talk(cli, name):
    outcomes, function = talk(cli, name, 1024, 8)
    assert [outcome.status for outcome in outcomes] == [0] * len(outcomes)
    assert outcomes[0].json["rates"]["R"] == 8 * os.path.getsize("s1") / len(function)
    assert all((read_bits(path) == function).all() for path in ["out1", *Path().glob("out2")])


def check_misfit_talk(cli, name, n, blocks):
    outcomes, function = talk(cli, name, n, blocks, 0.4)
    for outcome in outcomes:
        for path in outcome.json["files"]:
            is_lost = lost_mask(outcome.json)
            is_wrong = (read_bits(path) != function).reshape(blocks, n).any(axis=1)
            assert outcome.status == 1 and 0 < is_lost.sum() < blocks
            assert not (is_wrong & ~is_lost).any()


GROUPS = [
    (LINKS, check_link, check_spoilt_link),
    (SOURCES, check_source, check_misfit_source),
    (LOSSY, check_lossy, None),
    (TALKS, check_talk, check_misfit_talk),
]
WHOLE = {name: check for names, check, _ in GROUPS for name in names}
MISFIT = {name: check for names, _, check in GROUPS for name in names if check}


@pytest.mark.parametrize("name", in_tiers(WHOLE))
def test_the_file_comes_back(name, cli):
    WHOLE[name](cli, name)


@pytest.mark.slow
@pytest.mark.parametrize("name", WHOLE)
def test_the_file_comes_back_with_each_party_in_its_own_process(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    WHOLE[name](apart, name)


@pytest.mark.parametrize(
    ("name", "n", "blocks"),
    [
        *((name, 1024, 100) for name in ("asymmetric", "blackwell", *SOURCES, "interactive-and")),
        *(extended(name, 1024, 100) for name in ("gelfand-pinsker", "mac", "collocated")),
        *(slow(name, 1024 if name == "marton" else 256, 100_000) for name in MISFIT),
    ],
)
def test_no_wrong_block_is_delivered_as_good(name, n, blocks, cli):
    MISFIT[name](cli, name, n, blocks)


@pytest.mark.parametrize("size", [0, 1, 30, 31, 47, 48, 49, 95, 96, 97, 500])
def test_a_message_of_any_length_comes_back(size, cli):
    design("asymmetric")
    Path("m").write_bytes(data := bytes(size))
    done(cli, "encode d.json m x.bin")
    done(cli, "decode d.json x.bin out")
    assert Path("out").read_bytes() == data


def test_a_segment_is_as_the_manual_says(cli):
    """Read here from the message bits, by the rules of docs/files.md."""
    scheme, data = design("asymmetric"), RNG(0).bytes(300)
    Path("m").write_bytes(data)
    done(cli, "encode d.json m x.npy --seed 7")
    x, (bits,) = np.load("x.npy").reshape(-1, 1024), scheme.message_bits
    rows = scheme.receiver(GoldenEngine()).decode(x, seed=7)
    group = -(-384 // bits)
    blocks = range(group, 2 * group)
    clear = np.concatenate([rows[b] ^ shared_bits(7, "message 1", b, bits) for b in blocks])
    segment, size = np.packbits(clear).tobytes(), group * bits // 8 - 4
    assert segment[:size] == data[size : 2 * size]
    covered = bytes([0, 0]) + (1).to_bytes(8, "little") + segment[:size]
    assert segment[size : size + 4] == zlib.crc32(covered).to_bytes(4, "little")


def test_a_signal_that_lacks_its_start_or_end_gives_the_rest(cli):
    scheme = design("gelfand-pinsker")
    send(cli, "gelfand-pinsker", scheme, 10)
    y, data = np.load("y1.npy").reshape(10, -1), Path("m1").read_bytes()
    np.save("late.npy", y[1:])
    line = "scheme decode d.json late.npy out --seed 5 --partial --json"
    assert "No block is good" in cli(line).json["notes"][0]
    outcome, size = cli(f"{line} --first-block 1"), scheme.message_bits[0] // 8 - 4
    assert (outcome.status, outcome.json["lost"]) == (1, [[0, 0]])
    assert Path("out").read_bytes() == bytes(size) + data[size:]
    np.save("early.npy", y[:3])
    outcome = cli("scheme decode d.json early.npy short --seed 5")
    assert outcome.status == 1 and "did not arrive" in outcome.err and not Path("short").exists()


def test_good_blocks_of_two_files_are_not_taken_for_one(cli):
    design("asymmetric")
    for k in 0, 1:
        Path("m").write_bytes(RNG(k).bytes(400))
        done(cli, f"encode d.json m x{k}.npy")
    np.save("mixed.npy", np.r_[np.load("x0.npy")[:4096], np.load("x1.npy")[4096:]])
    outcome = cli("scheme decode d.json mixed.npy out")
    assert outcome.status == 1 and "different files" in outcome.err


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


def test_symbols_beyond_bits_pass_a_markov_channel(cli):
    noise = {"emissions": [[0.98, 0.01, 0.01], [0.7, 0.2, 0.1]], "block_error": 1e-4}
    save_design("d.json", make_scheme("markov-channel", n=256, **BRIEF, **noise))
    Path("m").write_bytes(data := RNG(0).bytes(700))
    done(cli, "encode d.json m x.txt")
    done(cli, "channel d.json x.txt y.i8")
    done(cli, "decode d.json y.i8 out")
    assert Path("out").read_bytes() == data and set(np.loadtxt("x.txt")) == {0, 1, 2}


@pytest.mark.parametrize("base", [2, 3, 5, 7, 31])
def test_bits_and_digits_convert_as_integers_do(base):
    rng = RNG(base)
    for digits in 1, 12, 39, 40, 100:
        count = radix.bits_within(digits, base)
        assert 0.9 * digits * np.log2(base) - 1 < count <= digits * np.log2(base)
        bits = rng.integers(0, 2, (5, count), np.uint8)
        symbols = radix.bits_to_digits(bits, base, digits)
        assert symbols.max() < base and (radix.digits_to_bits(symbols, base) == bits).all()
        if digits <= 12:
            number = sum(int(bit) << place for place, bit in enumerate(bits[0]))
            assert number == sum(int(d) * base**place for place, d in enumerate(symbols[0]))
        symbols = rng.integers(0, base, digits, np.uint8)
        stored = radix.digits_to_bytes(symbols, base)
        assert (radix.digits_from_bytes(stored, base, digits) == symbols).all()


@pytest.mark.extended
def test_two_terminals_talk_over_pipes_and_a_stream_passes_through_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    design("interactive-and")
    # Far more than a pipe holds, so that a terminal that spoke out of turn would block.
    x = RNG(0).integers(0, 2, (2, 1 << 21))
    for k in 1, 2:
        write_bits(f"x{k}", x[k - 1])
        os.mkfifo(f"s{k}")
    program = f"{sys.executable} -m polarforge.cli scheme"
    lines = (f"{program} talk d.json {line} --partial --json" for line in talk_lines(TALKS[0]))
    parties = [subprocess.Popen(line.split(), stdout=subprocess.PIPE) for line in lines]
    for k, party in enumerate(parties, 1):
        is_lost = lost_mask(json.loads(party.communicate(timeout=300)[0]))
        is_wrong = (read_bits(f"out{k}") != x.all(axis=0)).reshape(-1, 1024).any(axis=1)
        assert is_lost.sum() < 5 and not (is_wrong & ~is_lost).any()
    design("asymmetric")
    line = " | ".join(f"{program} {step} d.json - -" for step in ("encode", "channel", "decode"))
    piped = subprocess.run(line, shell=True, input=b"hello", capture_output=True, timeout=300)
    assert (piped.returncode, piped.stdout) == (0, b"hello")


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
