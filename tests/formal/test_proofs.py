"""Proofs on the generated Verilog with Yosys's SAT solver, and wrong cores that fail them."""

import shutil
from functools import partial
from pathlib import Path

import pytest
from amaranth.hdl import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

import textbook
from cases import extended, rewired, slow
from polarforge.golden import (
    DecoderConfig,
    EncoderConfig,
    NrCode,
    NrDecoderConfig,
    NrEncoderConfig,
    PolarCode,
    ToolError,
)
from polarforge.hdl import to_verilog
from polarforge.hdl.parts import arithmetic
from polarforge.hdl.parts.logic import less_in_luts
from polarforge.hdl.parts.streams import SkidBuffer
from polarforge.hdl.synthesis.tools import find_synthesis_tool
from polarforge.hdl.verilog import convert

INDUCTION = "-tempinduct -maxsteps 4"


@pytest.fixture
def yosys_script(tmp_path, synthesis):
    def run(design, script):
        (tmp_path / "design.v").write_text(design)
        find_synthesis_tool("yosys").run(
            "-q", "-p", f"read_verilog design.v; {script}", folder=tmp_path
        )

    return run


@pytest.fixture
def holds(tmp_path, yosys_script):
    def prove(name, design, method="", *, connect="", defines=(), **parameters):
        shutil.copy(Path(__file__).with_name(f"{name}.v"), tmp_path / "proof.v")
        settings = "".join(f" -chparam {key} {value}" for key, value in parameters.items())
        flags = "".join(f" -D{name}" for name in defines)
        try:
            yosys_script(
                design,
                f"read_verilog -formal{flags} proof.v; "
                f"hierarchy -top proof{settings}; proc; flatten; "
                f"{connect} memory; opt -fast -keepdc; async2sync; dffunmap; "
                f"sat -verify -prove-asserts {method}",
            )
        except ToolError as error:
            if "proof did fail" not in str(error):
                raise
            return False
        return True

    return prove


class Element(wiring.Component):
    def __init__(self, width):
        inputs = {
            "a": In(width),
            "b": In(width),
            "is_g": In(1),
            "partial_sum": In(1),
            "takes_a": In(1),
        }
        bits = dict.fromkeys(("decision", "if_zero", "if_one"), Out(1))
        super().__init__(inputs | dict.fromkeys(("result", "quick", "entered"), Out(width)) | bits)

    def elaborate(self, platform):
        m, a, b, width = Module(), self.a, self.b, len(self.a)
        verdicts = arithmetic.foresee_g(m, a, b, width)
        m.d.comb += [
            self.result.eq(
                arithmetic.processing_elements(m, a, b, width, self.is_g, self.partial_sum)
            ),
            self.quick.eq(arithmetic.quick_elements(m, a, b, width, self.is_g, self.takes_a)),
            self.entered.eq(arithmetic.from_twos_complement(m, a, width)),
            self.decision.eq(arithmetic.hard_decision(self.result)),
            self.if_zero.eq(verdicts.if_zero),
            self.if_one.eq(verdicts.if_one),
        ]
        return m


@pytest.mark.parametrize("width", [6, extended(3), extended(16), *map(slow, (4, 5, *range(7, 16)))])
def test_f_and_g_for_all_inputs(holds, width):
    assert holds("element", convert(Element(width), "element").text, W=width)


@pytest.mark.extended
def test_f_and_g_with_the_serial_lists_comparators(holds, monkeypatch):
    monkeypatch.setattr(arithmetic, "sort_pairs", partial(arithmetic.sort_pairs, less=less_in_luts))
    assert holds("element", convert(Element(7), "element").text, W=7)


def test_a_wrapping_g_is_disproved(holds, monkeypatch):
    monkeypatch.setattr(arithmetic, "saturate", lambda magnitudes, overflows: magnitudes)
    assert not holds("element", convert(Element(6), "element").text, W=6)


@pytest.mark.extended
@pytest.mark.parametrize(("built", "verdict"), [([3, 5, 6, 7], True), ([2, 5, 6, 7], False)])
def test_an_encoder_against_its_matrix(holds, built, verdict):
    rows = textbook.generator_matrix(8)[[3, 5, 6, 7]]
    matrix = "32'b" + "".join(map(str, rows.ravel()[::-1]))
    design = to_verilog(EncoderConfig(PolarCode(8, built), parallelism=2), top="core").text
    assert holds("encoder", design, "-seq 24", MATRIX=matrix) == verdict


CHECKED = PolarCode.nr(32, 10, crc="crc6")
DCI = NrCode("dci", 12, 60, rnti=0x4601)
CORES = {
    "encoder": EncoderConfig(PolarCode.nr(16, 9), parallelism=4),
    "decoder": DecoderConfig(PolarCode.nr(16, 9), parallelism=4),
    "unrolled": DecoderConfig(PolarCode.nr(8, 4), arch="unrolled"),
    "list": DecoderConfig(CHECKED, arch="list", list_size=2, parallelism=8),
    "fast-list": DecoderConfig(CHECKED, arch="fast-list", list_size=2, parallelism=8),
    "serial-list": DecoderConfig(CHECKED, arch="serial-list", list_size=2, parallelism=8),
    "table-decoder": DecoderConfig(CHECKED, arch="serial-list", list_size=1, programmable=True),
    "table-encoder": EncoderConfig(CHECKED, programmable=True),
    "nr-encoder": NrEncoderConfig(DCI),
    "nr-decoder": NrDecoderConfig(DCI, list_size=2),
    "nr-fast-encoder": NrEncoderConfig(DCI, self_configuring=True),
    "nr-fast-decoder": NrDecoderConfig(DCI, arch="fast-list", list_size=2),
    "nr-fast-downlink-encoder": NrEncoderConfig(DCI, downlink=True),
    "nr-serial-decoder": NrDecoderConfig(DCI, arch="serial-list", list_size=2, parallelism=8),
    "nr-serial-downlink": NrDecoderConfig(
        DCI, arch="serial-list", list_size=2, parallelism=8, downlink=True
    ),
}
# Every read gives an arbitrary word, so what is proved holds whatever the memories contain.
CUT_MEMORIES = "memory_collect; cutpoint t:$mem_v2;"
FLUSH_CLOCKS = 16


def ports_of(config):
    optional = {"HAS_SELECTOR": config.selector_bits, "HAS_PROGRAM_PORT": config.has_program_port}
    return {
        "defines": [name for name, is_present in optional.items() if is_present],
        "IN": config.input_layout.width,
        "OUT": config.output_layout.width,
        "REPORT": config.report_bits,
        "SELECTOR": max(1, config.selector_bits),
    }


def flushes(holds, design, config):
    """From any state at all, a reset of one clock is followed by silence."""
    # It is the plain encoder's ROM that tells it to wait for input.
    cut = "" if config.hardware == "encoder" else CUT_MEMORIES
    any_state = f"{cut} setattr -unset init w:dut.*;"
    method = f"-seq {FLUSH_CLOCKS} -set-at 1 rst 1"
    return holds("handshake", design, method, connect=any_state, FLUSH=1, **ports_of(config))


def core_names(*, long):
    return [
        pytest.param(name, marks=pytest.mark.slow) if name.startswith(long) else name
        for name in CORES
    ]


@pytest.mark.extended
@pytest.mark.parametrize("name", core_names(long=("nr", "list")))
def test_a_reset_flushes_every_frame(holds, name):
    assert flushes(holds, to_verilog(CORES[name], top="core").text, CORES[name])


@pytest.mark.extended
def test_a_stage_that_ignores_reset_is_disproved(holds):
    design = to_verilog(CORES["encoder"], top="core").text
    design = design.replace("if (rst) valid_1 <=", "if (1'b0) valid_1 <=")
    assert not flushes(holds, design, CORES["encoder"])


@pytest.mark.extended
@pytest.mark.parametrize("name", core_names(long=("nr-fast", "nr-serial")))
def test_handshake_rules_for_all_time(holds, yosys_script, name):
    design = to_verilog(CORES[name], top="core").text
    assert holds("handshake", design, INDUCTION, connect=CUT_MEMORIES, **ports_of(CORES[name]))
    # No output depends on an input within the clock, so valid cannot wait for ready.
    cone = "core/o:* %ci*:-$dff:-$memrd:-$memrd_v2 core/i:* %i"
    yosys_script(
        design,
        f"hierarchy -top core; proc; flatten; opt_clean; splitnets; select -assert-none {cone}",
    )


@pytest.mark.extended
def test_a_core_that_ignores_ready_is_disproved(holds):
    design = rewired(CORES["encoder"], m_axis_tready="1").text.replace(
        "module outer", "module core"
    )
    assert not holds("handshake", design, "-seq 18", IN=8, OUT=8)


@pytest.mark.extended
def test_the_output_register_keeps_every_beat(holds):
    design = convert(SkidBuffer(4), "skid").text
    connect = "connect -set spare dut.spare;"
    assert holds("skid_buffer", design, INDUCTION, connect=connect)
