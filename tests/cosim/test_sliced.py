"""The sliced harness against the textbook, and on Verilog that is not ours."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from byte_cores import BYTES, ECHO, as_bits, byte_core

import textbook
from cases import (
    good_verilog,
    hard_codes,
    random_config,
    random_list_config,
    random_serial_config,
    rewired,
    seeds,
    slow,
)
from polarforge.cosim import (
    HardwareFault,
    RtlDecoder,
    RtlEncoder,
    RtlEngine,
    compare_error_rates,
    comparison,
    harnesses,
)
from polarforge.cosim.sliced import build
from polarforge.cosim.snapshot import take_snapshot
from polarforge.golden import (
    AwgnChannel,
    Decoder,
    DecoderConfig,
    Encoder,
    GoldenEngine,
    InputError,
    NrCode,
    NrDecoderConfig,
    NrEncoderConfig,
    PolarCode,
    Role,
    StopRule,
    ToolError,
    random_frames,
)

# The first run of the WebAssembly Yosys takes minutes.
pytestmark = [pytest.mark.extended, pytest.mark.usefixtures("verilator", "synthesis")]

SMALL = DecoderConfig(PolarCode.nr(32, 16), parallelism=4, programmable=True)
# More than two for each lane, and some lanes have one fewer.
FRAMES = 1100


def random_bytes(count=FRAMES):
    return np.random.default_rng(0).integers(0, 256, count, dtype=np.uint8)


@pytest.mark.parametrize("seed", seeds(quick=0, in_ci=2, total=16))
def test_random_decoders(seed):
    rng = np.random.default_rng(seed)
    config = random_config(rng, 16 << seed % 5, **({"arch": "unrolled"} if seed % 5 == 1 else {}))
    core, codes = RtlDecoder(config, harness="sliced"), hard_codes(rng, config, FRAMES)
    expected = textbook.decode_fixed(codes, config)
    assert np.array_equal(core.decode_quantized(codes), expected)
    assert np.array_equal(core.decode_quantized(codes[0]), expected[0])
    assert core.decode_quantized(codes[:0]).shape == (0, config.code.k)
    assert core.harness == "sliced"


@pytest.mark.parametrize("seed", seeds(quick=0, in_ci=1, total=8))
def test_random_list_decoders(seed):
    rng = np.random.default_rng(seed)
    arch = "list" if seed % 2 else "fast-list"
    config = random_list_config(rng, 32 << seed % 3, arch=arch, list_size=2 << seed % 3)
    codes = hard_codes(rng, config, FRAMES)
    found = RtlDecoder(config, harness="sliced").decode_checked(codes, quantized=True)
    expected = Decoder(config).decode_checked(codes, quantized=True)
    assert all(map(np.array_equal, found, expected))


@pytest.mark.parametrize("seed", seeds(quick=0, in_ci=1, total=6))
def test_random_serial_list_decoders(seed):
    """Its copies differ in nearly every address."""
    rng = np.random.default_rng(seed)
    config = random_serial_config(
        rng, 32 << seed % 3, list_size=4 >> seed % 3, programmable=seed > 3
    )
    codes = hard_codes(rng, config, FRAMES)
    found = RtlDecoder(config, harness="sliced").decode_checked(codes, quantized=True)
    expected = Decoder(config).decode_checked(codes, quantized=True)
    assert all(map(np.array_equal, found, expected))


@pytest.mark.slow
@pytest.mark.parametrize("arch", ["list", "fast-list", "serial-list"])
def test_nr_cores(arch):
    code = NrCode("dci", 20, 108, rnti=0x4601)
    config = NrDecoderConfig(code, arch=arch, list_size=2)
    payloads, llrs = random_frames(Encoder(code), AwgnChannel(3, code.rate), FRAMES, seed=0)
    found = RtlDecoder(config, harness="sliced").decode_checked(llrs)
    assert 0.1 < found.crc_ok.mean() < 1
    assert all(map(np.array_equal, found, Decoder(config).decode_checked(llrs)))
    sender = NrEncoderConfig(code, self_configuring=arch != "list", scrambles=arch == "serial-list")
    coded = RtlEncoder(sender, harness="sliced").encode(payloads)
    assert np.array_equal(coded, Encoder(code).encode(payloads))


def test_a_loaded_program_and_a_pickled_core():
    code = PolarCode.nr(16, 11)
    core = pickle.loads(pickle.dumps(RtlDecoder(SMALL, harness="sliced").with_code(code)))
    codes = hard_codes(np.random.default_rng(0), core.config, FRAMES)
    assert np.array_equal(core.decode_quantized(codes), textbook.decode_fixed(codes, core.config))


def test_an_engine_whose_frames_each_have_their_own_seed():
    rng, engine = np.random.default_rng(0), RtlEngine(parallelism=2, harness="sliced")
    request = rng.choice(list(Role), 8), *rng.normal(0, 3, (2, FRAMES, 8))
    more = {"given": rng.integers(0, 2, (FRAMES, 8)), "seeds": rng.integers(0, 1 << 28, FRAMES)}
    found, expected = (each.run(*request, **more, leaves=True) for each in (engine, GoldenEngine()))
    assert all(map(np.array_equal, found, expected))
    assert engine.harnesses_used == ["sliced"]


@pytest.mark.parametrize("flags", [None, (), ("-DVECTOR_BYTES=64",)])
def test_lanes_that_disagree_on_addresses_and_enables(flags, monkeypatch):
    if flags is not None:
        monkeypatch.setattr(build, "cpu_flags", lambda: flags)
    body = """
      reg [7:0] ram [1:6];
      reg [7:0] kept = 8'h5a;
      initial for (int i = 1; i < 7; i++) ram[i] = 8'(17 * i);
      wire [2:0] written = in[2:0], read = in[5:3];
      wire is_inside = written >= 1 && written <= 6;
      always @(posedge clk) if (s_axis_tvalid) begin
        out <= kept ^ (read >= 1 && read <= 6 ? ram[read] : 8'd0);
        if (in[6] && is_inside) ram[written] <= in;
        if (in[7]) ram[3][7:4] <= kept[3:0];
        if (in[0]) kept <= kept + in;
      end"""

    def one_copy(values):
        ram, kept = {i: 17 * i for i in range(1, 7)}, 0x5A
        for value in values.tolist():
            yield kept ^ ram.get(value >> 3 & 7, 0)
            if value & 0x40 and value & 7 in ram:
                ram[value & 7] = value
            if value & 0x80:
                ram[3] = (kept << 4 & 0xF0) | (ram[3] & 0x0F)
            kept = (kept + value * (value & 1)) % 256

    core = RtlEncoder(BYTES, verilog=byte_core(body), harness="sliced", jobs=1)
    lanes, sent = core._harnesses._sliced.lanes, random_bytes(20_000)
    assert lanes == 512 or not flags
    expected = np.empty_like(sent)
    for lane in range(lanes):
        expected[lane::lanes] = list(one_copy(sent[lane::lanes]))
    assert np.array_equal(core.encode(as_bits(sent)), as_bits(expected))


UNSLICEABLE = {
    "s_axis_tready depends on the data": byte_core(
        ECHO + "reg rests; always @(posedge clk) rests <= !rests && in[0];", ready="!rests"
    ),
    "has `assert`": byte_core(ECHO + "always @(posedge clk) assert (!(rst && valid));"),
    "rising edge of clk": byte_core("wire gated = clk & !rst; always @(posedge gated) out <= in;"),
}
RARE = {
    "m_axis_tvalid depends on the data": byte_core(ECHO, valid="valid && out != 0"),
    "latch": byte_core("reg [7:0] held; always @* if (in[0]) held = in; assign out = held;"),
    "loop": byte_core("wire a, b = ~(a & in[0]); assign a = ~(b & in[1]); assign out = {8{a}};"),
}


@pytest.mark.parametrize("cause", [*UNSLICEABLE, *map(slow, RARE)])
def test_what_cannot_be_sliced_is_named(cause):
    verilog, bits = (UNSLICEABLE | RARE)[cause], as_bits(random_bytes())
    with pytest.raises(ToolError, match=f"{cause}.*use the harness verilator"):
        RtlEncoder(BYTES, verilog=verilog, harness="sliced").encode(bits)


@pytest.mark.parametrize("cause", UNSLICEABLE)
def test_auto_then_goes_on_with_verilator(cause, monkeypatch, caplog):
    monkeypatch.setattr(harnesses, "BREAK_EVEN_CLOCKS", 0)
    core, bits = RtlEncoder(BYTES, verilog=UNSLICEABLE[cause]), as_bits(random_bytes())
    for _ in range(2):
        assert np.array_equal(core.encode(bits), bits)
    assert (core.harness, caplog.text.count(cause)) == ("verilator", 1)


@pytest.mark.parametrize(
    ("cause", "wrong"),
    [
        ("give different outputs", byte_core("always @(posedge clk) out <= ~in;")),
        slow("sent nothing .* there, but not in Verilator", byte_core(ECHO, valid="0")),
    ],
)
def test_gates_that_differ_from_verilator_are_noticed(cause, wrong, monkeypatch):
    """The other design's gates stand for a fault in Yosys, or a gap in our lists."""
    monkeypatch.setattr(
        harnesses, "build_sliced", lambda _: build.build_sliced(take_snapshot(wrong))
    )
    with pytest.raises(ToolError, match=f"{cause}.*use the harness verilator"):
        RtlEncoder(BYTES, verilog=byte_core(ECHO), harness="sliced").encode(as_bits(random_bytes()))


def test_a_hang_is_the_cores_fault():
    core = RtlEncoder(BYTES, verilog=byte_core(ECHO, valid="0"), harness="sliced")
    with pytest.raises(HardwareFault, match="sent nothing"):
        core.encode(as_bits(random_bytes()))


def test_auto_builds_only_what_pays(monkeypatch):
    monkeypatch.setattr(harnesses, "BREAK_EVEN_CLOCKS", 2.5 * FRAMES * SMALL.cycles_per_frame)
    codes = hard_codes(np.random.default_rng(0), SMALL, FRAMES)

    def harnesses_of(*batches):
        core = RtlDecoder(SMALL, jobs=1)
        return [(core.decode_quantized(batch), core.harness)[1] for batch in batches]

    with monkeypatch.context() as patch:
        patch.setattr(harnesses, "is_built", lambda _: False)
        assert harnesses_of(codes, codes, codes) == ["verilator", "verilator", "sliced"]
    assert harnesses_of(codes, codes[:3]) == ["sliced", "verilator"]
    monkeypatch.setattr(harnesses, "has_yosys", lambda: False)
    assert harnesses_of(codes, codes, codes) == ["verilator"] * 3


def test_compare_looks_ahead_and_counts_the_same_on_both(monkeypatch):
    monkeypatch.setattr(comparison, "BREAK_EVEN_CLOCKS", 10_000 * SMALL.cycles_per_frame)
    monkeypatch.setattr(comparison, "is_built", lambda _: False)

    def point(ebn0_db, **options):
        return compare_error_rates(SMALL, AwgnChannel(ebn0_db, 0.5), stop=StopRule(), **options)

    assert point(2).harness == "verilator"
    long, plain = point(5), point(5, harness="verilator")
    assert (long.harness, plain.harness, long.mismatched_frames) == ("sliced", "verilator", 0)
    assert replace(long, seconds=0) == replace(plain, seconds=0)
    with pytest.raises(InputError, match="did you mean 'sliced'"):
        point(2, harness="slice")


def test_commands_name_the_harness_and_replay_a_mismatch(cli, tmp_path):
    core = "--n 32 --k 16 --parallelism 4"
    config = replace(SMALL, programmable=False)
    (tmp_path / "good.v").write_text(good_verilog(config, "good").text)
    line = f"compare {core} --ebn0 3 --max-frames 9000 --min-errors 9000 --json"
    good = f"{line} --verilog good.v --top good --out good"
    first = cli(f"{good} --harness sliced").json["points"][0]
    assert (first["harness"], first["mismatched_frames"]) == ("sliced", 0)
    assert "Yosys" in (tmp_path / "good" / "compare.html").read_text()
    resumed = cli(f"{good} --harness verilator --resume").json["points"][0]
    assert (resumed["harness"], resumed["rtl"]) == (None, first["rtl"])

    rare = rewired(config, m_axis_tdata="core_m_axis_tdata ^ (core_m_axis_tdata == 1)")
    (tmp_path / "bad.v").write_text(rare.text)
    outcome = cli(f"{line} --verilog bad.v --top outer --out bad --harness sliced")
    assert outcome.status == 1
    assert json.loads(outcome.out)["points"][0]["mismatched_frames"] > 0
    assert list((tmp_path / "bad" / "mismatch").glob("*.vcd"))

    np.save(tmp_path / "llrs.npy", np.linspace(-3, 4, 32))
    decode = f"decode llrs.npy {core} --json"
    assert cli(f"{decode} --backend rtl").json["harness"] == "verilator"
    assert "needs --backend rtl" in cli(f"{decode} --harness sliced").err
