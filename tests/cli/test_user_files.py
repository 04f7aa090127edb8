"""Frames, frozen sets and curves, as other tools write them."""

import html
import json
import re
import shlex
import struct
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat, savemat

import textbook
from polarforge.golden import Encoder, InputError, PolarCode, StreamLayout, files

CODE, OPTIONS = PolarCode.nr(16, 8), "--n 16 --k 8"
MESSAGES = np.random.default_rng(0).integers(0, 2, (16, 8))
STRINGS = ["".join(map(str, row)) for row in MESSAGES]
CODES = (1 - 2 * Encoder(CODE).encode(MESSAGES).astype(int)) * (np.arange(16) % 14 + 2)
REVERSED = [int(f"{i:04b}"[::-1], 2) for i in range(16)]


def text(content):
    return lambda path: Path(path).write_text(content)


def hex_words(mask, digits):
    return "\n".join(f"{code & mask:0{digits}x}" for code in CODES.ravel())


@pytest.mark.parametrize(
    ("name", "write", "options"),
    [
        ("l.f32", CODES.astype("<f4").tofile, ""),
        ("l.bin", CODES.astype("<f4").tofile, "--format float32"),
        ("l.i8", CODES.astype("i1").tofile, "--quantized"),
        (
            "l.i8",
            np.where(CODES == 15, -16, -CODES).astype("i1").tofile,
            "--quantized --negate-llrs",
        ),
        ("l.hex", text(f"// codes\n@0 /* five\nbits */ {hex_words(31, 2)}"), ""),
        ("l.mem", text(hex_words(0xFFFF, 4)), ""),
        ("l.txt", text("\n".join(map(str, CODES.ravel()))), ""),
        ("l.txt", text(" ".join(map(str, CODES.ravel()))), "--frames-in stream"),
        ("l.npy", lambda path: np.save(path, -CODES / 2), "--negate-llrs"),
        ("l.npy", lambda path: np.save(path, CODES[:, REVERSED]), "--bit-reversed"),
        ("l.npy", lambda path: np.save(path, CODES.T), "--frames-in columns"),
        (
            "l.mat",
            lambda path: savemat(path, {"y": CODES, "snr": 3, "note": "x"}),
            "--frames-in rows",
        ),
        (
            "l.mat",
            lambda path: savemat(path, {"y": CODES.T, "u": MESSAGES}, do_compression=True),
            "--variable y --frames-in columns",
        ),
    ],
)
def test_llrs_in_every_format(cli, name, write, options):
    write(name)
    assert cli(f"decode {name} {OPTIONS} {options}").out.split() == STRINGS


@pytest.mark.parametrize("suffix", ["txt", "csv", "npy", "mat", "i8", "f32", "hex"])
def test_bits_in_every_format(cli, suffix):
    files.write_bits(f"m.{suffix}", MESSAGES)
    assert cli(f"encode m.{suffix} {OPTIONS} --bit-reversed --out x.{suffix}").status == 0
    u = np.zeros((16, 16), int)
    u[:, CODE.information_set] = MESSAGES
    read = {
        "txt": lambda path: [list(map(int, row)) for row in Path(path).read_text().split()],
        "csv": lambda path: np.loadtxt(path, delimiter=","),
        "npy": np.load,
        "mat": lambda path: loadmat(path)["bits"],
        "i8": lambda path: np.fromfile(path, "i1"),
        "f32": lambda path: np.fromfile(path, "<f4"),
        "hex": np.loadtxt,
    }[suffix]
    # Arikan's generator matrix has the bit-reversal ahead of the transform.
    assert np.array_equal(np.ravel(read(f"x.{suffix}")), textbook.transform(u[:, REVERSED]).ravel())


def test_a_generated_benchs_own_vectors(cli):
    cli(f"generate {OPTIONS} --parallelism 4 --out rtl")
    line = f"decode rtl/polar_decoder_input.hex {OPTIONS} --parallelism 4"
    assert "--format hex-beats" in cli(line).err
    expected = Path("rtl/polar_decoder_output.hex").read_text().split()
    assert cli(f"{line} --format hex-beats").out.split() == [
        f"{int(w, 16):08b}"[::-1] for w in expected
    ]


def edited_mat(old, new):
    def write(path):
        savemat(path, {"y": np.ones((3, 16))})
        data = Path(path).read_bytes()
        Path(path).write_bytes(data.replace(struct.pack("<2i", *old), struct.pack("<2i", *new)))

    return write


@pytest.mark.parametrize(
    ("name", "write", "message"),
    [
        ("l.bin", CODES.astype("i1").tofile, "pass --format float32 or int8"),
        ("l.dat", CODES.astype("<f4").tofile, "pass --format float32 or int8"),
        ("l.f32", CODES.astype("<f4").ravel()[:-1].tofile, "no whole number of frames"),
        ("l.hex", text("1f 20"), "20 is not a 5-bit code"),
        ("l.hex", text("1f xx"), "'xx' is not a hexadecimal word"),
        ("l.hex", text("1f @10 1f"), "does not follow"),
        ("l.txt", text(" ".join(["1"] * 32)), "--frames-in stream"),
        ("l.txt", text(" ".join(map(str, range(1, 17)))), "--skip-rows"),
        ("l.npy", lambda path: np.save(path, CODES[:3].T), "--frames-in columns"),
        ("l.mat", lambda path: savemat(path, {"y": CODES}), "square; pass --frames-in"),
        ("l.mat", lambda path: savemat(path, {"y": CODES, "u": MESSAGES}), "--variable"),
        ("l.mat", lambda path: savemat(path, {"y": CODES * 1j}), "complex values"),
        ("l.mat", edited_mat((3, 16), (1 << 30, 16)), "may hold"),
        ("l.mat", edited_mat((9, 384), (0x6009, 384)), "damaged"),
        ("l.mat", lambda path: Path(path).write_bytes(b"MATLAB 7.3".ljust(124) + b"\0\2IM"), "-v7"),
    ],
)
def test_what_is_ambiguous_or_bad_is_named(cli, name, write, message):
    write(name)
    outcome = cli(f"decode {name} {OPTIONS} --out never.npy")
    assert (outcome.status, outcome.err.count("\n"), Path("never.npy").exists()) == (2, 1, False)
    assert message in outcome.err


def test_a_long_file_streams_and_a_late_error_leaves_nothing(cli):
    np.tile(CODES.astype("<f4"), (80_000, 1)).tofile("l.f32")
    size = Path("l.f32").stat().st_size
    tracemalloc.start()
    frames = sum(map(len, files.FrameFile("l.f32").batches(StreamLayout(16, 1, 8))))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (frames, peak < size / 3) == (16 * 80_000, True)
    assert cli(f"decode l.f32 {OPTIONS} --out m.npy").status == 0
    assert (np.load("m.npy").reshape(-1, 16, 8) == MESSAGES).all()
    with open("l.f32", "ab") as file:
        np.full(16, np.nan, "<f4").tofile(file)
    outcome = cli(f"decode l.f32 {OPTIONS}")
    assert (outcome.status, outcome.out, "frame 1280000" in outcome.err) == (2, "", True)


NR = PolarCode.nr(64, 20)
FROZEN, BEST_FIRST = NR.frozen_set, [*NR.information_set, *NR.frozen_set[::-1]]


def spaced(values):
    return " ".join(str(int(value)) for value in values)


@pytest.mark.parametrize(
    ("content", "options", "otherwise"),
    [
        (spaced(FROZEN), "", None),
        (f"64\nawgn\n0.79\n{spaced(BEST_FIRST)}\n", "--k 20", "--k"),
        (f"# mine\r\n64\r\nawgn\r\n0,79\r\n{spaced(BEST_FIRST)}", "--k 14 --crc crc6", "--k"),
        (spaced(FROZEN + 1), "--one-based", "--one-based"),
        (
            spaced(NR.information_set + 1),
            "--one-based --frozen-format information-indices",
            "--one-based",
        ),
        (spaced(NR.information_mask), "--frozen-format information-mask", "--frozen-format"),
        (spaced(~NR.information_mask).replace(" ", ""), "--k 20", "--frozen-format"),
        (
            spaced(BEST_FIRST[::-1]),
            "--k 20 --frozen-format least-reliable-first",
            "--frozen-format",
        ),
        (spaced(int(f"{i:06b}"[::-1], 2) for i in FROZEN), "--frozen-bit-reversed", None),
    ],
)
def test_frozen_sets(cli, content, options, otherwise):
    Path("f.txt").write_text(content)
    line = "construct --n 64 --frozen f.txt --json"
    assert cli(f"{line} {options}").json["information_set"] == NR.information_set.tolist()
    if otherwise:
        assert (cli(line).status, otherwise in cli(line).err) == (2, True)


def test_a_set_in_the_wrong_order_gets_a_warning(cli):
    frozen = PolarCode.nr(1024, 512).frozen_set
    np.save("natural.npy", frozen)
    np.save("reversed.npy", [int(f"{i:010b}"[::-1], 2) for i in frozen])
    assert cli("construct --n 1024 --frozen natural.npy").err == ""
    assert "with --frozen-bit-reversed" in cli("construct --n 1024 --frozen reversed.npy").err


def test_sionnas_files_as_they_are(cli, reference):
    mask, llrs = (reference / "sionna" / f"P_128_37_{n}.npy" for n in ("Avec", "Lch"))
    line = (
        "decode --n 128 --k 37 --arch sc --channel-bits 16 --fraction-bits 9 --out u.npy --frozen"
    )
    code = PolarCode(128, np.flatnonzero(np.load(mask)))
    assert cli(line, mask, llrs).status == 0
    assert (np.load("u.npy") == textbook.decode(np.load(llrs), code)).all()


def test_plot_overlays_our_results_and_aff3cts(cli, reference):
    ours = cli("simulate --n 64 --k 32 --ebn0 1,3 --out o --json").json["points"]
    theirs = reference / "curves" / "Polar_N128_K96_SC_NO_SYS_p32.txt"
    from_json, from_csv, peer = cli("plot --json o/simulate.json o/simulate.csv", theirs).json[
        "curves"
    ]
    assert from_json["points"] == from_csv["points"]
    assert [point["fer"] for point in from_json["points"]] == [point["fer"] for point in ours]
    assert peer["label"] == "Polar (128,96) SC NO SYS 32-bit"
    assert [peer["points"][1][key] for key in ("ebn0_db", "esn0_db", "fer")] == [0.25, -1, 0.947]
    assert cli("plot o/simulate.json --out p.svg --label", r"_$\bad$").status == 0
    assert r"_$\bad$" in Path("p.svg").read_text()
    cli("simulate --n 8 --k 4 --channel bec --probability 0.3 --out bec")
    cli("construct --n 8 --k 4 --out code.json")
    for names, message in {
        "o/simulate.json bec/simulate.json": "the same quantity",
        "code.json": "not a result file",
        "o/simulate.png": "no error-rate curve",
    }.items():
        assert message in cli(f"plot {names}").err


def test_the_report_stands_alone_and_its_command_reproduces_it(cli, verilator):

    code = {"n": 16, "information_set": CODE.information_set.tolist(), "origin": "<script>x"}
    Path("my <b> code.json").write_text(json.dumps(code))
    first = cli("compare --ebn0 2 --json --out o --code", "my <b> code.json").json
    page = Path("o/compare.html").read_text()
    assert "PASS." in page and "Verilator" in page and "&lt;script&gt;x" in page
    assert re.findall(r'(?:src|href)="(.{15})|<script', page) == ["data:image/png;"]
    command = shlex.split(html.unescape(re.search("<pre>(.*)</pre>", page)[1]))
    assert cli("", *command[1:]).json["points"][0]["rtl"] == first["points"][0]["rtl"]


@pytest.mark.parametrize("name", ["l.npy", "l.mat", "l.hex", "l.csv"])
def test_damage_to_a_users_file_is_never_a_crash(name, tmp_path):
    path, rng, refused = tmp_path / name, np.random.default_rng(0), 0
    files.write_bits(path, MESSAGES[:5])
    good = path.read_bytes()
    trials = 25 if name == "l.mat" else 400
    for _ in range(trials):
        bad = bytearray(good[: rng.integers(1, 3 * len(good))])
        bad[rng.integers(len(bad))] = rng.integers(256)
        path.write_bytes(bad)
        try:
            assert files.read_bits(path, 8).shape[1] == 8
        except InputError:
            refused += 1
    assert refused > trials / 3
