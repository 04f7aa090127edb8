"""What a core says about itself: in its datasheet, and when synthesis falls short."""

import hashlib
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ..base.number_format import NumberFormat
from ..codes.any_code import Code, block_of
from ..codes.any_length import RateMatchedCode
from ..codes.convolution import Convolution
from ..codes.polar import PolarCode


class Description(NamedTuple):
    """The parts of a datasheet that differ from core to core, in Markdown."""

    facts: dict[str, str]
    """None is users' own text, so all can stand in a comment."""
    symbol_names: tuple[str, str] | None
    """Of the input and of the output; or None, if the `sections` give the packing, the framing and
    the timing too."""
    packing: list[str]
    sections: Sequence[str] = ()
    ports: Mapping[str, str] = {}
    """The meanings of those ports that have their own in this core."""


class Advice(NamedTuple):
    """Changes to the command line, the most useful first."""

    smaller: list[str]
    faster: list[str]


def paragraph(text: str) -> str:
    return textwrap.fill(text, 100, break_on_hyphens=False)


def table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (heading, ["---"] * len(heading), *rows))


def code_facts(code: Code, core: str) -> dict[str, str]:
    digest = hashlib.sha256(block_of(code).information_set.astype("<i4").tobytes()).hexdigest()
    return {"Code": f"{code} polar {core}", "Information set digest": digest[:16]}


def message_order(code: PolarCode | RateMatchedCode, top: str) -> str:
    vector, convolution = "x" if block_of(code).systematic else "u", ""
    if code.pac:
        terms = "".join(f" ^ v[i - {delay}]" for delay in Convolution(code.pac).delays)
        vector, convolution = "v", f" The polar transform takes u[i] = v[i]{terms}."
    return paragraph(
        f"Frozen bits are 0. Message bit j is {vector} at the "
        f"j-th smallest index of the information set, which `{top}.json` lists."
        + (f" The payload comes first, and then its CRC ({code.crc})." if code.crc else "")
        + convolution
    )


def number_format_section(number_format: NumberFormat) -> list[str]:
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


def programming_section(top: str, options: str = "--n N --k K") -> list[str]:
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
            "An image that is damaged, cut short by a reset, or made for another core "
            "leaves `program_valid` low, and no frame is taken until a good one."
        ),
    ]
