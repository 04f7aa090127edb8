"""A core's datasheet, in Markdown."""

from collections.abc import Sequence
from typing import Any

from ...golden.cores.bus.description import BUS_PORTS, bus_sections
from ...golden.cores.description import Description, paragraph, table
from ...golden.cores.stream_layout import StreamLayout
from .behaviour import framing_section, reset_section, timing_section
from .command import generating_command
from .measurements import error_rate_section
from .mib_top import mib_section
from .source import Exported, summary
from .structure import memory_section, module_section

_MEANINGS = {
    "clk": "The one clock; rising edge",
    "rst": "Synchronous reset, active high. One clock is enough; frames in the core are dropped",
    "s_axis_tdata": "Input beat",
    "s_axis_tvalid": "The input beat is there",
    "s_axis_tready": "The core takes the beat",
    "s_axis_tlast": "High on the last beat of each frame",
    "m_axis_tdata": "Output beat",
    "m_axis_tvalid": "The output beat is there",
    "m_axis_tready": "The receiver takes the beat",
    "m_axis_tlast": "High on the last beat of each frame",
    "s_axis_program_tdata": "A word of a program image",
    "s_axis_program_tvalid": "The word is there; tie it low to keep the built-in code",
    "s_axis_program_tready": "The core takes the word",
    "s_axis_program_tlast": "High on the image's last word",
    "program_valid": "The core holds a whole program, and so takes frames",
    "m_axis_tuser": "High throughout a frame whose input had an early or missing `s_axis_tlast`",
    "s_axis_tuser": "With a frame's first beat: its RNTI in bits 15:0, and its code's number above",
}
_VERDICT = (
    "Throughout a frame: bit 0 for an early or missing `s_axis_tlast`; bit 1 if its CRC failed"
)

_INSIDE = paragraph(
    "The sections from here to the reset describe the core inside the wrapper. The registers stand "
    "for its `s_axis_tuser` and `s_axis_program`, and the gain makes its channel codes."
)
_INSIDE_PACKETS = "The sections from here to the reset describe the core inside the wrapper."


def datasheet(core: Exported, *, c_model: bool = False, ebn0_db: Sequence[float] = ()) -> str:
    config, top, bus, ports = core.config, core.top, core.bus, core.design.ports
    connections = ",\n".join(f"    .{port.name}({port.name})" for port in ports)
    description = config.describe(top)
    meanings = _MEANINGS | ({"m_axis_tuser": _VERDICT} if config.has_verdict else {})
    meanings |= BUS_PORTS if bus else description.ports
    blocks = [
        f"# {top}",
        table(("Property", "Value"), summary(config, core.options).items()),
        "The codeword is x = u F^(kron n) with F = [[1,0],[1,1]], in natural order.",
        "In this folder, this command makes the same files:",
        f"```sh\n{generating_command(core, c_model=c_model, ebn0_db=ebn0_db)}\n```",
        "## Ports",
        table(
            ("Port", "Direction", "Width", "Meaning"),
            ((f"`{p.name}`", p.direction, str(p.width), meanings[p.name]) for p in ports),
        ),
        *_streams(core, description),
        *reset_section(core),
        *mib_section(core),
        *error_rate_section(config, ebn0_db),
        *module_section(core),
        *memory_section(core),
        "## Instantiation",
        f"```verilog\n{top} {config.core} (\n{connections}\n);\n```",
        f"`{top}.vhd` declares it for VHDL, and `{top}_package.tcl` packages it for Vivado.",
        "## Checking it",
        f"```sh\niverilog -o {top}_tb {top}_tb.v {top}.v && vvp {top}_tb\n```",
    ]
    return "\n\n".join(blocks) + "\n"


def _streams(core: Exported, description: Description) -> list[str]:
    """A codec's wrapper packs the symbols anew, and any other passes the core's own bytes."""
    config, bus, names = core.config, core.bus, description.symbol_names
    if bus and config.is_codec:
        inside = [_INSIDE, *description.sections] if description.sections else []
        sections = [*_bit_packing(bus, description), *bus_sections(bus, core.top), *inside]
        return [*sections, *timing_section(core)]
    outside = [*bus_sections(bus, core.top), _INSIDE_PACKETS] if bus else []
    if names is None:
        return [*outside, *description.sections]
    own = [*_bit_packing(config, description), *description.sections, *framing_section(config)]
    return [*outside, *own, *timing_section(core)]


def _bit_packing(streams: Any, description: Description) -> list[str]:
    inputs, outputs = description.symbol_names or ("", "")
    return [
        "## Bit packing",
        _packing("s_axis_tdata", streams.input_layout, inputs),
        _packing("m_axis_tdata", streams.output_layout, outputs),
        *description.packing,
        paragraph("Bits that carry nothing are ignored on the way in and are 0 on the way out."),
    ]


def _packing(port: str, layout: StreamLayout, symbol: str) -> str:
    lane = f"i % {layout.lanes}"
    if layout.symbol_bits > 1:
        lane = f"{layout.lane_bits} * ({lane}) +: {layout.symbol_bits}"
    beats = f"{layout.beats} beats" if layout.beats > 1 else "1 beat"
    return (
        f"`{port}`: {layout.symbols} {symbol}s a frame, {layout.lanes} a beat, in "
        f"{beats}.\n{symbol[0].upper()}{symbol[1:]} i is "
        f"`{port}[{lane}]` of beat `i / {layout.lanes}`."
    )
