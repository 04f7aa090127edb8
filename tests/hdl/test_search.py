"""`explore` with requirements, and the measurements that a datasheet gains."""

import itertools
import json
import re
import shlex
from pathlib import Path

import pytest

from polarforge.golden import (
    AwgnChannel,
    Decoder,
    DecoderConfig,
    InputError,
    NumberFormat,
    PolarCode,
    StopRule,
    estimate_error_rates,
)
from polarforge.hdl import Requirements, SynthesisResult, find_design
from polarforge.hdl.exploration import search

CODE = PolarCode.nr(128, 56, crc="crc6")
CHOICES = {
    "arch": ["fast", "serial-list"],
    "parallelism": [8, 16, 32],
    "interleave": [2, 4],
    "list_size": [2, 8],
    "channel_bits": [3, 4, 6],
    "fraction_bits": [1],
}
LINE = "explore --n 128 --k 56 --crc crc6 --board ulx3s-25f --out found"


def pretend_to_route(config, board, jobs=None):
    """Sizes and clocks of another form than the search's own estimates, and a full device."""
    bits, paths = config.number_format.internal_bits, config.list_size or 0
    luts = 600 + 14 * config.parallelism * bits + 60 * config.interleave + 1500 * bool(paths)
    luts += 130 * paths
    area = board, "pretended", luts, 0, 0, 24_288, 56, *config.timing, {}
    if luts > 24_288 or board == "icebreaker":
        return SynthesisResult(*area, fits=False)
    mhz = (125 if paths else 30 + 20 * config.interleave) - bits - config.parallelism / 8
    return SynthesisResult(
        *area,
        fits=True,
        fmax_mhz=mhz,
        info_mbps=mhz * config.code.k / config.cycles_per_frame,
        latency_us=config.latency_cycles / mhz,
    )


@pytest.fixture
def quick_router(monkeypatch):
    monkeypatch.setattr(search, "synthesize", pretend_to_route)
    monkeypatch.setattr(search, "require_router", lambda board: None)


def every_design():
    for lanes, bits, more in itertools.product(CHOICES["parallelism"], [3, 4, 6], [0, 1]):
        widths = NumberFormat(channel_bits=bits, internal_bits=bits + more, fraction_bits=1)
        shared = {"parallelism": lanes, "number_format": widths}
        yield from (DecoderConfig(CODE, interleave=depth, **shared) for depth in (2, 4))
        yield from (DecoderConfig(CODE, arch="serial-list", list_size=L, **shared) for L in (2, 8))


@pytest.mark.parametrize(
    "limits",
    [
        {"max_fer": 0.1},
        {"max_fer": 0.1, "min_mbps": 70},
        {"max_fer": 0.01, "max_latency_us": 9},
        {"max_fer": 0.1, "max_latency_us": 2.5},
    ],
)
def test_it_finds_what_trying_every_design_finds(limits, quick_router):
    channel, known = AwgnChannel(3.5, CODE.rate), {}

    def passes(config):
        result = pretend_to_route(config, "ulx3s-25f")
        if (name := config.architecture.decisions) not in known:
            stop = StopRule(min_errors=1000, max_frames=40_000)
            point = estimate_error_rates(CODE, channel, {"": Decoder(config)}, stop=stop, seed=5)
            known[name] = point.counts[""].fer
        return (
            known[name] <= limits["max_fer"]
            and result.latency_us <= limits.get("max_latency_us", 1e9)
            and result.info_mbps >= limits.get("min_mbps", 0)
        )

    sizes = [pretend_to_route(each, "ulx3s-25f").luts for each in every_design() if passes(each)]
    found = find_design(
        CODE, Requirements(board="ulx3s-25f", channel=channel, **limits), choices=CHOICES
    )
    assert passes(found.best.config)
    assert found.best.synthesis.luts == min(sizes)
    assert len(found.trials) <= 6


@pytest.mark.parametrize(
    ("more", "reason"),
    [
        ("--ebn0 0 --max-fer 1e-3 --list-size 2", "its error rate may be .*--max-fer 0.001"),
        ("--max-latency-us 0.01", "its latency is .*--max-latency-us 0.01"),
        ("--min-mbps 1e6", "its throughput is .*--min-mbps"),
        ("--min-mbps 1 --board icebreaker", "it does not fit icebreaker"),
    ],
)
def test_where_none_passes_it_says_which_requirement_fails(more, reason, cli, quick_router):
    outcome = cli(f"{LINE} --arch fast,serial-list {more} --json")
    assert (outcome.status, outcome.json["best"]) == (1, None)
    assert re.search(reason, outcome.err)
    assert all(design["failures"] for design in outcome.json["designs"])
    assert not Path("found/best").exists()


def test_a_design_that_lost_no_frame_shows_its_bound(cli, quick_router):
    outcome = cli(f"{LINE} --arch fast --parallelism 8 --interleave 2 --ebn0 12 --max-fer 0.01")
    (design,) = json.loads(Path("found/explore.json").read_text())["designs"]
    # Clopper and Pearson's upper end, where there is no error.
    assert f"< {1 - 0.025 ** (1 / design['frames']):.1e}" in outcome.out


def test_bad_questions_are_refused(cli):
    for more, words in {
        "--max-fer 1e-3": "such as --ebn0",
        "--ebn0 3": "needs --max-fer",
        "--max-fer 1e-3 --ebn0 1,2": "one point",
        "--min-mbps 1 --no-synth": "--no-synth",
        "--min-mbps 1 --board zynq-7020": "only Vivado",
        "--min-mbps -1": "positive",
    }.items():
        outcome = cli(f"{LINE} {more}")
        assert (outcome.status, words in outcome.err) == (2, True), more
    with pytest.raises(InputError, match="both or neither"):
        Requirements(max_fer=0.1)


def test_options_that_give_no_core_are_refused(cli, quick_router):
    outcome = cli(f"{LINE} --min-mbps 1 --arch scan")
    assert (outcome.status, "model only" in outcome.err) == (2, True)


@pytest.mark.slow
def test_the_core_that_it_generates_measures_the_same_again(cli, synthesis):
    limits = "--ebn0 4 --max-fer 0.05 --min-mbps 8 --board icebreaker --max-routes 2"
    best = cli(f"explore --n 32 --k 16 {limits} --out found --json").json["best"]
    again = cli("synth --config found/best/polar_decoder.json --board icebreaker --json").json
    assert (again["luts"], again["fmax_mhz"]) == (best["luts"], best["fmax_mhz"])
    assert again["info_mbps"] >= 8


def test_a_datasheet_keeps_its_measurements_for_as_long_as_its_verilog(cli, monkeypatch):
    monkeypatch.setattr(
        "polarforge.hdl.synthesize", lambda config, board, **_: pretend_to_route(config, board)
    )
    sheet, core = Path("rtl/polar_decoder.md"), "--n 32 --k 1 --channel-bits 8 --out rtl"
    assert cli(f"generate {core} --ebn0 -1,4").status == 0
    # The repetition code has BPSK's error rate.
    fers = [float(line.split("|")[3]) for line in sheet.read_text().splitlines() if "e-0" in line]
    assert fers == pytest.approx([0.1038, 0.0125], rel=0.25)

    for board in "ecp5-evn", "icebreaker", "ecp5-evn":
        assert cli(f"synth --config rtl/polar_decoder.json --board {board}").status < 2
    measured = sheet.read_text()
    assert (measured.count("| `ecp5-evn` |"), measured.count("Does not fit")) == (1, 1)
    command = measured.split("```sh\n")[1].split("```")[0].replace("\\\n", "")
    assert cli("", *shlex.split(command)[1:-1], "rtl").status == 0
    assert sheet.read_text() == measured

    assert cli("synth --n 32 --k 2 --board ulx3s-25f --out rtl").status == 0
    assert sheet.read_text() == measured
    sheet.write_text(f"{measured}My own note.\n")
    assert "was edited" in cli(f"generate {core} --interleave 2").err
    sheet.write_text(measured)
    assert cli(f"generate {core} --interleave 2").status == 0
    assert "Area and speed" not in sheet.read_text()


def test_a_core_beside_another_is_routed_with_it_and_stays_out_of_the_datasheet(cli, monkeypatch):
    routed = []

    def route(config, board, beside, **_):
        routed.extend(beside)
        return pretend_to_route(config, board)

    monkeypatch.setattr("polarforge.hdl.synthesize", route)
    for more in "", "--core encoder", "--core encoder --top wide --bus axi":
        assert cli(f"generate --n 16 --k 8 --out rtl {more}").status == 0
    line = "synth --config rtl/polar_decoder.json --board ecp5-evn --beside"
    assert cli(line, "rtl/polar_encoder.json").status == 0
    assert [config.core for config in routed] == ["encoder"]
    assert "Area and speed" not in Path("rtl/polar_decoder.md").read_text()
    assert "other options" in cli(line, "rtl/wide.json").err
