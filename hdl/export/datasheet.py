"""A core's datasheet, in Markdown."""

from ...golden.cores.config import CoreConfig
from ...golden.cores.description import paragraph, table
from ...golden.cores.stream_layout import StreamLayout
from ..parts.streams import Port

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


def summary(config: CoreConfig) -> dict[str, str]:
    """The facts that identify a core."""
    return config.describe("").facts | {
        "Parallelism": str(config.parallelism),
        "Cycles per frame": str(config.cycles_per_frame),
        "Latency in cycles": str(config.latency_cycles),
    }


def datasheet(config: CoreConfig, top: str, ports: list[Port]) -> str:
    connections = ",\n".join(f"    .{port.name}({port.name})" for port in ports)
    description = config.describe(top)
    meanings = _MEANINGS | ({"m_axis_tuser": _VERDICT} if config.has_verdict else {})
    meanings |= description.ports
    blocks = [
        f"# {top}",
        table(("Property", "Value"), summary(config).items()),
        "The codeword is x = u F^(kron n) with F = [[1,0],[1,1]], in natural order as in 5G NR.",
        "## Ports",
        table(
            ("Port", "Direction", "Width", "Meaning"),
            ((f"`{p.name}`", p.direction, str(p.width), meanings[p.name]) for p in ports),
        ),
        "## Bit packing",
        _packing("s_axis_tdata", config.input_layout, description.symbol_names[0]),
        _packing("m_axis_tdata", config.output_layout, description.symbol_names[1]),
        *description.packing,
        paragraph("Bits that carry nothing are ignored on the way in and are 0 on the way out."),
        *description.sections,
        "## Timing",
        paragraph(
            f"With neither stream stalling, a frame leaves every {config.cycles_per_frame} clocks: "
            f"{config.frame_sizes[0] / config.cycles_per_frame:.3g} information Mb/s for each MHz. "
            f"In an idle core, the last output beat is taken {config.latency_cycles} clocks after "
            "the first input beat. Either side may stall on any clock, and frames keep their order."
        ),
        "## Framing errors",
        paragraph(
            f"A frame ends at `s_axis_tlast` or after {config.input_layout.beats} beats, whichever "
            "is first. A short frame is padded with zeros. Either way it gives one output frame, "
            "with bit 0 of `m_axis_tuser` high, and the next beat starts a new frame."
        ),
        "## Instantiation",
        f"```verilog\n{top} {config.core} (\n{connections}\n);\n```",
        "## Checking it",
        f"```sh\niverilog -o {top}_tb {top}_tb.v {top}.v && vvp {top}_tb\n```",
    ]
    return "\n\n".join(blocks) + "\n"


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
