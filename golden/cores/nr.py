"""The configurations of the 5G NR cores."""

from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

from ..base.errors import InputError, require_integer, require_power_of_two
from ..base.number_format import NumberFormat
from ..codes.nr import RNTI_BITS, NrCode
from ..decoders.list_steps import LEAF_BITS
from .config import ConfigBase
from .decoder.listed import check_list_options, refuse_adaptive
from .programs.list_program import (
    CUTS,
    LIST_FORMAT,
    MESSAGE_LANES,
    Instruction,
    ListGeometry,
    compile_list_program,
)
from .programs.timing import Timing
from .stream_layout import StreamLayout

MAX_CODES = 32
SELECTOR_BITS = RNTI_BITS + 5
LONGEST_BLOCK, MOST_CRC_BITS, MOST_PARITY_BITS = 1024, 24, 3
MAX_DEPTH = 1 << 18

_SHORTEST_BLOCK = 32
# Clocks between frames, in which a core looks up the next code and drains its pipeline.
_DECODER_GAP, _ENCODER_GAP = 8, 5
_RECOVERY_OVERHEAD, _ENCODER_OVERHEAD = 3, 3


@dataclass(frozen=True)
class _NrConfig(ConfigBase):
    code: NrCode
    _: KW_ONLY
    table_depth: int = 20480

    programmable: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if not isinstance(self.code, NrCode):
            raise InputError(f"a 5G NR core needs an NrCode, not {self.code!r}")
        self._check_field_types()
        depth = require_integer("table depth", self.table_depth, _SHORTEST_BLOCK, MAX_DEPTH)
        object.__setattr__(self, "table_depth", depth)

    @property
    def frame_sizes(self) -> tuple[int, int]:
        return self.code.k, self.code.n

    @property
    def selector_bits(self) -> int:
        return SELECTOR_BITS

    def selector(self, number: int = 0) -> int:
        return require_integer("the code's number", number, 0, MAX_CODES - 1) << RNTI_BITS | (
            self.code.rnti or 0
        )

    def with_code(self, code: NrCode) -> Self:
        """The model, timing and port layout of the core for the frames that select `code`."""
        return replace(self, code=code)


@dataclass(frozen=True, kw_only=True)
class NrDecoderConfig(_NrConfig):
    """Rate recovery and list decoding, of up to 32 codes that the host loads as tables.

    The core starts with `code` alone. All its codes together may have `program_depth`
    instructions, and `table_depth` LLRs a frame. The defaults hold any one code. The other options
    are those of `DecoderConfig`; `parallelism` is 8 or 16, and more is reduced.
    """

    list_size: int = 8
    metric_bits: int | None = None
    adaptive: bool = False
    parallelism: int = 8
    interleave: int = 4
    number_format: NumberFormat = LIST_FORMAT
    program_depth: int = 4096

    core: ClassVar[str] = "nr_decoder"
    arch: ClassVar[str] = "list"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_list_options(self)
        lanes = require_power_of_two("parallelism", self.parallelism, LEAF_BITS, LONGEST_BLOCK)
        object.__setattr__(self, "parallelism", min(lanes, _SHORTEST_BLOCK // 2))
        for name, most in {"interleave": max(CUTS), "program_depth": MAX_DEPTH}.items():
            value = require_integer(name.replace("_", " "), getattr(self, name), 1, most)
            object.__setattr__(self, name, value)

    def __str__(self) -> str:
        return f"{self.code} decoder"

    def check_hardware(self) -> None:
        """Raise if the model runs this configuration but no core can be generated for it."""
        self.list_geometry  # noqa: B018

    @property
    def has_verdict(self) -> bool:
        return True

    @property
    def input_layout(self) -> StreamLayout:
        return StreamLayout(self.code.n, 1, self.number_format.channel_bits)

    @property
    def output_layout(self) -> StreamLayout:
        return StreamLayout(self.code.k, MESSAGE_LANES)

    @cached_property
    def list_geometry(self) -> ListGeometry:
        refuse_adaptive(self)
        return ListGeometry(
            LONGEST_BLOCK,
            self.parallelism,
            self.interleave,
            self.list_size,
            self.number_format,
            self.metric_bits or 0,
            MOST_CRC_BITS,
            MOST_PARITY_BITS,
            systematic=False,
        )

    @cached_property
    def list_program(self) -> list[Instruction]:
        return compile_list_program(self.code.precoder, self.list_geometry)

    @property
    def timing(self) -> Timing:
        code, matching = self.code, self.code.rate_matching
        rows = max(code.block.n, len(matching.positions)) + matching.spare_bits
        turns, fewest = len(self.list_program), rows + _DECODER_GAP
        while True:
            # The first block keeps its buffer until the last has been decoded.
            waiting = (code.blocks - 1) * fewest
            period, latency = self.list_geometry.block_timing(
                turns, code.block.n + waiting, code.k, fewest
            )
            if period == fewest:
                return Timing(code.blocks * period, rows + _RECOVERY_OVERHEAD + latency)
            fewest = period


@dataclass(frozen=True, kw_only=True)
class NrEncoderConfig(_NrConfig):
    """The whole transmit chain, a bit a clock, for up to 32 codes that the host loads as tables.

    The core starts with `code` alone. A code takes a row of the table for each bit that goes into
    a polar code or comes out of the core. The default depth holds any one code.
    """

    core: ClassVar[str] = "nr_encoder"
    parallelism: ClassVar[int] = 1

    def __str__(self) -> str:
        return f"{self.code} encoder"

    def check_hardware(self) -> None:
        """Every code has a core."""

    @property
    def input_layout(self) -> StreamLayout:
        return StreamLayout(self.code.k, MESSAGE_LANES)

    @property
    def output_layout(self) -> StreamLayout:
        return StreamLayout(self.code.n, MESSAGE_LANES)

    @property
    def timing(self) -> Timing:
        code = self.code
        clocks = self.input_layout.beats + code.blocks * code.precoder.plain.k + code.n
        return Timing(clocks + _ENCODER_GAP, clocks + _ENCODER_OVERHEAD)
