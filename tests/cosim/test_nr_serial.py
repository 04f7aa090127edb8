"""The 5G NR decoder on the serial list, with and without the uplink, through the native harness."""

import json
from contextlib import suppress
from functools import cache

import numpy as np
import pytest

from cases import captures, extended, slot_candidates, slow
from polarforge.cosim import RtlDecoder
from polarforge.cosim.bench.requests import random_requests, short_codes
from polarforge.golden import Decoder, InputError, NrCode, NrDecoderConfig, NumberFormat, files, nr
from polarforge.golden.cores.nr.timing import LOOKING_UP
from polarforge.hdl.nr_on_chip.serial.programs import node_bits

pytestmark = pytest.mark.usefixtures("verilator")

PBCH = NrCode("pbch", 32, 864)
NARROW = {
    "list_size": 2,
    "parallelism": 8,
    "list_bits": 5,
    "llrs_per_beat": 1,
    "number_format": NumberFormat(channel_bits=5, internal_bits=9, fraction_bits=2),
}
TWO_LANES = {"list_size": 4, "parallelism": 16, "llrs_per_beat": 2}
UPLINK = {"downlink": False}
NARROW_UPLINK = (
    NARROW
    | UPLINK
    | {
        "list_size": 1,
        "number_format": NumberFormat(channel_bits=5, internal_bits=10, fraction_bits=2),
    }
)
# The least and the most of each size; two blocks with a filler, a spare LLR, or both.
UCI_EXTREMES = [
    NrCode("uci", *sizes)
    for sizes in [
        (12, 21), (19, 28), (20, 31), (12, 8192), (19, 216), (1012, 1023), (1012, 1087),
        (360, 1088), (361, 1089), (885, 1020), (1013, 1036), (1705, 1729), (1706, 16385),
    ]
]  # fmt: skip


def config_of(code=PBCH, **options):
    return NrDecoderConfig(code, **{"arch": "serial-list", "downlink": True, **options})


@cache
def receiver(**options):
    return RtlDecoder(config_of(**options), harness="verilator")


def require_agreement(core, frames):
    replies, due = core.run_requests(frames), Decoder(core.config).run_requests(frames)
    for (request, _), own, model in zip(frames, replies, due, strict=True):
        assert (own.report, own.bits.tolist()) == (model.report, model.bits.tolist()), request
    return replies


def random_dci(rng):
    a = int(rng.integers(1, 141))
    return NrCode("dci", a, int(rng.integers(max(a, 12) + 24, rng.choice([300, 1000, 8193]))))


def random_uci(rng):
    while True:
        a = int(rng.integers(12, rng.choice([20, 60, 400, 1707])))
        with suppress(InputError):
            return NrCode("uci", a, a + int(rng.integers(rng.choice([40, 300, 1500, 5000]))))


def outside_rows(reference, name):
    return map(json.loads, (reference / "vectors" / f"{name}.jsonl").read_text().splitlines())


def clean_codes(text):
    return np.array([-40 if bit == "1" else 40 for bit in text])


def as_text(bits):
    return "".join(map(str, bits))


@pytest.mark.parametrize(
    ("options", "count"),
    [({}, 300), extended(NARROW, 300), slow(TWO_LANES, 3000), slow({}, 100_000)],
)
def test_any_request_with_each_frame(options, count):
    rng, core, reports = np.random.default_rng(count), receiver(**options), []
    while len(reports) < count:
        codes = short_codes(12, rng, downlink=True) + [random_dci(rng) for _ in range(5)]
        codes += [NrCode("pbch", 32, 1386), NrCode("uci", 20, 108)]
        frames = random_requests(core.config, codes, min(count, 1000), rng)
        reports += [reply.report for reply in require_agreement(core, frames)]
    # Good and failed, with and without an RNTI; and illegal.
    assert {report & 0b1111 for report in reports} == {0b0000, 0b0010, 0b1000, 0b1010, 0b0111}


@pytest.mark.parametrize(
    ("options", "count"),
    [
        (UPLINK, 150),
        extended(NARROW_UPLINK, 300),
        slow(TWO_LANES | UPLINK, 3000),
        slow(UPLINK, 100_000),
    ],
)
def test_any_request_of_either_link(options, count):
    rng, core, reports = np.random.default_rng(count), receiver(**options), []
    while len(reports) < count:
        codes = short_codes(12, rng) + [random_uci(rng) for _ in range(4)] + [random_dci(rng)]
        codes += [PBCH, UCI_EXTREMES[rng.integers(len(UCI_EXTREMES))]]
        frames = random_requests(core.config, codes, min(count, 300), rng)
        reports += [reply.report for reply in require_agreement(core, frames)]
    assert {report & 0b1111 for report in reports} == {0b0000, 0b0010, 0b1000, 0b1010, 0b0111}


def test_the_extremes_of_uci():
    """Each is sent whole, as noise, and at full scale, where the sums are largest."""
    rng, frames, payloads = np.random.default_rng(0), [], []
    for code in UCI_EXTREMES:
        scrambling = nr.Scrambling(1023, 0xFFFF)
        payloads.append(rng.integers(0, 2, code.k))
        sent = nr.scramble(
            nr.encode(payloads[-1], code.n, "uci"), scrambling.sequence("uci", code.n)
        )
        frames.append((nr.NrRequest.of(code, scrambling=scrambling), np.where(sent, -128, 127)))
        frames.append((nr.NrRequest.of(code), rng.integers(-30, 31, code.n)))
    for payload, reply in zip(
        payloads, require_agreement(receiver(**UPLINK), frames)[::2], strict=True
    ):
        assert reply.detected.crc_ok and (reply.bits == payload).all()


def test_one_bad_block_of_two_fails_the_frame():
    code, rng = NrCode("uci", 400, 1200), np.random.default_rng(0)
    clean = 40 - 80 * nr.encode(rng.integers(0, 2, code.k), code.n, "uci").astype(int)
    is_first = np.arange(code.n) < code.n // 2
    spoilt = [
        np.where(is_spoilt, instead, clean)
        for is_spoilt in (is_first, ~is_first)
        for instead in (0, rng.integers(-40, 41, code.n))
    ]
    frames = [(nr.NrRequest.of(code), codes) for codes in (*spoilt, clean)]
    replies = require_agreement(receiver(**UPLINK), frames)
    assert [reply.detected.crc_ok for reply in replies] == [False] * 4 + [True]


@pytest.mark.parametrize("stride", [41, slow(1)])
def test_the_uplinks_construction_on_chip_is_the_models(stride):
    rng = np.random.default_rng(stride)
    sizes = [(a, e) for a in range(12, 21) for e in range(a + 9, 300, 3)]
    sizes += [(a, a + more) for a in range(21, 1707, 19) for more in (22, 90, 333, 700, 1500)]
    requests = [nr.NrRequest("uci", a, e) for a, e in sizes[::stride]]
    frames = [(each, rng.integers(-30, 31, each.coded_bits)) for each in requests]
    require_agreement(receiver(**UPLINK), frames)


@pytest.mark.parametrize("stride", [23, slow(1)])
def test_construction_on_chip_is_the_models(stride):
    """On noise, any wrong table changes the decisions."""
    rng = np.random.default_rng(stride)
    lengths = 36, 64, 108, 165, 216, 288, 289, 383, 432, 511, 512, 513, 864, 1728
    requests = [nr.NrRequest("dci", a, e) for a in range(1, 142) for e in lengths][::stride]
    require_agreement(
        receiver(), [(each, rng.integers(-30, 31, each.coded_bits)) for each in requests]
    )


@pytest.mark.parametrize("stride", [97, slow(1)])
def test_every_program_fits_its_bank(stride):
    # From E = 512 on, E no longer changes the frozen set.
    sizes = [(a, e) for a in range(12, 141) for e in range(a + 24, 513)][::stride]
    longest = max(len(config_of(NrCode("dci", a, e)).list_program) for a, e in sizes)
    bank = 1 << node_bits(config_of().list_geometry)
    assert bank // 2 < longest <= bank


def test_every_uplink_program_fits_its_bank():
    """There are too many codes to try them all, but the longest leave much room."""
    bank = 1 << node_bits(config_of(**UPLINK).list_geometry)
    rng = np.random.default_rng(0)
    codes = [*UCI_EXTREMES, *(random_uci(rng) for _ in range(300))]
    assert (
        bank // 2 < max(len(config_of(code, **UPLINK).list_program) for code in codes) < 0.6 * bank
    )


def test_every_outside_pdcch_decodes(reference):
    for row in outside_rows(reference, "pdcch"):
        scrambling = nr.Scrambling(row["n_id"], row["n_rnti"]) if row.get("scrambled") else None
        request = nr.NrRequest("dci", row["A"], row["E"], rntis="any", scrambling=scrambling)
        (reply,) = receiver().run_requests(
            [(request, clean_codes(row.get("scrambled") or row["coded"]))]
        )
        bits, crc_ok, rnti, _ = reply.detected
        assert (as_text(bits), crc_ok, rnti) == (row["payload"], True, row["rnti"])


def test_every_outside_uci_decodes(reference):
    rows = [*outside_rows(reference, "pucch"), *outside_rows(reference, "pusch_uci")]
    rows = [row for row in rows if row["A"] >= 12]
    assert any("scrambled" in row for row in rows)
    frames = []
    for row in rows:
        scrambling = nr.Scrambling(row["n_id"], row["rnti"]) if "scrambled" in row else None
        request = nr.NrRequest("uci", row["A"], row["E"], scrambling=scrambling)
        frames.append((request, clean_codes(row.get("scrambled", row["coded"]))))
    for row, reply in zip(rows, receiver(**UPLINK).run_requests(frames), strict=True):
        assert reply.detected.crc_ok and as_text(reply.bits) == row["payload"]


def test_every_outside_bch_gives_its_mib(reference):
    for row in outside_rows(reference, "bch"):
        scrambling = nr.Scrambling(row["cell_id"], ssb_index=row["ssb_index"], l_max=row["l_max"])
        frame = nr.NrRequest.of(PBCH, scrambling=scrambling), clean_codes(row["scrambled"])
        (reply,) = receiver().run_requests([frame])
        assert reply.detected.crc_ok and as_text(reply.bits) == row["payload"]
        assert (reply.frame_number, reply.half_frame) == (row["sfn"], row["half_frame"])


def capture_codes(path, code):
    front_end = Decoder(config_of(code), llr_scale="auto").front_end
    return front_end.quantize(files.read_llrs(path, code.n))[0]


def test_every_capture_decodes(reference):
    for path, code, payload in captures(reference):
        core, rntis = receiver().with_code(code), "any" if code.rnti else None
        bits, crc_ok, rnti, _ = core.detect(capture_codes(path, code), rntis=rntis, quantized=True)
        assert (as_text(bits), crc_ok, rnti) == (payload, True, code.rnti or -1)


def test_the_scrambled_capture_tells_its_block(reference):
    codes = capture_codes(reference / "captures" / "pbch_n78_pci500_scrambled_llr.txt", PBCH)
    frames = []
    for index in 3, 0, 1:
        scrambling = nr.Scrambling(500, ssb_index=index, l_max=8)
        request = nr.NrRequest.of(PBCH, scrambling=scrambling, is_again=bool(frames))
        frames.append((request, None if frames else codes))
    replies = receiver().run_requests(frames)
    assert [reply.detected.crc_ok for reply in replies] == [False, True, False]
    assert replies[1].frame_number == 978


def test_a_blank_frame_is_never_good():
    for code in PBCH, NrCode("dci", 140, 170), NrCode("dci", 12, 36):
        blank, rntis = np.zeros(code.n, int), "any" if code.channel == "dci" else None
        for decoder in receiver().with_code(code), Decoder(config_of(code)):
            assert not decoder.detect(blank, rntis=rntis, quantized=True).crc_ok
            assert not decoder.decode_checked(blank, quantized=True).crc_ok


@pytest.mark.parametrize(
    "options",
    [
        {},
        extended(NARROW),
        extended(UPLINK),
        extended(NARROW_UPLINK),
        slow(TWO_LANES),
        slow(TWO_LANES | UPLINK),
    ],
)
def test_the_declared_clocks(options):
    rng, built = np.random.default_rng(0), receiver(**options)
    extremes = NrCode("dci", 1, 36), NrCode("dci", 140, 164), NrCode("dci", 12, 8192)
    codes = [PBCH, *extremes, *(random_dci(rng) for _ in range(6))]
    if not built.config.downlink:
        codes += [*UCI_EXTREMES, *(random_uci(rng) for _ in range(10))]
    for code in codes:
        core = built.with_code(code)
        period, latency = core.config.timing
        assert [core.count_cycles(count) for count in (1, 11)] == [latency, latency + 10 * period]

        # An illegal frame leaves the core empty, and its answer marks the time.
        frames = [(nr.NrRequest("dci", 0, 0), [0]), (nr.NrRequest.of(code), np.ones(code.n, int))]
        before, reply = built.run_requests(frames)
        waited = reply.clock - before.clock - latency
        assert LOOKING_UP + code.block.n < waited <= core.config.recovery.first_frame_cycles, code

    request = nr.NrRequest.of(PBCH, scrambling=nr.Scrambling(1, ssb_index=7, l_max=8))
    (reply,) = built.run_requests([(request, np.ones(PBCH.n, int))])
    assert reply.clock == built.config.latency_cycles + built.config.recovery.mib_cycles


def test_a_slots_search():
    rng = np.random.default_rng(0)
    payload = rng.integers(0, 2, 60)
    candidates = slot_candidates(rng, {7: nr.encode(payload, 216, "dci", 0x4601)})
    (found,) = nr.blind_search(candidates, [39, 60], [0xFFFF, 0x4601], decoder=receiver())
    assert (found.candidate, found.rnti, found.bits.tolist()) == (7, 0x4601, payload.tolist())


def test_a_search_stops_early_on_noise():
    """Seven checks come before a DCI's last bits, so noise seldom keeps a path to the end."""
    rng, code = np.random.default_rng(0), NrCode("dci", 140, 432)
    request, core = nr.NrRequest.of(code, is_search=True), receiver()

    def clocks(codes):
        return core.run_requests([(request, codes)])[0].clock

    latency = core.config.with_code(code).latency_cycles
    assert clocks(40 - 80 * nr.encode(rng.integers(0, 2, 140), 432, "dci").astype(int)) == latency
    on_noise = [clocks(rng.integers(-99, 100, 432)) for _ in range(20)]
    assert np.median(on_noise) < latency and max(on_noise) <= latency


def test_bad_input():
    cases = {
        "DCI and PBCH, not UCI": {"code": NrCode("uci", 12, 32)},
        "serial-list one": {"arch": "fast-list"},
        "LLRs per beat": {"llrs_per_beat": 3},
        "for a serial-list decoder": {"downlink": False, "arch": "list", "llrs_per_beat": 2},
        "--internal-bits 13": UPLINK | {"number_format": config_of().number_format},
        "--internal-bits 12": {"number_format": NumberFormat(channel_bits=8, internal_bits=11)},
    }
    for message, options in cases.items():
        with pytest.raises(InputError, match=message):
            config_of(**options).check_hardware()
    with pytest.raises(InputError, match="l_max"):
        nr.NrRequest.of(PBCH, scrambling=nr.Scrambling(1))
    with pytest.raises(InputError, match="UCI's scrambling identity"):
        nr.NrRequest("uci", 12, 40, scrambling=nr.Scrambling(1024))
    frame = nr.NrRequest("dci", 12, 40, scrambling=nr.Scrambling(1)), np.ones(40, int)
    with pytest.raises(InputError, match="only a serial-list decoder"):
        Decoder(NrDecoderConfig(PBCH, arch="fast-list")).run_requests([frame])
