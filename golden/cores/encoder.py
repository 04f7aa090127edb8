"""The encoder core."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ..base.errors import InputError, require_kind, require_power_of_two
from ..base.integers import log2
from ..codes.any_code import Code, block_of
from ..codes.any_length import RateMatchedCode
from ..codes.encoder import Encoder
from ..codes.polar import PolarCode
from .code_table import TABLE_PORTS, check_table_codes, code_table_sections, further_codes
from .config import (
    MAX_HARDWARE_LENGTH,
    OUTPUT_REGISTER,
    SIXTH_MANIFEST,
    CoreConfig,
    Timing,
    require_hardware_length,
)
from .description import Advice, Description, code_facts, message_order, paragraph
from .programs.matching import MatchingPlan
from .programs.routing import Routes, insertion_routes
from .programs.serial_program import BEAT_LANES
from .stimulus import Frames, Random, Stimulus
from .stream_layout import StreamLayout
from .table_encoder import TableEncoderLimits

_INSERTER_REGISTERS, _APPENDER_REGISTERS, _MASK_REGISTERS, _CONVOLVER_REGISTERS = 3, 1, 1, 1


class EncoderStimulus(Stimulus):
    def __init__(self, code: Code) -> None:
        self._encoder, self._k = Encoder(code), code.k

    def noisy(self, count: int, rng: Random, ebn0_db: float | None = None) -> Frames:
        return rng.integers(0, 2, (count, self._k), np.uint8)

    def extreme(self, rng: Random) -> Frames:
        """Zeros, ones, and a lone 1 at each end."""
        place = np.arange(self._k)
        return np.array([place < 0, place >= 0, place == 0, place == self._k - 1], np.uint8)

    def output(self, frames: Frames) -> Frames:
        return self._encoder.encode(frames)


class AnyEncoderConfig(CoreConfig):
    """What `EncoderConfig` and `NrEncoderConfig` share."""

    code: Any

    is_codec: ClassVar[bool] = True

    def __str__(self) -> str:
        return f"{self.code} encoder"

    @property
    def codes(self) -> tuple[Any, ...]:
        """Those that the core starts with, by their numbers."""
        return (self.code,)

    @property
    def frame_sizes(self) -> tuple[int, int]:
        return self.code.k, self.code.n

    @property
    def stimulus(self) -> Stimulus:
        return EncoderStimulus(self.code)


@dataclass(frozen=True)
class EncoderConfig(AnyEncoderConfig):
    """An encoder core for `code`, a `PolarCode` or a `RateMatchedCode` with N up to 32768.

    It sends `parallelism` code bits a clock: a power of two, which is reduced to N if it is more.
    A bad value raises `InputError`.

    A `programmable` core holds `code` and up to 31 `more_codes`, and each frame names its own. It
    takes a message bit a clock, and its `parallelism` is always 8. Its memories are sized for those
    codes, and it can load others that fit.
    """

    code: Any
    _: KW_ONLY
    parallelism: int = 64
    programmable: bool = field(default=False, metadata=SIXTH_MANIFEST)
    more_codes: Sequence[Any] = field(default=(), metadata=SIXTH_MANIFEST)

    core: ClassVar[str] = "encoder"

    def __post_init__(self) -> None:
        wanted, hint = "PolarCode or RateMatchedCode", "; 5G NR takes NrEncoderConfig"
        require_kind("EncoderConfig", self.code, PolarCode | RateMatchedCode, wanted, hint)
        lanes = require_power_of_two("parallelism", self.parallelism, 1, MAX_HARDWARE_LENGTH)
        self._check_field_types()
        more_codes = further_codes(self.more_codes, self.programmable, "give --programmable")
        self._set(parallelism=min(lanes, block_of(self.code).n), more_codes=more_codes)
        if self.programmable:
            check_table_codes(self.codes, self.code)
            self._set(parallelism=BEAT_LANES)

    def check_hardware(self) -> None:
        _check_blocks(self.codes)

    @property
    def codes(self) -> tuple[Any, ...]:
        return self.code, *self.more_codes

    @property
    def has_code_table(self) -> bool:
        return self.programmable

    @property
    def has_program_port(self) -> bool:
        return self.programmable

    @cached_property
    def table_limits(self) -> TableEncoderLimits:
        """What a programmable core has room for."""
        return TableEncoderLimits.of(self.codes)

    def require_room_for(self, codes: Sequence[Code]) -> None:
        """Raise `InputError` unless the core's table can hold these `codes` together."""
        check_table_codes(codes, self.code)
        _check_blocks(codes)
        self.table_limits.require_room_for(codes)

    def with_code(self, code: Code) -> "EncoderConfig":
        """The model, timing and port layout of a programmable core for the frames of `code`."""
        if not self.programmable:
            raise InputError("this encoder was not generated as programmable")
        self.require_room_for([code])
        # The clocks depend on the longest block, and on whether the core has a convolution.
        longest = max(self.codes, key=lambda each: block_of(each).n)
        with_pac = [each for each in self.codes if each.pac]
        return replace(self, code=code, more_codes=(longest, *with_pac[:1]))

    @property
    def hardware(self) -> str:
        if self.programmable:
            return f"{self.core}_table"
        return "matched_encoder" if self.code.rate_matching else self.core

    @property
    def block_config(self) -> "EncoderConfig":
        """That of the polar encoder ahead of any rate matching."""
        return replace(self, code=block_of(self.code))

    @property
    def input_layout(self) -> StreamLayout:
        most = self.parallelism if self.programmable else self.code.k
        return StreamLayout(self.code.k, min(self.parallelism, most))

    @property
    def output_layout(self) -> StreamLayout:
        return StreamLayout(self.code.n, self.parallelism)

    @cached_property
    def routes(self) -> Routes:
        """The switch settings that spread the message over each word."""
        return insertion_routes(block_of(self.code).information_mask, self.parallelism)

    @property
    def timing(self) -> Timing:
        self.check_hardware()
        if self.programmable:
            return self._table_timing()
        if self.code.rate_matching:
            return self._matched_timing()
        words = self.output_layout.beats
        butterfly = _butterfly_cycles(words)
        first_word = _INSERTER_REGISTERS + butterfly + OUTPUT_REGISTER
        if self.code.crc:
            first_word += _APPENDER_REGISTERS
        if self.code.pac:
            first_word += _CONVOLVER_REGISTERS
        if self.code.systematic:
            first_word += _MASK_REGISTERS + butterfly
        return Timing(words, first_word + (words - 1))

    def _table_timing(self) -> Timing:
        limits = self.table_limits
        transforming = butterfly = _butterfly_cycles(limits.words)
        if limits.memory:
            transforming += _CONVOLVER_REGISTERS
        if block_of(self.code).systematic:
            transforming += _MASK_REGISTERS + butterfly
        return limits.timing(self.code, transforming)

    def _matched_timing(self) -> Timing:
        plan = MatchingPlan(self.code, self.parallelism)
        first_word = self.block_config.latency_cycles - (plan.words - 1)
        last_beat = plan.first_sending_step + (plan.beats - 1) + OUTPUT_REGISTER
        return Timing(plan.matching_steps, first_word + last_beat)

    def describe(self, top: str) -> Description:
        packing = [message_order(self.code, top)]
        if self.code.rate_matching:
            packing.append(paragraph(str(MatchingPlan(self.code, self.parallelism))))
        facts, symbols = code_facts(self.code, self.core), ("message bit", "code bit")
        if not self.programmable:
            return Description(facts, symbols, packing)
        sections = code_table_sections(self, top)
        return Description(facts | self.table_limits.facts, symbols, packing, sections, TABLE_PORTS)

    @property
    def advice(self) -> Advice:
        change = "shorter codes" if self.programmable else "a lower --parallelism"
        return Advice(smaller=[change], faster=[change])


def _check_blocks(codes: Sequence[Code]) -> None:
    for block in map(block_of, codes):
        require_hardware_length(EncoderConfig.core, block.n, 2, MAX_HARDWARE_LENGTH)
        if block.parity_checks:
            raise InputError("of the encoder cores, only 5G NR's has parity-check bits")


def _butterfly_cycles(words: int) -> int:
    """Each stage between words has two registers, and together they hold all but one word."""
    return (words - 1) + 2 * log2(words) + 1
