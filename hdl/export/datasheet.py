"""A core's datasheet, in Markdown."""

import hashlib
import textwrap
from collections.abc import Iterable, Sequence

from ...golden.config import DecoderConfig, EncoderConfig
from ...golden.core_config import CoreConfig
from ...golden.engine import EngineConfig, Role
from ...golden.engine.config import GIVEN_AT, POSTERIOR_AT, PRIOR_AT, ROLE_AT, SEED_AT, U_AT, X_AT
from ...golden.engine.protocol import SEED_BITS
from ...golden.stream_layout import StreamLayout
from ..decoder.tables import Sizes
from ..streams import Port

_MEANINGS = {
    "clk": "The one clock; rising edge",
    "rst": "Synchronous reset, active high. One clock is enough; frames in the core are dropped",
    "s_axis_tdata": "Input beat",
    "s_axis_tvalid": "The input beat is there",
    "s_axis_tready": "The core takes the beat; it does not wait for `s_axis_tvalid`",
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
}


def summary(config: CoreConfig) -> dict[str, str]:
    """The facts that identify a core. None is users' own text, so all can stand in a comment."""
    if isinstance(config, EngineConfig):
        facts = {"Core": str(config), "Number format": str(config.number_format)}
        facts["f"] = "table-corrected" if config.correct_f else "min-sum"
    else:
        digest = hashlib.sha256(config.code.information_set.astype("<i4").tobytes()).hexdigest()
        facts = {
            "Code": f"{config.code} polar {config.core}",
            "Information set digest": digest[:16],
        }
    if isinstance(config, DecoderConfig):
        facts["Architecture"] = config.arch
        facts["Number format"] = str(config.number_format)
        if config.is_unrolled:
            facts["Pipeline depth"] = str(config.schedule.depth)
        else:
            facts["Frames in flight"] = str(config.interleave)
        if config.programmable:
            facts["Loadable lengths"] = f"{2 * config.parallelism} to {config.code.n}"
            facts["Program depth"] = str(Sizes.of(config).instructions)
    return facts | {
        "Parallelism": str(config.parallelism),
        "Cycles per frame": str(config.cycles_per_frame),
        "Latency in cycles": str(config.latency_cycles),
    }


def datasheet(config: CoreConfig, top: str, ports: list[Port]) -> str:
    connections = ",\n".join(f"    .{port.name}({port.name})" for port in ports)
    blocks = [
        f"# {top}",
        _table(("Property", "Value"), summary(config).items()),
        "The codeword is x = u F^(kron n) with F = [[1,0],[1,1]], in natural order as in 5G NR.",
        "## Ports",
        _table(
            ("Port", "Direction", "Width", "Meaning"),
            ((f"`{p.name}`", p.direction, str(p.width), _MEANINGS[p.name]) for p in ports),
        ),
        "## Bit packing",
        *(
            _engine_packing(config)
            if isinstance(config, EngineConfig)
            else _code_packing(config, top)
        ),
        _paragraph("Bits that carry nothing are ignored on the way in and are 0 on the way out."),
        *(_number_format(config) if not isinstance(config, EncoderConfig) else ()),
        "## Timing",
        _paragraph(
            f"With neither stream stalling, a frame leaves every {config.cycles_per_frame} clocks: "
            f"{config.code.k / config.cycles_per_frame:.3g} information Mb/s for each MHz. "
            f"In an idle core, the last output beat is taken {config.latency_cycles} clocks after "
            "the first input beat. Either side may stall on any clock, and frames keep their order."
        ),
        "## Framing errors",
        _paragraph(
            f"A frame ends at `s_axis_tlast` or after {config.input_layout.beats} beats, whichever "
            "is first. A short frame is padded with zeros. Either way it gives one output frame, "
            "with `m_axis_tuser` high, and the next beat starts a new frame."
        ),
        *(_programming(top) if isinstance(config, DecoderConfig) and config.programmable else ()),
        "## Instantiation",
        f"```verilog\n{top} {config.core} (\n{connections}\n);\n```",
        "## Checking it",
        f"```sh\niverilog -o {top}_tb {top}_tb.v {top}.v && vvp {top}_tb\n```",
    ]
    return "\n\n".join(blocks) + "\n"


def _paragraph(text: str) -> str:
    return textwrap.fill(text, 100, break_on_hyphens=False)


def _table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (heading, ["---"] * len(heading), *rows))


def _packing(port: str, layout: StreamLayout, symbol: str) -> str:
    lane = f"i % {layout.lanes}"
    if layout.symbol_bits > 1:
        lane = f"{layout.lane_bits} * ({lane}) +: {layout.symbol_bits}"
    return (
        f"`{port}`: {layout.symbols} {symbol}s a frame, {layout.lanes} a beat, in "
        f"{layout.beats} beat{'s' * (layout.beats > 1)}.\n{symbol[0].upper()}{symbol[1:]} i is "
        f"`{port}[{lane}]` of beat `i / {layout.lanes}`."
    )


def _code_packing(config: DecoderConfig | EncoderConfig, top: str) -> list[str]:
    names = (
        ("LLR", "message bit") if isinstance(config, DecoderConfig) else ("message bit", "code bit")
    )
    return [
        _paragraph(
            f"Frozen bits are 0. Message bit j is {'x' if config.code.systematic else 'u'} at the "
            f"j-th smallest index of the information set, which `{top}.json` lists."
        ),
        _packing("s_axis_tdata", config.input_layout, names[0]),
        _packing("m_axis_tdata", config.output_layout, names[1]),
    ]


def _engine_packing(config: EngineConfig) -> list[str]:
    bits = config.number_format.channel_bits
    roles = ", ".join(f"{role.value} {role.name.lower().replace('_', ' ')}" for role in Role)
    fields = [
        (
            f"{POSTERIOR_AT} +: 16",
            f"Posterior LLR of x, in the low {bits} bits",
            "Posterior LLR of u",
        ),
        (f"{PRIOR_AT} +: 16", f"Prior LLR of x, in the low {bits} bits", "Prior LLR of u"),
        (f"{ROLE_AT} +: 3", f"Role of u: {roles}", f"Bit {U_AT} is u, and bit {X_AT} is x"),
        (f"{GIVEN_AT}", "u if it is given; otherwise a 1 overturns the decision", ""),
        (f"{SEED_AT} +: {SEED_BITS}", "The frame's seed, in symbol 0", ""),
    ]
    return [
        _packing("s_axis_tdata", config.input_layout, "symbol"),
        _packing("m_axis_tdata", config.output_layout, "symbol"),
        _table(("Bits", "In", "Out"), fields),
    ]


def _number_format(config: DecoderConfig | EngineConfig) -> list[str]:
    number_format = config.number_format
    limit = number_format.channel_limit
    return [
        "## Number format",
        _paragraph(
            "LLR = ln P(0) / P(1): positive means 0, and zero decides 0. Send the "
            f"{number_format.channel_bits}-bit two's complement code "
            f"round(LLR * {1 << number_format.fraction_bits}), with ties to even, saturated to "
            f"+/-{limit}. The core clamps {-limit - 1} to {-limit}. Inside, g "
            f"saturates at +/-{number_format.internal_limit}."
        ),
    ]


def _programming(top: str) -> list[str]:
    return [
        "## Loading another code",
        f"```sh\npolarforge program {top}.json --n N --k K --out code.hex\n```",
        _paragraph(
            "Send the file's words to `s_axis_program`. The core finishes the frames that it has "
            "begun to take, loads a word a clock, and decodes all later frames with the new code. "
            "Offer the first of those frames once the image's first word has been taken. The frame "
            "lengths and clock counts above are for the built-in code."
        ),
        _paragraph(
            "A reset keeps the program. An image that is damaged, cut short by a reset, or made "
            "for another core leaves `program_valid` low, and no frame is taken until a good one."
        ),
    ]
