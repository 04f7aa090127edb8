"""The 5G NR encoder that scrambles, with and without the uplink, through the native harness."""

import json
from functools import cache

import numpy as np
import pytest

from cases import extended, slow
from polarforge.cosim import RtlEncoder
from polarforge.cosim.bench.requests import random_requests, short_codes
from polarforge.golden import InputError, NrCode, NrEncoderConfig, nr
from polarforge.golden.cores.nr.frames import model_replies
from polarforge.golden.cores.nr.timing import BCH_SCRAMBLING_CYCLES

pytestmark = pytest.mark.usefixtures("verilator")

PBCH = NrCode("pbch", 32, 864)
LINKS = [True, extended(False)]


@cache
def sender(downlink):
    config = NrEncoderConfig(PBCH, scrambles=True, downlink=downlink)
    return RtlEncoder(config, harness="verilator")


def require_rows(core, reference, name, request_of):
    lines = (reference / "vectors" / f"{name}.jsonl").read_text().splitlines()
    rows = [row for row in map(json.loads, lines) if row.get("scrambled") and request_of(row).code]
    assert rows
    frames = [(request_of(row), [*map(int, row["payload"])]) for row in rows]
    sent = ["".join(map(str, reply.bits)) for reply in core.run_requests(frames)]
    assert sent == [row["scrambled"] for row in rows]


@pytest.mark.parametrize("downlink", LINKS)
def test_every_outside_pdcch_and_bch(downlink, reference):
    def pdcch(row):
        scrambling = nr.Scrambling(row["n_id"], row["n_rnti"])
        return nr.NrRequest("dci", row["A"], row["E"], rntis=[row["rnti"]], scrambling=scrambling)

    def bch(row):
        scrambling = nr.Scrambling(row["cell_id"], ssb_index=row["ssb_index"], l_max=row["l_max"])
        return nr.NrRequest.of(PBCH, scrambling=scrambling)

    require_rows(sender(downlink), reference, "pdcch", pdcch)
    require_rows(sender(downlink), reference, "bch", bch)


@pytest.mark.extended
def test_every_outside_pucch(reference):
    def pucch(row):
        scrambling = nr.Scrambling(row["n_id"], row["rnti"])
        return nr.NrRequest("uci", row["A"], row["E"], scrambling=scrambling)

    require_rows(sender(False), reference, "pucch", pucch)


@pytest.mark.parametrize(
    ("downlink", "count"),
    [(True, 400), extended(False, 400), slow(True, 50_000), slow(False, 50_000)],
)
def test_any_request_with_each_frame(downlink, count):
    rng, core = np.random.default_rng(count), sender(downlink)
    extremes = [NrCode("dci", 140, 164), NrCode("dci", 140, 8192), NrCode("uci", 361, 1089)]
    for _ in range(count // 400):
        codes = [*short_codes(14, rng, downlink), *extremes, PBCH, NrCode("pbch", 32, 1782)]
        frames = random_requests(core.config, codes, 400, rng)
        replies, due = core.run_requests(frames), model_replies(core.config, frames)
        for (request, _), own, model in zip(frames, replies, due, strict=True):
            assert (own.report, own.bits.tolist()) == (model.report, model.bits.tolist()), request
        assert {reply.report for reply in replies} == {0, 1}


@pytest.mark.parametrize("downlink", LINKS)
def test_the_declared_clocks(downlink):
    for code, scrambling, more in (
        (NrCode("dci", 39, 108), nr.Scrambling(1, 2), 0),
        (PBCH, None, 0),
        (PBCH, nr.Scrambling(1, l_max=4), BCH_SCRAMBLING_CYCLES),
    ):
        core, request = sender(downlink), nr.NrRequest.of(code, scrambling=scrambling)
        (reply,) = core.run_requests([(request, np.ones(code.k, int))])
        assert reply.clock == core.config.with_code(code).latency_cycles + more


def test_a_batch_is_scrambled():
    payloads = np.random.default_rng(0).integers(0, 2, (3, 32))
    sent = sender(True).encode(payloads, scrambling=nr.Scrambling(17, ssb_index=5, l_max=8))
    coded = nr.encode(nr.scramble_bch(payloads, 17, 8), 864, "pbch")
    assert (sent == coded ^ nr.pbch_sequence(17, 5, 8)).all()


def test_bad_input():
    with pytest.raises(InputError, match="DCI and PBCH, not UCI"):
        NrEncoderConfig(NrCode("uci", 12, 32), downlink=True)
    frame = nr.NrRequest("dci", 12, 40, scrambling=nr.Scrambling(1)), np.ones(12, int)
    with pytest.raises(InputError, match="an encoder that scrambles"):
        model_replies(NrEncoderConfig(PBCH, self_configuring=True), [frame])
