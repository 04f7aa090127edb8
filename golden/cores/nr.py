"""The 5G NR cores, which run up to 32 codes from tables that a host loads."""

from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

from ..base.errors import InputError, require_integer, require_power_of_two
from ..base.integers import log2
from ..base.number_format import NumberFormat
from ..codes.nr import RNTI_BITS, NrCode
from ..decoders.list_steps import LEAF_BITS
from .config import CoreConfig, Timing
from .decoder.architecture import Architecture
from .decoder.base import AnyDecoderConfig
from .decoder.listed import LIST_FORMAT, ListDecoding
from .description import Advice, Description, paragraph, programming_section
from .encoder import AnyEncoderConfig
from .programs.list_program import CUTS, MESSAGE_LANES, ListGeometry, ListInstruction
from .stream_layout import StreamLayout

MAX_CODES = 32
SELECTOR_BITS = RNTI_BITS + log2(MAX_CODES)
LONGEST_BLOCK, MOST_CRC_BITS, MOST_PARITY_BITS = 1024, 24, 3
MAX_DEPTH = 1 << 18

_SHORTEST_BLOCK = 32
# Clocks between frames, in which a core looks up the next code and drains its pipeline.
_DECODER_GAP, _ENCODER_GAP = 8, 5
# In rate recovery: from a block's last row until it is read, and from a read to its word.
_RECOVERY_SUM_REGISTERS, _RECOVERY_READ_REGISTERS = 2, 2
# The encoder's clocks beyond its input beats and its table's rows, the output register included.
_ENCODER_PIPELINE = 3


@dataclass(frozen=True)
class _NrConfig(CoreConfig):
    code: NrCode
    _: KW_ONLY
    table_depth: int = 20480

    programmable = True

    def __post_init__(self) -> None:
        if not isinstance(self.code, NrCode):
            raise InputError(f"a 5G NR core needs an NrCode, not {self.code!r}")
        self._check_field_types()
        depth = require_integer("table depth", self.table_depth, _SHORTEST_BLOCK, MAX_DEPTH)
        self._set(table_depth=depth)

    @property
    def has_program_port(self) -> bool:
        return True

    @property
    def selector_bits(self) -> int:
        return SELECTOR_BITS

    def selector(self, number: int = 0) -> int:
        number = require_integer("the code's number", number, 0, MAX_CODES - 1)
        return (number << RNTI_BITS) | (self.code.rnti or 0)

    def with_code(self, code: NrCode) -> Self:
        """The model, timing and port layout of the core for the frames that select `code`."""
        return replace(self, code=code)


class _NrListDecoding(ListDecoding):
    """The list decoder behind rate recovery, built for the longest block and the most checks."""

    def check_hardware(self) -> None:
        self._check_options_have_a_core()

    @cached_property
    def geometry(self) -> ListGeometry:
        return self._geometry_for(LONGEST_BLOCK, MOST_CRC_BITS, MOST_PARITY_BITS, systematic=False)

    @property
    def timing(self) -> Timing:
        code = self.config.code
        rows = max(code.block.n, len(code.rate_matching.positions)) + code.rate_matching.spare_bits
        recovering = (rows - 1) + _RECOVERY_SUM_REGISTERS + _RECOVERY_READ_REGISTERS
        turns, fewest = len(self.program), rows + _DECODER_GAP
        while True:
            # The first block keeps its buffer until the last has been decoded.
            loading = code.block.n + (code.blocks - 1) * fewest
            period, latency = self.geometry.block_timing(turns, loading, code.k, fewest)
            if period == fewest:
                return Timing(code.blocks * period, recovering + latency)
            fewest = period


@dataclass(frozen=True, kw_only=True)
class NrDecoderConfig(_NrConfig, AnyDecoderConfig):
    """Rate recovery and list decoding, of up to 32 codes that the host loads as tables.

    The core starts with `code`, an `NrCode`, alone. All its codes together may have
    `program_depth` instructions, and `table_depth` LLRs a frame. The defaults hold any one code.
    `list_size`, `metric_bits`, `adaptive`, `interleave` and `number_format` are as for
    `DecoderConfig`; `parallelism` is 8 or 16, and more is reduced. A bad value raises `InputError`.
    """

    list_size: int = 8
    metric_bits: int | None = None
    adaptive: bool = False
    parallelism: int = 8
    interleave: int = 4
    number_format: NumberFormat = LIST_FORMAT
    program_depth: int = 4096

    core: ClassVar[str] = "nr_decoder"
    arch = "list"

    def __post_init__(self) -> None:
        super().__post_init__()
        lanes = require_power_of_two("parallelism", self.parallelism, LEAF_BITS, LONGEST_BLOCK)
        self._set(
            **_NrListDecoding(self).settled_list_options(),
            parallelism=min(lanes, _SHORTEST_BLOCK // 2),
            interleave=require_integer("interleave", self.interleave, 1, max(CUTS)),
            program_depth=require_integer("program depth", self.program_depth, 1, MAX_DEPTH),
        )

    def _make_architecture(self) -> Architecture:
        return _NrListDecoding(self)

    @property
    def input_layout(self) -> StreamLayout:
        return StreamLayout(self.code.n, 1, self.number_format.channel_bits)

    @property
    def list_geometry(self) -> ListGeometry:
        """The shape of the list decoder's datapath."""
        return self.architecture.geometry

    @property
    def list_program(self) -> list[ListInstruction]:
        """The instructions that decode one block of `code`."""
        return self.architecture.program

    def describe(self, top: str) -> Description:
        facts = {
            "Code": str(self),
            "Number format": str(self.number_format),
            **self.architecture.list_facts,
            "Frames in flight": str(self.interleave),
            "Table depth": str(self.table_depth),
            "Program depth": str(self.program_depth),
        }
        sections = self._input_sections() + _selection(top)
        return Description(facts, ("LLR", "payload bit"), [], sections)


@dataclass(frozen=True, kw_only=True)
class NrEncoderConfig(_NrConfig, AnyEncoderConfig):
    """The whole transmit chain, a bit a clock, for up to 32 codes that the host loads as tables.

    The core starts with `code`, an `NrCode`, alone. A code takes one of the `table_depth` rows for
    each bit that goes into a polar code or comes out of the core. The default holds any one code.
    """

    core: ClassVar[str] = "nr_encoder"
    parallelism = 1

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
        return Timing(clocks + _ENCODER_GAP, clocks + _ENCODER_PIPELINE)

    def describe(self, top: str) -> Description:
        facts = {"Code": str(self), "Table depth": str(self.table_depth)}
        return Description(facts, ("payload bit", "rate-matched bit"), [], _selection(top))

    @property
    def advice(self) -> Advice:
        return Advice(smaller=["a smaller --table-depth"], faster=[])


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
        *programming_section(top, "dci:40:216 uci:20:108"),
    ]
