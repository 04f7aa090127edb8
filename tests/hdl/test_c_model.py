"""The generated C models against the Python one, under the compiler's warnings and sanitisers."""

import struct
import subprocess
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from cases import (
    extended,
    hard_codes,
    nr_boundaries,
    random_checked_code,
    random_config,
    random_format,
    random_list_config,
    random_nr_code,
    random_pac_code,
    random_serial_config,
    seeds,
    slow,
    wide_sums,
)
from polarforge.cosim.bench.requests import random_requests
from polarforge.golden import (
    DecoderConfig,
    EncoderConfig,
    InputError,
    NrCode,
    NrDecoderConfig,
    NrEncoderConfig,
    PolarCode,
    RateMatchedCode,
)
from polarforge.golden.cores.nr.frames import model_replies, plan_frames
from polarforge.golden.nr import NrRequest
from polarforge.hdl.export.c_model import c_model_files

STRICT = "-std=c99 -Wall -Wextra -Wconversion -Wshadow -pedantic -Werror"
SANITISED = "-O1 -fsanitize=address,undefined -fno-sanitize-recover=all"
MAIN = Path(__file__).parents[1] / "c_model_main.c"


class CModel:
    def __init__(self, config, folder, gcc, flags=SANITISED):
        self.config, self._program = config, folder / "model"
        for name, text in c_model_files(config, "model").items():
            (folder / name).write_text(text)
        command = [gcc, *STRICT.split(), *flags.split(), "-I.", "model_model.c", MAIN, "-omodel"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr[:3000]

    def run(self, frames):
        """Each frame is its inputs, its output's length and its request. Gives bits and reports."""
        kind = "i2" if "decoder" in self.config.core else "u1"
        sent = b"".join(
            struct.pack("3I", len(inputs), outputs, request is not None)
            + struct.pack("5I", *((request or 0) >> 32 * i & 0xFFFFFFFF for i in range(5)))
            + np.asarray(inputs, kind).tobytes()
            for inputs, outputs, request in frames
        )
        quiet = {"ASAN_OPTIONS": "detect_leaks=0"}
        done = subprocess.run(self._program, input=sent, capture_output=True, env=quiet)
        assert done.returncode == 0, done.stderr.decode()[:3000]
        ends = np.cumsum([0, *(4 + outputs for _, outputs, _ in frames)]).tolist()
        parts = [done.stdout[start:end] for start, end in pairwise(ends)]
        return [(part[4:], *struct.unpack("I", part[:4])) for part in parts]

    def check(self, config, rng, count, request=None):
        """With the code of `config`."""
        stimulus = config.stimulus
        frames = [stimulus.noisy(count, rng), stimulus.extreme(rng)]
        if "decoder" in config.core:
            frames += [hard_codes(rng, config, count), stimulus.marginal(count, rng)]
        outputs, reports = stimulus.replies(frames := np.vstack(frames))
        due = zip(map(bytes, outputs.astype(np.uint8)), (reports & 3).tolist(), strict=True)
        assert self.run([(row, outputs.shape[1], request) for row in frames]) == [*due], config


@pytest.fixture
def c_model(tmp_path, system_tool):
    return lambda config, *flags: CModel(config, tmp_path, system_tool("gcc"), *flags)


def any_code(rng):
    """With checks, a convolution or rate matching."""
    n, kind = 16 << int(rng.integers(5)), rng.integers(3)
    if kind == 0:
        return (random_checked_code if rng.random() < 0.7 else random_pac_code)(rng, n)
    mode = str(rng.choice(["shorten", "puncture", "repeat"]))
    e = int(rng.integers(n, 4 * n) if mode == "repeat" else rng.integers(n // 2, n + 1))
    checks = {"crc": rng.choice([None, "crc6", "crc32"]), "systematic": bool(rng.random() < 0.3)}
    return RateMatchedCode.ga(e, int(rng.integers(1, min(e, n))), mode=mode, n=n, **checks)


def fast_list_config(rng):
    options = {"list_size": 2 << int(rng.integers(3)), "parallelism": 8 << int(rng.integers(2))}
    return DecoderConfig(
        any_code(rng), arch="fast-list", number_format=random_format(rng), **options
    )


CORES = {
    "encoder": lambda rng: EncoderConfig(any_code(rng)),
    "short encoder": lambda rng: EncoderConfig(random_checked_code(rng, 2 << int(rng.integers(3)))),
    "successive": lambda rng: random_config(rng, 8 << int(rng.integers(8))),
    "matched": lambda rng: DecoderConfig(
        any_code(rng), arch=str(rng.choice(["sc", "fast", "unrolled"])), parallelism=4
    ),
    "list": lambda rng: random_list_config(rng, 16 << int(rng.integers(5))),
    "pac list": lambda rng: DecoderConfig(random_pac_code(rng, 64), arch="list", parallelism=8),
    "fast-list": fast_list_config,
    "serial-list": lambda rng: random_serial_config(rng, 16 << int(rng.integers(5))),
    "5G tables": lambda rng: NrDecoderConfig(random_nr_code(rng), list_size=2),
    "5G encoder": lambda rng: NrEncoderConfig(random_nr_code(rng)),
}


def drawn_core(kind, rng):
    while True:
        with suppress(InputError):
            (config := CORES[kind](rng)).check_hardware()
            return config


@pytest.mark.parametrize("seed", seeds(quick=0, in_ci=1, total=16))
@pytest.mark.parametrize("kind", CORES)
def test_random_cores(kind, seed, c_model):
    rng = np.random.default_rng([seed, *kind.encode()])
    config = drawn_core(kind, rng)
    c_model(config).check(config, rng, 40)


CHECKED = PolarCode.nr(128, 60, crc="crc6")


@pytest.mark.parametrize(
    ("arch", "count"),
    [
        ("fast", 50),
        ("serial-list", 50),
        *(slow(a, 33_400) for a in ("sc", "fast", "unrolled", "list", "fast-list", "serial-list")),
    ],
)
def test_many_frames_with_ties_and_saturation(arch, count, c_model):
    config = DecoderConfig(CHECKED, arch=arch)
    c_model(config, "-O2").check(config, np.random.default_rng(0), count)


@pytest.mark.parametrize("kind", [extended(EncoderConfig), extended(DecoderConfig)])
def test_a_request_names_a_code_of_the_table(kind, c_model):
    codes = CHECKED, RateMatchedCode.ga(40, 9, pac=0o133), RateMatchedCode.ga(300, 70, crc="crc16")
    options = {"arch": "serial-list"} if kind is DecoderConfig else {}
    config = kind(codes[0], programmable=True, more_codes=codes[1:], **options)
    model = c_model(config)
    for number, code in enumerate(codes):
        model.check(config.with_code(code), np.random.default_rng(0), 20, number)
    assert model.run([(np.ones(8), 8, len(codes))]) == [(bytes(8), 1)]


@pytest.mark.extended
def test_a_request_gives_a_table_loaded_core_its_rnti(c_model):
    config = NrDecoderConfig(NrCode("dci", 20, 108, rnti=1), list_size=2)
    other = config.with_code(NrCode("dci", 20, 108, rnti=0x4601))
    c_model(config).check(other, np.random.default_rng(0), 20, other.selector())


DCI = NrCode("dci", 20, 108, rnti=0x4601)


@pytest.mark.parametrize(
    ("config", "count"),
    [
        extended(NrEncoderConfig(DCI, scrambles=True), 600),
        extended(NrDecoderConfig(DCI, arch="serial-list"), 200),
        slow(NrEncoderConfig(DCI, self_configuring=True), 3000),
        slow(NrEncoderConfig(DCI, downlink=True), 3000),
        slow(NrDecoderConfig(DCI, arch="fast-list"), 2000),
        slow(NrDecoderConfig(DCI, arch="fast-list", list_size=2, list_bits=5), 1000),
        slow(NrDecoderConfig(DCI, arch="serial-list", list_size=4, list_bits=9), 1000),
        slow(NrDecoderConfig(DCI, arch="serial-list", downlink=True), 2000),
    ],
)
def test_a_self_configuring_core_works_out_any_request(config, count, c_model):
    rng, model = np.random.default_rng(count), c_model(config)
    codes = [random_nr_code(rng) for _ in range(count // 4)] + [NrCode("pbch", 32, 864)] * 9
    asked = random_requests(config, codes, count, rng)
    if "encoder" in config.core:
        edges = rng.permutation(nr_boundaries())[:count].tolist()
        asked += [(NrRequest("uci", a, e), rng.integers(0, 2, a)) for a, e in edges]
    pairs = zip(plan_frames(config, asked), model_replies(config, asked), strict=True)
    # The model keeps no LLRs, so it cannot know that there are none to decode again.
    pairs = [(frame, reply) for frame, reply in pairs if frame.code or not frame.request.is_again]
    found = model.run([(f.symbols, len(reply.bits), f.request.word) for f, reply in pairs])
    for ours, (frame, reply) in zip(found, pairs, strict=True):
        assert ours == (bytes(reply.bits.astype(np.uint8)), reply.report), frame.request
    model.check(config, rng, 10)


def test_generate_writes_a_model_and_keeps_it_up_to_date(cli):
    assert cli("generate --core encoder --n 16 --k 5 --c-model --out o").status == 0
    assert "--c-model" in Path("o/polar_encoder.md").read_text()
    assert cli("generate --core encoder --n 16 --k 7 --out o").status == 0
    assert "#define POLAR_ENCODER_INPUTS 7 " in Path("o/polar_encoder_model.h").read_text()
    refused = cli("generate --core engine --n 8 --parallelism 2 --c-model --out e")
    assert refused.status == 2 and "leave out --c-model" in refused.err and not Path("e").exists()


@pytest.mark.slow
@pytest.mark.parametrize(("core", "extremes"), [("decoder", "--extremes"), ("encoder", "")])
def test_the_gateway_in_octave_gives_the_vectors(core, extremes, cli, system_tool):
    line, top = f"--core {core} --n 64 --k 20 --crc crc6", f"polar_{core}"
    assert cli(f"generate {line} --c-model --out o").status == 0
    assert cli(f"vectors {line} {extremes} --format mat --out o").status == 0
    build = [system_tool("mkoctfile"), "--mex", "-Wall", "-Wextra", "-Werror"]
    subprocess.run([*build, f"{top}_mex.c", f"{top}_model.c"], cwd="o", check=True)
    script = f"""
        v = load('vectors.mat'); frames = double(v.input);
        [found, flags] = {top}_mex(frames);
        assert(found, double(v.output)); assert(flags, double(v.tuser));
        for bad = {{frames', frames + 0.5, frames + 100, frames * NaN, int8(frames), {{}}}}
            try {top}_mex(bad{{1}}); disp('taken'); catch problem; disp(problem.identifier); end
        end
    """
    command = [system_tool("octave-cli"), "--eval", script]
    done = subprocess.run(command, cwd="o", capture_output=True, text=True)
    assert done.stdout.split() == ["polarforge:badInput"] * 6, done.stderr


def test_sums_of_24_bits(c_model):
    config, _ = wide_sums(rng := np.random.default_rng(0), "fast", 24, 128)
    c_model(config).check(config, rng, 40)
