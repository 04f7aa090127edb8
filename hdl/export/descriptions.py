"""What the datasheet and the Verilog's header say about each kind of core."""

import hashlib
import textwrap
from collections.abc import Iterable, Sequence
from functools import singledispatch
from typing import NamedTuple

from ...golden.base.number_format import NumberFormat
from ...golden.codes.polar import PolarCode
from ...golden.cores import symbol
from ...golden.cores.catalog import AnyDecoderConfig, CoreConfig
from ...golden.cores.decoder.config import DecoderConfig, EncoderConfig
from ...golden.cores.engine import (
    GIVEN_AT,
    POSTERIOR_AT,
    PRIOR_AT,
    ROLE_AT,
    SEED_AT,
    U_AT,
    X_AT,
    EngineConfig,
)
from ...golden.cores.lattice import LatticeConfig
from ...golden.cores.nr import MAX_CODES
from ...golden.decoders.soft_bits.levels import input_level, suited_gain
from ...golden.engine import Role
from ...golden.engine.lattice_chain import CENTRE_FRACTION_BITS
from ...golden.engine.protocol import SEED_BITS
from ...golden.nr import NrDecoderConfig, NrEncoderConfig
from ..decoder.tables import Sizes


class Description(NamedTuple):
    facts: dict[str, str]
    """None is users' own text, so all can stand in a comment."""
    symbol_names: tuple[str, str]
    """Of the input and of the output."""
    packing: list[str]
    sections: Sequence[str] = ()


def paragraph(text: str) -> str:
    return textwrap.fill(text, 100, break_on_hyphens=False)


def table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (heading, ["---"] * len(heading), *rows))


@singledispatch
def describe(config: CoreConfig, top: str) -> Description:
    raise TypeError(config)


def _code_facts(code: PolarCode, core: str) -> dict[str, str]:
    digest = hashlib.sha256(code.information_set.astype("<i4").tobytes()).hexdigest()
    return {"Code": f"{code} polar {core}", "Information set digest": digest[:16]}


def _message_order(code: PolarCode, top: str) -> str:
    return paragraph(
        f"Frozen bits are 0. Message bit j is {'x' if code.systematic else 'u'} at the "
        f"j-th smallest index of the information set, which `{top}.json` lists."
        + (f" The payload comes first, and then its CRC ({code.crc})." if code.crc else "")
    )


def _number_format(number_format: NumberFormat) -> list[str]:
    limit = number_format.channel_limit
    return [
        "## Number format",
        paragraph(
            "LLR = ln P(0) / P(1): positive means 0, and zero decides 0. Send the "
            f"{number_format.channel_bits}-bit two's complement code "
            f"round(LLR * {1 << number_format.fraction_bits}), with ties to even, saturated to "
            f"+/-{limit}. The core clamps {-limit - 1} to {-limit}. Inside, g "
            f"saturates at +/-{number_format.internal_limit}."
        ),
    ]


def _input_level(config: AnyDecoderConfig) -> list[str]:
    gain = suited_gain(config) * (1 << config.number_format.fraction_bits)
    other_codes = " Another code has a level of its own." if config.programmable else ""
    return [
        "## Input level",
        paragraph(
            f"This code decodes best when a frame's codes have a mean magnitude near "
            f"{input_level(config):g}, which is true LLRs times {gain:.2g} where it starts to work "
            "in Gaussian noise. Much above that, sums saturate; much below, LLRs round to zero. "
            "Set the receiver's gain for it: `polarforge simulate --llr-scale` shows what an "
            f"error costs.{other_codes}"
        ),
        paragraph(
            "A frame of zeros decodes to zeros, and passes most CRCs. The core does not flag it."
        ),
    ]


def _list_facts(config: AnyDecoderConfig) -> dict[str, str]:
    return {"List size": str(config.list_size), "Path metric bits": str(config.metric_bits)}


def _programming(top: str, options: str = "--n N --k K") -> list[str]:
    return [
        "## Loading another code",
        f"```sh\npolarforge program {top}.json {options} --out code.hex\n```",
        paragraph(
            "Send the file's words to `s_axis_program`. The core finishes the frames that it has "
            "begun to take, loads a word a clock, and decodes all later frames with the new code. "
            "Offer the first of those frames once the image's first word has been taken. The frame "
            "lengths and clock counts on this page are for the built-in code."
        ),
        paragraph(
            "A reset keeps the program. An image that is damaged, cut short by a reset, or made "
            "for another core leaves `program_valid` low, and no frame is taken until a good one."
        ),
    ]


@describe.register
def _(config: EncoderConfig, top: str) -> Description:
    facts = _code_facts(config.code, config.core)
    return Description(facts, ("message bit", "code bit"), [_message_order(config.code, top)])


@describe.register
def _(config: DecoderConfig, top: str) -> Description:
    facts = _code_facts(config.code, config.core)
    facts |= {"Architecture": config.arch, "Number format": str(config.number_format)}
    sections = _number_format(config.number_format) + _input_level(config)
    if config.is_unrolled:
        facts["Pipeline depth"] = str(config.schedule.depth)
    else:
        facts["Frames in flight"] = str(config.interleave)
    if config.is_list:
        facts |= _list_facts(config)
    if config.programmable:
        facts["Loadable lengths"] = f"{2 * config.parallelism} to {config.code.n}"
        facts["Program depth"] = str(Sizes.of(config).instructions)
        sections += _programming(top)
    return Description(facts, ("LLR", "message bit"), [_message_order(config.code, top)], sections)


def _selection(top: str) -> list[str]:
    text = (
        f"The core holds up to {MAX_CODES} codes, numbered in the order in which `program` was "
        "given them. The built-in one is number 0. A frame that names a code which is not loaded "
        "is treated as one of code 0, and comes out with bit 0 of `m_axis_tuser` high. The RNTI "
        "counts for DCI only. `s_axis_tready` rises some clocks after a first beat is offered."
    )
    return [
        "## Choosing a frame's code",
        paragraph(text),
        *_programming(top, "dci:40:216 uci:20:108"),
    ]


@describe.register
def _(config: NrEncoderConfig, top: str) -> Description:
    facts = {"Code": str(config), "Table depth": str(config.table_depth)}
    return Description(facts, ("payload bit", "rate-matched bit"), [], _selection(top))


@describe.register
def _(config: NrDecoderConfig, top: str) -> Description:
    facts = {"Code": str(config), "Number format": str(config.number_format)} | _list_facts(config)
    facts |= {"Frames in flight": str(config.interleave), "Table depth": str(config.table_depth)}
    facts["Program depth"] = str(config.program_depth)
    sections = _number_format(config.number_format) + _input_level(config) + _selection(top)
    return Description(facts, ("LLR", "payload bit"), [], sections)


@describe.register
def _(config: EngineConfig, top: str) -> Description:
    facts = {"Core": str(config), "Number format": str(config.number_format)}
    facts["f"] = "table-corrected" if config.correct_f else "min-sum"
    low = f"in the low {config.number_format.channel_bits} bits"
    roles = ", ".join(f"{role.value} {role.name.lower().replace('_', ' ')}" for role in Role)
    fields = [
        (f"{POSTERIOR_AT} +: 16", f"Posterior LLR of x, {low}", "Posterior LLR of u"),
        (f"{PRIOR_AT} +: 16", f"Prior LLR of x, {low}", "Prior LLR of u"),
        (f"{ROLE_AT} +: 3", f"Role of u: {roles}", f"Bit {U_AT} is u, and bit {X_AT} is x"),
        (f"{GIVEN_AT}", "u if it is given; otherwise a 1 overturns the decision", ""),
        (f"{SEED_AT} +: {SEED_BITS}", "The frame's seed, in symbol 0", ""),
    ]
    packing = [table(("Bits", "In", "Out"), fields)]
    return Description(facts, ("symbol", "symbol"), packing, _number_format(config.number_format))


@describe.register
def _(config: LatticeConfig, top: str) -> Description:
    facts = {"Core": str(config), "f": "table-corrected" if config.correct_f else "min-sum"}
    unit = 1 << CENTRE_FRACTION_BITS
    text = (
        f"Samples and points are two's complement. A point counts spacings of the lattice, and a "
        f"sample counts 1/{unit} of a spacing. Scale the source to a deviation of "
        f"{unit * config.sample_deviation:.1f} codes; the core saturates a sample at "
        f"+/-{config.sample_limit}. Entropy coding of the points is left to the host."
    )
    return Description(facts, ("sample", "point"), [paragraph(text)])


@describe.register
def _(config: symbol.SymbolConfig, top: str) -> Description:
    number_format, value = config.number_format, f"+: {symbol.SYMBOL_BITS}"
    meaning = "2 x1 + x2 = s" if config.pair else "x = s"
    fields = [
        (
            "8 * s +: 8",
            f"Metric of {meaning}, in the low {number_format.channel_bits - 1} bits",
            "Metric of u = s",
        ),
        (f"{symbol.SYMBOL_AT} {value}", "u if it is given; otherwise added to the decision", "u"),
        (f"{symbol.DECIDED_AT}", "1 if u is decided", ""),
        (f"{symbol.X_AT} {value}", "", "x"),
    ]
    text = (
        f"A metric is round(-{1 << number_format.fraction_bits} ln P) plus any constant of its "
        "position, unsigned. A decision is the lowest symbol of least metric."
    )
    if config.pair:
        fields.append((f"{symbol.SPLIT_AT} +: 16", "The split i, in record 0", ""))
        text += " u and x are the second user's. The first user's u is zero before index i."
    facts = {"Core": str(config), "Number format": str(number_format)}
    packing = [table(("Bits", "In", "Out"), fields), paragraph(text)]
    return Description(facts, ("record", "record"), packing)
