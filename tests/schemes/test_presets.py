"""What holds for every scheme."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from cases import extended, slow
from polarforge.cosim import RtlEngine
from polarforge.golden import FloatEngine, GoldenEngine, InputError
from polarforge.schemes import PRESETS, load_scheme, make_scheme, run_scheme, save_design


def h(p):
    return -p * np.log2(p) - (1 - p) * np.log2(1 - p)


CLOSED_FORMS = {
    "slepian-wolf": [h(0.11)],
    "lossy-binary": [0.5],
    "asymmetric": [np.log2(1 + 0.7 * 0.3 ** (0.3 / 0.7))],
    "blackwell": [h(1 / 3), 2 / 3],
    "superposition": [h(0.108) - h(0.01), 1 - h(0.18)],
    "marton": [1 - h(0.038), h(0.2) - h(0.038)],
    "interactive-and": np.array([1, 3 / 4, 0, 0]) * (h(1 / 4) - 1 / 2)
    + np.array([0, 0, 9 / 16, 3 / 8]) * h(1 / 3),
    "collocated": [(h(1 / 4) - 1 / 2) * (3 / 4) ** i for i in range(3)]
    + [h(1 / 3) * 27 / 64 * (2 / 3) ** i for i in range(3)],
    "lattice-quantizer": [2],
    "wyner-ziv": [np.log2(9 / 0.5) / 2],
    "gelfand-pinsker": [1.660964],
    # Reverse water-filling leaves the eigenvalue 0.2 alone, and brings 1.8 down to 0.4.
    "gray-wyner": [np.log2(1.8 / 0.4) / 2, 0, 0],
    # The sum, which is 1 with probability 0.4975, less the noise; shared equally.
    "mac": [(h(0.4975) + 0.5025 - h(0.01) - 0.01) / 2] * 2,
}
BRIEF = {"columns": 6, "transitions": [[0.9, 0.1], [0.3, 0.7]]}
SMALL = {"markov-source": BRIEF, "markov-channel": BRIEF}
SMALL |= {"interference": {"chain": 3}, "interference-network": {"chain": 2}}
SMALL["network"] = {"chain": 1}


# Their outputs are functions of the sources, so a few wrong symbols are allowed.
SLOW_TO_DESIGN = ("interference", "interference-network", "network", "collocated")
PRESETS_IN_TIERS = [extended(name) if name in SLOW_TO_DESIGN else name for name in PRESETS]
COMPUTING = ("interactive-and", "collocated")


@cache
def preset(name, n):
    """Shared between tests, since a scheme keeps its design."""
    return make_scheme(name, n=n, **SMALL.get(name, {}))


@pytest.fixture(scope="module")
def rtl_engine():
    """Shared between tests, since it keeps its cores."""
    return RtlEngine()


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_limits_equal_their_closed_forms(name):
    np.testing.assert_allclose(
        list(make_scheme(name).limits.values()), CLOSED_FORMS[name], atol=1e-6
    )


# A design aims at about 0.005, and it takes hundreds of blocks to tell that from 0.01.
@pytest.mark.parametrize(
    ("name", "short", "long", "long_blocks"),
    [
        case
        for name in PRESETS
        for case in (
            (extended if name in SLOW_TO_DESIGN else pytest.param)(name, 256, 2048, 512),
            (slow if name in SLOW_TO_DESIGN else extended)(name, 1024, 8192, 1000),
            slow(name, 1024, 65536, 1000),
        )
    ],
)
def test_it_works_and_its_gap_shrinks(name, short, long, long_blocks):
    gaps = []
    if name == "wyner-ziv":  # two lattices lose, so its gap closes the most slowly
        long = max(long, 16 * short)
    for n, blocks in (short, 4000), (long, long_blocks):
        scheme = preset(name, n)
        result = run_scheme(scheme, GoldenEngine(), blocks)
        if name in COMPUTING:
            assert result.counts.ber < 1e-3
        else:
            assert result.counts.fer < 0.01
        assert (sum(result.rates) > sum(result.limits.values())) == scheme.is_source_code
        gaps.append(result.gap)
    assert gaps[1] < 0.8 * gaps[0]


@pytest.mark.parametrize("n", [256, extended(1024)])
@pytest.mark.parametrize("name", PRESETS_IN_TIERS)
def test_rtl_equals_golden(name, n, verilator, rtl_engine):
    scheme = preset(name, n)
    result = run_scheme(scheme, rtl_engine, 8, reference=GoldenEngine())
    assert result.mismatched_blocks == 0
    golden = run_scheme(scheme, GoldenEngine(), 8)
    assert (result.rates, result.counts) == (golden.rates, golden.counts)


def test_a_differing_engine_is_counted():
    scheme = make_scheme("asymmetric", n=256)
    assert (
        run_scheme(
            scheme, GoldenEngine(correct_f=False), 20, reference=GoldenEngine()
        ).mismatched_blocks
        > 5
    )


@pytest.mark.parametrize("name", PRESETS)
def test_a_saved_design_runs_the_same_on_any_number_of_threads(name, tmp_path):
    scheme = preset(name, 256)
    loaded = load_scheme(save_design(tmp_path / "d.json", scheme))
    assert "layers" in vars(loaded)
    assert run_scheme(loaded, GoldenEngine(), 1100, jobs=3) == run_scheme(
        scheme, GoldenEngine(), 1100, jobs=1
    )


def test_an_edited_design_is_refused(tmp_path):
    path = save_design(tmp_path / "d.json", make_scheme("asymmetric", n=64))
    path.write_text(path.read_text().replace('"uses": "0', '"uses": "2'))
    with pytest.raises(InputError, match="checksum"):
        load_scheme(path)


def test_fixed_point_loses_little_against_float():
    scheme = make_scheme("asymmetric", n=1024, rate=0.36)
    floating, fixed = (
        run_scheme(scheme, e, 24000).counts.fer for e in (FloatEngine(), GoldenEngine())
    )
    assert 0.05 < fixed == pytest.approx(floating, rel=0.12)


def test_the_command_runs_a_toml_file_and_its_own_design(cli):
    text = 'scheme = "blackwell"\r\nn = 256\r\nrates = [0.5, 0.25]  # R1, R2\r\n'
    Path("mine.toml").write_bytes(text.encode("utf-16"))
    result = cli(
        "scheme run mine.toml --blocks 50 --set rates=0.75,0.5 --set rounding=random --out o --json"
    ).json
    assert (result["rates"], result["blocks"], result["n"]) == ([0.75, 0.5], 50, 256)
    assert result["limits"] == pytest.approx(CLOSED_FORMS["blackwell"])
    assert (
        json.loads(Path("o/scheme.json").read_text())["block_error_rate"]
        == result["block_error_rate"]
    )
    assert all(Path(f"o/{name}.png").stat().st_size > 5000 for name in ("scheme", "polarization"))
    again = cli("scheme run o/design.json --blocks 50 --json").json
    assert again | {"files": 0} == result | {"files": 0}


def test_the_command_lists_and_runs_on_each_backend(cli, verilator):
    assert [scheme["name"] for scheme in cli("scheme list --json").json["schemes"]] == list(PRESETS)
    runs = {
        b: cli(f"scheme run lossy-binary --n 256 --blocks 40 --backend {b} --json").json
        for b in ("float", "golden", "rtl")
    }
    assert runs["rtl"]["mismatched_blocks"] == 0
    assert (
        runs["rtl"]["distortions"] == runs["golden"]["distortions"] != runs["float"]["distortions"]
    )
    assert h(runs["float"]["distortion_limits"][0]) == pytest.approx(0.5, abs=1e-4)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("blackwel", "did you mean 'blackwell'"),
        ("blackwell --set rate=0.5", "did you mean 'rates'"),
        ("blackwell --set rates=0.95,0.5", "are outside the region"),
        ("blackwell --set rates=0.5", "one rate for each"),
        ("blackwell --set rates=fast", "real numbers"),
        ("blackwell --set order=1,1", "each of 1 to 2"),
        ("blackwell --set rounding=up", "'map' or 'random'"),
        ("blackwell --set input=0.5,0.5", "shape (3)"),
        ("blackwell --n 1000", "power of two"),
        ("blackwell --blocks 0", "blocks"),
        ("blackwell --n 65536 --backend rtl", "32768"),
        ("slepian-wolf --set rate=0.3", "outside the region"),
        ("slepian-wolf --set joint=[0.5,0.5],[0.5,0.5]", "sums to 2"),
        ("asymmetric --set channel=[1,0],[0.3,0.6]", "row 1 sums to 0.9"),
        ("asymmetric --set channel=[1,0],[1]", "differ in length"),
        ("lossy-binary --set source=0.9,0.1", "outside the region"),
        ("superposition --set channel_1=[0.8,0.2],[0.2,0.8]", "P(y2 | v) is not a degraded"),
        ("marton --set auxiliaries=[0.499,0.001],[0.001,0.499]", "P(v1 | v2) is not a degraded"),
        ("interactive-and --set auxiliaries=[[[0,0],[0,1]]]", "Markov condition fails in round 1"),
        ("interactive-and --set auxiliaries=[[[0,0],[1,1]]]", "zero-entropy condition fails"),
        ("interactive-and --set rounds=1", "rounds must be from 2"),
        ("collocated --set function=0,1", "shape (2, 2, 2)"),
        ("markov-source --set kernel=[1,1],[0,1]", "not mixing"),
        ("markov-source --set emissions=[1,0,0,0],[0,0,0,1]", "q must be a prime"),
        ("markov-source --n 81 --set kernel=[1,0,0],[1,1,0],[1,0,1] --backend rtl", "no RTL"),
        ("markov-channel --set rate=0.8", "outside the region"),
        ("markov-channel --set columns=12", "set columns to 80 or more"),
        ("mac --set position=2", "position must be"),
        ("interference --set target=0.9,0.9", "by (19), R1 + R2 is at most"),
        ("interference-network --set decodes=[2],[2],[2]", "receiver 2 decodes"),
        ("interference-network --set target=1,1,1", "outside the region"),
        ("missing.toml", "cannot read"),
    ],
)
def test_bad_input_gets_one_line(cli, line, message):
    outcome = cli(f"scheme run {line}")
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert message in outcome.err
    assert not Path("build").exists()
