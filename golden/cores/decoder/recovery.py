"""A decoder's front end: how a frame on the channel becomes the LLRs of a polar block."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

from ...base.errors import InputError
from ...base.integers import ceil_div
from ...base.number_format import NumberFormat
from ...codes.any_length import RateMatchedCode
from ...decoders.stages import Recover
from ..code_table import LOOK_UP_CYCLES, matching_of
from ..config import Timing
from ..description import Advice, paragraph
from ..programs.matching import MatchingPlan
from ..stream_layout import StreamLayout
from .architecture import Architecture

RECOVERY_REGISTERS = 2
"""In the fixed front end: one for a beat as it comes, and one for the word that it makes."""
SELECTED_REGISTERS = 4
"""For a table of codes: two more, around the shift that the code's puncturing asks for."""


class Recovery:
    """No front end, for a plain code. The others derive from it.

    A front end stands between the ports and the architecture, so it gives the layout of the input
    and the clock counts of both together.
    """

    default_format: ClassVar[NumberFormat | None] = None
    """In place of the architecture's."""
    sweep: ClassVar[Mapping[str, list[int]]] = {}
    """In place of the architecture's, option by option."""
    scales_blocks: ClassVar[bool] = False
    """Whether it sets its own level, so that only saturation and rounding at the input matter."""
    rejects_blank: ClassVar[bool] = False
    """Whether a frame fails when all its recovered LLRs are zero, whatever its CRC says."""

    def __init__(self, config: Any) -> None:
        self.config = config

    @classmethod
    def format_for(cls, architecture: type[Architecture]) -> NumberFormat:
        """The default of a decoder that has this front end."""
        return cls.default_format or architecture.default_format

    @property
    def block_format(self) -> NumberFormat:
        """Of the LLRs that it hands on."""
        return self.config.number_format

    @property
    def recover(self) -> Recover | None:
        """Its model, unless that is the usual one of `StagedDecoder`."""
        return None

    @property
    def arithmetic(self) -> str:
        """Its part of `Architecture.decisions`."""
        return str(self.config.number_format)

    def check_hardware(self) -> None:
        self.config.architecture.check_hardware()

    @cached_property
    def geometry(self) -> Any:
        """The datapath's shape. A front end that takes many codes has it hold the largest."""
        return self.config.architecture.geometry

    @property
    def input_layout(self) -> StreamLayout:
        config, lanes = self.config, self.config.architecture.input_lanes
        return StreamLayout(config.code.n, lanes, config.number_format.channel_bits)

    @property
    def timing(self) -> Timing:
        return self.config.architecture.timing

    @property
    def sections(self) -> list[str]:
        """For the datasheet."""
        return []

    @property
    def advice(self) -> Advice:
        return self.config.architecture.advice


class FixedRecovery(Recovery):
    """Rate recovery for one code, a word of LLRs a clock, ahead of any architecture's core."""

    @property
    def block_format(self) -> NumberFormat:
        """A shortened bit, or the sum of a bit's copies, is as wide as the LLRs inside."""
        given, code = self.config.number_format, self.config.code
        is_wider = code.n > code.block.n or code.rate_matching.is_shortened.any()
        return replace(given, channel_bits=given.internal_bits) if is_wider else given

    def check_hardware(self) -> None:
        if not isinstance(self.config.code, RateMatchedCode):
            raise InputError(
                f"with 5G NR, this {self.config.arch} decoder is in the model only; for a core, "
                "choose --arch list, fast-list or serial-list, which is NrDecoderConfig in Python"
            )
        super().check_hardware()

    @property
    def plan(self) -> MatchingPlan:
        return MatchingPlan(self.config.code, self.config.architecture.input_lanes)

    @property
    def timing(self) -> Timing:
        self.check_hardware()
        architecture, plan = self.config.architecture, self.plan
        period, latency = architecture.timing
        # Whole rounds of the frame slots are added, so that every frame finds its slot free.
        rounds = max(0, ceil_div(plan.recovery_steps - period, architecture.slot_cycles))
        adding = plan.recovery_steps - plan.words
        return Timing(
            period + rounds * architecture.slot_cycles, RECOVERY_REGISTERS + adding + latency
        )

    @property
    def sections(self) -> list[str]:
        limit = self.config.number_format.internal_limit
        rest = {
            "shorten": f"The others are known to be 0, and get the LLR code +{limit}.",
            "puncture": "The others get the LLR 0.",
            "repeat": f"The copies of a bit are added as they arrive, saturating at +/-{limit}.",
        }
        return ["## Rate recovery", paragraph(f"{self.plan} {rest[self.config.code.mode]}")]


class SelectedRecovery(Recovery):
    """Rate recovery for the code that each frame names, among those of the core's table."""

    @property
    def block_format(self) -> NumberFormat:
        given = self.config.number_format
        return replace(given, channel_bits=given.internal_bits)

    @property
    def timing(self) -> Timing:
        """The next frame's code is looked up once the last word of this one has gone on."""
        plan = matching_of(self.config.code)
        period, latency = self.config.architecture.timing
        recovering = LOOK_UP_CYCLES + SELECTED_REGISTERS + plan.recovery_steps
        adding = plan.recovery_steps - plan.words
        return Timing(max(period, recovering), SELECTED_REGISTERS + adding + latency)

    @property
    def sections(self) -> list[str]:
        limit = self.config.number_format.internal_limit
        text = (
            "A shortened code leaves out the last bits of its polar block, which get the LLR code "
            f"+{limit}. A punctured one leaves out the first, which get 0. A repeated one starts "
            f"its block over, and a bit's copies are added as they arrive, up to +/-{limit}."
        )
        return ["## Rate recovery", paragraph(text)]
