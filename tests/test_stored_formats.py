"""One file of each stored format, which every later release must open; and damage to each.

Never write these files anew. A new version of a format gets a new file beside the old.
"""

import hashlib
import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from polarforge.golden import (
    DecoderConfig,
    EncoderConfig,
    GoldenEngine,
    InputError,
    NrCode,
    NrDecoderConfig,
    PartyModel,
    PolarCode,
    RateMatchedCode,
    RtlOptions,
    files,
)
from polarforge.golden.files.config_file import load_manifest, manifest_stamp
from polarforge.golden.files.versioned import VERSIONS
from polarforge.hdl import program_image
from polarforge.schemes import converse, decode_files, decompress_file, dequantize_file, load_scheme
from polarforge.schemes.catalog import design_to_json

FIXTURES = Path(__file__).parent / "fixtures"
CHECKPOINTED = "simulate --n 16 --k 8 --ebn0 6 --min-errors 40 --json"


def bursts():
    return bytes(200) + b"\x5a\xc3\x7e" * 4 + bytes(300)


def wave():
    return np.sin(np.arange(2048) / 7).reshape(2, -1)


def decompressed(path):
    decompress_file(path, "out")
    return Path("out").read_bytes()


def dequantized(path):
    dequantize_file(path, "out.npy")
    return np.load("out.npy").tolist()


def whole(transfer):
    if transfer.failure:
        raise InputError(transfer.failure)
    return Path("out").read_bytes()


@cache
def stored_design(name):
    return load_scheme(FIXTURES / f"design-3{name}.json")


def received(path):
    return whole(decode_files(stored_design(""), [path, "out"], seed=7))


def unpacked(path):
    Path("side").write_bytes(b"\1" + bursts()[1:])
    return whole(decode_files(stored_design("-source"), [path, "out"], side="side"))


def answered(path):
    """Terminal 2's result, for which it needs all that terminal 1 has said."""
    Path("source").write_bytes(b"\x0f" * 16)
    return whole(converse(stored_design("-rounds"), 2, ["source", "out"], say="said", hear=path))


READERS = {
    "checkpoint": lambda path: files.read_json(path, "checkpoint"),
    "code": files.load_code,
    "compressed": decompressed,
    "conversation": answered,
    "design": lambda path: design_to_json(load_scheme(path)),
    "manifest": files.load_config,
    "message": received,
    "packets": unpacked,
    "quantized": dequantized,
    "result": files.read_curves,
}


def test_every_version_of_every_format_has_a_file():
    for kind, latest in VERSIONS.items():
        assert all(list(FIXTURES.glob(f"{kind}-{v}*")) for v in range(1, latest + 1)), kind


def test_codes_manifests_and_images():
    code, dci = PolarCode.nr(32, 9, crc="crc6"), NrCode("dci", 12, 54, rnti=7)
    assert files.load_code(FIXTURES / "code-1.json") == code
    assert files.load_code(FIXTURES / "code-1-nr.json") == dci
    core = DecoderConfig(PolarCode.nr(16, 8), parallelism=4, programmable=True)
    assert files.load_config(FIXTURES / "manifest-1.json") == core
    assert files.load_config(FIXTURES / "manifest-1-nr.json") == NrDecoderConfig(dci)
    for name, image in {
        "image-1.bin": program_image(core, PolarCode.nr(8, 3)),
        "image-1-nr.bin": program_image(NrDecoderConfig(dci), NrCode("uci", 12, 32)),
    }.items():
        assert (FIXTURES / name).read_bytes() == image.tobytes()


def test_only_the_self_configuring_cores_need_the_second_manifest():
    dci = NrCode("dci", 12, 54, rnti=7)
    fast = NrDecoderConfig(dci, arch="fast-list", list_size=2)
    assert files.load_config(FIXTURES / "manifest-2-nr.json") == fast
    assert [manifest_stamp(c)["format_version"] for c in (NrDecoderConfig(dci), fast)] == [1, 2]


def test_the_third_manifest_holds_a_bus():
    config, _, options = load_manifest(FIXTURES / "manifest-3.json")
    assert config == DecoderConfig(PolarCode.nr(16, 8), parallelism=4)
    assert options == RtlOptions(bus="axi", bus_width=32, ram="block", initial_values=False)


def test_the_fourth_manifest_holds_a_longest_block():
    config = files.load_config(FIXTURES / "manifest-4.json")
    assert (config.longest_block, config.code.n, config.code.mode) == (2048, 40, "puncture")
    assert manifest_stamp(config)["format_version"] == 4


def test_the_sixth_manifest_holds_a_table_of_codes():
    first, second = PolarCode.nr(32, 9, crc="crc6"), RateMatchedCode.ga(27, 12)
    table = {"programmable": True, "more_codes": [second]}
    cores = {
        "": DecoderConfig(first, arch="serial-list", list_size=2, **table),
        "-encoder": EncoderConfig(first, **table),
    }
    for ending, core in cores.items():
        assert files.load_config(FIXTURES / f"manifest-6{ending}.json") == core
        assert manifest_stamp(core)["format_version"] == 6
        image = program_image(core, second, first).tobytes()
        assert (FIXTURES / f"image-1-table{ending}.bin").read_bytes() == image


def test_the_seventh_manifest_holds_a_partys_whole_program():
    config = files.load_config(FIXTURES / "manifest-7.json")
    assert manifest_stamp(config)["format_version"] == 7
    scheme, message = stored_design(""), np.ones((1, config.program.payload_bits), np.uint8)
    sent = scheme.sender(GoldenEngine()).encode(message, seed=7, block=3)
    assert np.array_equal(PartyModel(config).run(message, block=3)[0], sent)


def test_a_stored_pac_code():
    assert files.load_code(FIXTURES / "code-1-pac.json") == PolarCode.rm(16, 11).with_pac(0o133)


def test_a_5g_checkpoint_of_the_first_release_resumes(cli):
    Path("run").mkdir()
    shutil.copy(FIXTURES / "checkpoint-1-nr.json", "run/checkpoint.json")
    line = "simulate --nr uci --payload-bits 12 --coded-bits 32 --ebn0 3 --min-errors 40"
    (point,) = cli(f"{line} --out run --resume --json").json["points"]
    assert point["fer"] == 147 / 4096


def test_streams_designs_results_and_checkpoints(cli):
    assert decompressed(FIXTURES / "compressed-1.pfz") == bursts()
    assert np.mean((dequantized(FIXTURES / "quantized-1.pfq") - wave()) ** 2) < 0.05

    scheme, engine = load_scheme(FIXTURES / "design-1.json"), GoldenEngine()
    message = np.eye(scheme.message_bits[0], dtype=int)
    sent = scheme.sender(engine).encode(message, seed=1)
    assert message.size and (scheme.receiver(engine).decode(sent, seed=1) == message).all()

    Path("run").mkdir()
    shutil.copy(FIXTURES / "checkpoint-1.json", "run/checkpoint.json")
    (point,) = cli(f"{CHECKPOINTED} --out run --resume").json["points"]
    assert point["fer"] == files.read_curves(FIXTURES / "result-1.json")[1]["golden"][0]["fer"]


def test_the_second_streams_and_design(cli):
    assert decompressed(FIXTURES / "compressed-2.pfz") == bursts()

    k, rebuilt = np.arange(3000), np.array(dequantized(FIXTURES / "quantized-2.pfq"))
    x = np.where(k == 7, 1e30, np.sin(k**2 / 7) ** 3 + 1j * np.where(k % 3, 0, np.cos(k**2 / 5)))
    assert np.mean(np.abs(x - rebuilt) ** 2) < 0.005
    assert hashlib.sha256(rebuilt.tobytes()).hexdigest()[:16] == "efdc5bde3b295dfe"

    scheme, x = load_scheme(FIXTURES / "design-2.json"), [np.arange(128) % 3 == 0]
    sent = scheme.sender(GoldenEngine()).encode(x)
    assert sent[0, -6:].tolist() == [0, 0, 0, 0, 1, 1]
    assert (scheme.receiver(GoldenEngine()).decode(sent, x) == x).all()


def test_the_third_design_and_what_the_parties_send(cli):
    assert received(FIXTURES / "message-1.bin") == bytes(range(100))
    assert unpacked(FIXTURES / "packets-1.pfp") == bursts()
    assert answered(FIXTURES / "conversation-1.pfc") == bytes(17 * k & 15 for k in range(16))


def test_a_first_design_keeps_its_packets():
    scheme, x = load_scheme(FIXTURES / "design-1-rounds.json"), [[1, 0, 0, 1, 1, 1, 0, 1] * 2]
    packets = scheme.terminal(GoldenEngine(), 1, x).speak()
    assert packets == [bytes.fromhex("0400000000cb00")]
    scheme.terminal(GoldenEngine(), 2, x).listen(packets)


@pytest.mark.parametrize(
    ("name", "rates"), [("marton", [19 / 48, 0]), ("interference", [101 / 256, 379 / 1024])]
)
def test_a_scheme_checkpoint_of_the_first_release_resumes_with_its_design(cli, name, rates):
    Path("run").mkdir()
    shutil.copy(FIXTURES / f"checkpoint-1-{name}.json", "run/checkpoint.json")
    line = f"scheme run {name} --n 256 --blocks 16 --out run --resume --json"
    assert cli(line).json["rates"] == pytest.approx(rates)


@pytest.mark.parametrize("name", sorted(path.name for path in FIXTURES.glob("[!i]*")))
def test_damage_is_refused_or_harmless(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    read, good = READERS[name.partition("-")[0]], (FIXTURES / name).read_bytes()
    expected, rng, refused = read(FIXTURES / name), np.random.default_rng(0), 0
    path = tmp_path / name
    for trial in range(600):
        at, noise = int(rng.integers(len(good))), rng.bytes(1)
        flipped = bytes([good[at] ^ 1 << trial // 5 % 8])
        edits = flipped, noise, b"", good[at : at + 1] + b"9" * 12
        path.write_bytes(good[:at] + (edits[trial % 5] + good[at + 1 :] if trial % 5 < 4 else b""))
        try:
            result = read(path)
        except InputError as error:
            refused += "\n" not in str(error)
        else:
            # The title of a result is its path.
            assert result == expected or (name.startswith("result") and result[1] == expected[1])
    assert refused > 400
