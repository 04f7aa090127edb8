"""`encode` and `decode` along the whole 5G NR chain, and tables that fit one code."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from polarforge.cli.scrambler import HostScrambler
from polarforge.golden import nr
from polarforge.golden.files import load_config

INPUTS = Path(__file__).parent.parent / "inputs"
DCI = "--nr dci --payload-bits 39 --coded-bits 216 --rnti 50001"
DCI_PAYLOAD = "111001101010011101100000010110110000001"
SCI = "--nr sci2 --payload-bits 35 --coded-bits 144"
SCI_PAYLOAD = "00110111101000000100111011110011010"
SCRAMBLED = INPUTS / "pdcch_scrambled_llr.txt"


def text(bits):
    return "".join(map(str, bits))


def outside_rows(reference, name):
    lines = (reference / "vectors" / f"{name}.jsonl").read_text().splitlines()
    return list(map(json.loads, lines))


def both_ways(cli, options, row):
    """Checks an outside vector, and gives the decoder's JSON."""
    Path("payload.txt").write_text(row["payload"])
    assert cli(f"encode payload.txt {options}").out == row["scrambled"] + "\n"
    np.save("llrs.npy", [4.0 - 8.0 * int(bit) for bit in row["scrambled"]])
    found = cli(f"decode llrs.npy {options} --json").json
    assert found["bits"] == [row["payload"]]
    return found


def test_outside_pdcch_and_pucch(cli, reference):
    for channel, name, key in ("dci", "pdcch", "n_rnti"), ("uci", "pucch", "rnti"):
        rows = [row for row in outside_rows(reference, name) if "scrambled" in row]
        for row in *rows[::15], min(rows, key=lambda row: row["A"]):
            options = f"--nr {channel} --payload-bits {row['A']} --coded-bits {row['E']}"
            options += f" --rnti {row['rnti']}" * (channel == "dci")
            both_ways(
                cli, f"{options} --scrambling-id {row['n_id']} --scrambling-rnti {row[key]}", row
            )


def test_outside_bch(cli, reference):
    for row in outside_rows(reference, "bch")[::5]:
        cell = f"--cell-id {row['cell_id']} --ssb-index {row['ssb_index']} --l-max {row['l_max']}"
        (mib,) = both_ways(cli, f"--nr pbch {cell}", row)["mib"]
        assert all(mib[field] == row[field] for field in ("sfn", "half_frame", "k_ssb"))


def test_the_downlink_core_descrambles(cli, reference, verilator, monkeypatch):
    """The host's own steps are spoilt, so only the Verilog can have done the work."""
    monkeypatch.setattr(HostScrambler, "before_decoding", lambda self, llrs: llrs)
    monkeypatch.setattr(HostScrambler, "after_decoding", lambda self, payloads: 1 - payloads)
    core = "--downlink --backend rtl --harness verilator --json"
    found = cli(f"decode {DCI},7 --scrambling-id 0 {core}", SCRAMBLED).json
    assert (found["bits"], found["rnti"]) == ([DCI_PAYLOAD], [50001])
    capture = reference / "captures" / "pbch_n78_pci500_scrambled_llr.txt"
    found = cli(f"decode --nr pbch --cell-id 500 --ssb-index 0 --l-max 8 {core}", capture).json
    assert found["mib"][0]["sfn"] == 978


@pytest.mark.extended
def test_the_uplink_and_the_encoder_scramble_in_their_cores(cli, reference, verilator, monkeypatch):
    for step in "before_encoding", "after_encoding", "before_decoding":
        monkeypatch.setattr(HostScrambler, step, lambda self, values: 0 * values)
    core = "--arch serial-list --backend rtl --harness verilator"
    row = next(row for row in outside_rows(reference, "pucch") if "scrambled" in row)
    code = f"--nr uci --payload-bits {row['A']} --coded-bits {row['E']}"
    both_ways(
        cli, f"{code} --scrambling-id {row['n_id']} --scrambling-rnti {row['rnti']} {core}", row
    )
    row = outside_rows(reference, "bch")[-1]
    cell = f"--cell-id {row['cell_id']} --ssb-index {row['ssb_index']} --l-max {row['l_max']}"
    both_ways(cli, f"--nr pbch {cell} --downlink {core}", row)


def test_no_mib_comes_from_another_message_or_a_failed_frame(cli):
    coded = nr.encode(nr.scramble_bch([[0] * 32, [1] * 32], 7, 8), 864, "pbch")
    llrs = 2.0 - 4.0 * nr.scramble(coded, nr.pbch_sequence(7, 3, 8))
    np.save("llrs.npy", [*llrs, llrs[0, ::-1], np.zeros(864)])
    found = cli("decode llrs.npy --nr pbch --cell-id 7 --ssb-index 3 --l-max 8 --json").json
    assert found["crc_ok"] == [True, True, False, False]
    assert found["mib"] == [dict.fromkeys(nr.Mib._fields, 0), None, None, None]


def test_the_hint_names_the_scrambling(cli):
    assert "give --scrambling-id" in cli(f"decode {DCI}", SCRAMBLED).err
    assert cli(f"decode {DCI} --scrambling-id 0", SCRAMBLED).out == DCI_PAYLOAD + "\n"


def test_soft_output_is_scrambled_as_the_input_was(cli):
    cli(f"decode {DCI} --scrambling-id 0 --arch scan --soft-out soft.npy", SCRAMBLED)
    assert (np.load("soft.npy") * np.loadtxt(SCRAMBLED) > 0).mean() > 0.9


@pytest.mark.parametrize(
    "source",
    [
        "s.npy",
        "s.npy --noise-variance 0.5",
        "s.cf32",
        "s.mat --modulation qpsk",
        "s.txt --noise-variance 1",
    ],
)
def test_symbols_in_each_kind_of_file(cli, source):
    symbols = np.tile(np.load(INPUTS / "pdcch_symbols.npy"), (2, 1))
    np.save("s.npy", symbols)
    symbols.tofile("s.cf32")
    savemat("s.mat", {"y": symbols.T})
    np.savetxt("s.txt", symbols.view(np.float32))
    assert cli(f"decode {source} {DCI} --scrambling-id 0") == (0, f"{DCI_PAYLOAD}\n" * 2, "")


def test_noisy_qam(cli):
    rng = np.random.default_rng(0)
    payloads = rng.integers(0, 2, (10, 40))
    sent = nr.modulate(nr.encode(payloads, 240), "qam16")
    np.save("s.npy", sent + rng.normal(0, 0.3, (*sent.shape, 2)) @ [1, 1j])
    code = "--nr uci --payload-bits 40 --coded-bits 240"
    outcome = cli(f"decode s.npy {code} --modulation qam16 --noise-variance 0.18")
    assert outcome.out.split() == list(map(text, payloads))


@pytest.mark.parametrize("decoder", ["", "--float", "--arch fast-list", "--arch sc"])
def test_after_rate_recovery(cli, decoder):
    outcome = cli(f"decode --nr pbch --recovered {decoder}", INPUTS / "pbch_recovered_512_llr.txt")
    assert outcome == (0, "01100111111111110010101010010101\n", "")
    code, payload = nr.NrCode("uci", 1013, 1601), np.random.default_rng(0).integers(0, 2, 1013)
    np.save("l.npy", nr.rate_recover(4.0 - 8.0 * nr.encode(payload, code.n), code))
    line = f"decode l.npy --nr uci --payload-bits 1013 --coded-bits 1601 --recovered {decoder}"
    assert cli(line) == (0, text(payload) + "\n", "")


@pytest.mark.parametrize(
    "options",
    [
        "--rnti 9",
        "--rnti 9 --float",
        "--rnti any --threshold 200",
        "--rnti 9,10 --downlink",
        pytest.param("--rnti 9 --backend rtl --list-size 2", marks=pytest.mark.extended),
    ],
)
def test_each_frame_gets_its_own_size(cli, options):
    """A DCI of 12 bits also passes the CRC as one of 5, which is padded to 12."""
    rng = np.random.default_rng(0)
    payloads = [rng.integers(0, 2, 60), [1] * 12, rng.integers(0, 2, 39), [1] * 5]
    sent = [2.0 - 4.0 * nr.encode(payload, 216, "dci", 9) for payload in payloads]
    np.save("l.npy", np.array([*sent, np.zeros(216)]) + rng.normal(0, 1, (5, 216)))
    line = f"decode l.npy --nr dci --payload-bits 60,5,39,12 --coded-bits 216 {options}"
    found = cli(f"{line} --json").json
    assert found["bits"][:4] == list(map(text, payloads))
    assert found["payload_bits"] == [60, 12, 39, 5, None]
    assert found["is_ambiguous"] == [False, False, False, True, False]
    assert "fit several sizes" in cli(f"{line} --out bits.txt").err
    assert Path("bits.txt").read_text().split() == found["bits"]


def test_a_dci_is_not_taken_for_its_ghost(cli):
    line = "decode --nr dci --payload-bits 39,42,45,47 --coded-bits 432 --rnti any --json"
    found = cli(line, INPUTS / "dci42_ghost_llr.txt").json
    assert (found["payload_bits"], found["rnti"], found["is_ambiguous"]) == ([42], [0x4601], [True])


def test_sci(cli):
    assert cli(f"decode {SCI}", INPUTS / "sci2_a35_e144_llr.txt") == (0, SCI_PAYLOAD + "\n", "")


@pytest.mark.extended
def test_sci_in_cores_whose_tables_fit_it(cli, verilator):
    llrs = INPUTS / "sci2_a35_e144_llr.txt"
    cli(f"generate {SCI} --fit-tables --list-size 2 --out d --top core")
    assert cli("decode --config d/core.json --backend rtl", llrs).out == SCI_PAYLOAD + "\n"
    cli(f"generate {SCI} --fit-tables --core encoder --out e --top core")
    Path("payload.txt").write_text(SCI_PAYLOAD)
    coded = cli("encode payload.txt --config e/core.json --backend rtl").out
    assert coded == text((np.loadtxt(llrs) < 0).astype(int)) + "\n"


def test_placeholders(cli):
    Path("payloads.txt").write_text("1\n0\n")
    code = "--nr uci --payload-bits 1 --coded-bits 8 --modulation-order 4"
    assert cli(f"encode payloads.txt {code}").out == "1yxx1yxx\n0yxx0yxx\n"
    code += " --scrambling-id 5 --scrambling-rnti 6"
    cli(f"encode payloads.txt {code} --out sent.npy")
    np.save("s.npy", [*nr.modulate(np.load("sent.npy"), "qam16"), np.zeros(2)])
    found = cli(f"decode s.npy {code} --modulation qam16 --noise-variance 0.1 --json").json
    assert (found["bits"][:2], found["is_ambiguous"]) == (["1", "0"], [False, False, True])


@pytest.mark.parametrize("core", ["decoder --list-size 2", "encoder"])
def test_fitted_tables_have_no_row_to_spare(cli, core):
    line = f"generate --nr uci --payload-bits 20 --coded-bits 70 --core {core} --top t --out o"
    assert cli(f"{line} --fit-tables").status == 0
    config = load_config("o/t.json")
    for name in ("table_depth", "program_depth")[: 1 if core == "encoder" else 2]:
        smaller = cli(f"{line} --{name.replace('_', '-')} {getattr(config, name) - 1}")
        assert f"need {getattr(config, name)} rows" in smaller.err


SHORT = "--nr uci --payload-bits 1 --coded-bits 8"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("decode f --n 8 --k 4 --scrambling-id 1", "needs --nr"),
        ("decode f --nr pbch --scrambling-id 1", "takes --cell-id"),
        ("decode f --nr pbch --cell-id 1 --ssb-index 0", "--l-max"),
        ("decode f --nr pbch --cell-id 1 --l-max 4", "--ssb-index"),
        ("decode f --nr pbch --coded-bits 1386 --cell-id 1", "gold_sequence"),
        ("encode zeros.txt --nr pbch --cell-id 1 --l-max 64 --ssb-index 9", "must end in 001"),
        (f"decode f {DCI} --cell-id 1", "takes --scrambling-id"),
        (f"decode f {DCI} --scrambling-rnti 1", "needs --scrambling-id"),
        (f"decode f {DCI} --scrambling-id 1 --recovered", "before rate recovery"),
        (f"decode f {DCI} --recovered --backend rtl", "its own rate recovery"),
        (f"decode f {DCI} --modulation qam16", "--noise-variance"),
        (f"decode f {DCI} --modulation qpsk --negate-llrs", "not for symbols"),
        (f"decode f {DCI} --modulation-order 2", "1 or 2 payload bits"),
        ("decode f --n 8 --k 4 --noise-variance 1", "give --modulation"),
        ("decode f --n 8 --k 4 --recovered", "needs --nr"),
        ("decode f --nr dci --payload-bits 39,40 --coded-bits 216 --out b.npy", "write .txt"),
        ("decode f --nr uci --payload-bits 4,20 --coded-bits 216", "no CRC"),
        ("encode f --nr dci --payload-bits 39,40 --coded-bits 216", "only decode"),
        (f"encode f {SHORT}", "--modulation-order"),
        (f"encode f {SHORT} --modulation-order 4 --out b.npy", "write .txt"),
        (f"encode f {SHORT} --modulation-order 4 --scrambling-id 1", "--scrambling-rnti"),
        (f"decode f {SHORT} --list-size 2", "no polar code"),
        (f"decode f {SHORT} --backend rtl", "model only"),
        (f"generate {SCI} --arch fast-list --out o", "--arch list"),
        (f"generate {SCI} --arch fast-list --core encoder --out o", "--arch list"),
        (f"encode f {SCI} --arch fast-list --backend rtl", "--arch list"),
        ("generate --nr pbch --arch fast-list --fit-tables --out o", "table-loaded"),
        ("generate --nr pbch --fit-tables --table-depth 900 --out o", "exclude"),
    ],
)
def test_refusals(cli, line, message):
    Path("zeros.txt").write_text("0" * 32)
    outcome = cli(line)
    assert (outcome.status, outcome.out) == (2, "") and message in outcome.err
