"""Each party on files: the file comes back whole, or the blocks that are wrong are named."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from conftest import Outcome
from party_designs import BRIEF_CHAIN
from party_files import LINKS, LOSSY, RNG, design, done, send

from cases import extended, slow
from polarforge.schemes import make_scheme, save_design

SLOW_TO_DESIGN = ("interference", "interference-network", "network", "collocated", "marton")
TALKS = ("interactive-and", "collocated")
SOURCES = ("slepian-wolf", "markov-source", "wyner-ziv")


def in_tiers(names):
    return [extended(name) if name in SLOW_TO_DESIGN else name for name in names]


def apart(line):
    """As the fixture `cli`, but in a process of its own."""
    command = [sys.executable, "-m", "polarforge.cli", *line.split()]
    done = subprocess.run(command, capture_output=True, text=True, timeout=3000)
    return Outcome(done.returncode, done.stdout, done.stderr)


def write_bits(path, bits):
    Path(path).write_bytes(np.packbits(bits).tobytes())


def read_bits(path):
    return np.unpackbits(np.fromfile(path, np.uint8))


def lost_mask(report):
    mask = np.zeros(report["blocks"], bool)
    for first, last in report["lost"]:
        mask[first : last + 1] = True
    return mask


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


def test_symbols_beyond_bits_pass_a_markov_channel(cli):
    noise = {"emissions": [[0.98, 0.01, 0.01], [0.7, 0.2, 0.1]], "block_error": 1e-4}
    save_design("d.json", make_scheme("markov-channel", n=256, **BRIEF_CHAIN, **noise))
    Path("m").write_bytes(data := RNG(0).bytes(700))
    done(cli, "encode d.json m x.txt")
    done(cli, "channel d.json x.txt y.i8")
    done(cli, "decode d.json y.i8 out")
    assert Path("out").read_bytes() == data and set(np.loadtxt("x.txt")) == {0, 1, 2}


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
