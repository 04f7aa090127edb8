"""The configurations of the 5G NR cores: those that a host loads, and those that need none."""

from abc import abstractmethod
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import lru_cache
from typing import Any, ClassVar, Self

from ...base.errors import InputError, require_integer, require_power_of_two
from ...base.integers import low_bits
from ...base.number_format import MAX_BITS, MIN_BITS, NumberFormat
from ...codes.any_code import MatchedCode
from ...codes.nr import MAX_BLOCK_BITS, RNTI_BITS, NrCode
from ...decoders.list_steps import LEAF_BITS
from ...decoders.wide_recovery import FITTED_BITS
from ..bit_fields import Fields, total_bits
from ..code_table import CODE_NUMBER_BITS, MAX_CODES
from ..config import (
    FOURTH_MANIFEST,
    SECOND_MANIFEST,
    SIXTH_MANIFEST,
    CoreConfig,
    Timing,
    check_requestable,
)
from ..decoder.architectures import find_architecture
from ..decoder.base import AnyDecoderConfig
from ..decoder.fast_listed import FastListDecoding
from ..decoder.listed import ListDecoding
from ..decoder.recovery import Recovery
from ..decoder.serial_listed import MOST_ELEMENTS, SerialListDecoding
from ..description import Advice, Description
from ..encoder import AnyEncoderConfig
from ..programs.list_program import MESSAGE_LANES
from ..stimulus import Stimulus
from ..stream_layout import StreamLayout
from .loaded import SHORTEST_BLOCK, LoadedRecovery, check_table_code, selection_sections
from .on_chip import (
    DECODER_PORTS,
    ENCODER_PORTS,
    LONGEST_BLOCK,
    ON_CHIP_PARALLELISM,
    DetectorStimulus,
    OnChipRecovery,
    decoder_sections,
    request_section,
    scrambling_section,
)
from .requests import (
    DECODER_REQUEST,
    ENCODER_REQUEST,
    RECEIVER_REQUEST,
    REPORT,
    SENDER_REQUEST,
    NrRequest,
)
from .serial import MOST_LLRS_PER_BEAT, DownlinkRecovery, SerialOnChipRecovery
from .timing import LANES, MOST_SETUP_CYCLES, encoder_timing

SELECTOR_BITS = RNTI_BITS + CODE_NUMBER_BITS
MAX_DEPTH = 1 << 18

NR_RECOVERIES: dict[str, type[Recovery]] = {
    ListDecoding.name: LoadedRecovery,
    FastListDecoding.name: OnChipRecovery,
    SerialListDecoding.name: SerialOnChipRecovery,
}
"""The front end that each architecture has a 5G NR core with."""


def nr_recovery(arch: str, downlink: bool) -> type[Recovery]:
    is_lean = downlink and arch == SerialListDecoding.name
    return DownlinkRecovery if is_lean else NR_RECOVERIES[arch]


# Clocks between frames, in which the encoder looks up the next code and drains its pipeline.
_ENCODER_GAP = 5
# The encoder's clocks beyond its input beats and its table's rows, the output register included.
_ENCODER_PIPELINE = 3


_TABLE_DEPTH, _PROGRAM_DEPTH = 20480, 4096
# The default depends on the architecture, which fills it in.
_BY_ARCHITECTURE: Any = ...


class _Default(int):
    """A number that can be told from the same one as a caller gives it."""


_USUAL_PARALLELISM = _Default(LEAF_BITS)


@dataclass(frozen=True)
class _NrConfig(CoreConfig):
    code: Any
    _: KW_ONLY
    table_depth: int = _TABLE_DEPTH
    longest_block: int = field(default=LONGEST_BLOCK, metadata=FOURTH_MANIFEST)

    def __post_init__(self) -> None:
        if not isinstance(self.code, MatchedCode):
            raise InputError(
                f"a 5G NR core needs an NrCode or a RateMatchedCode, not {self.code!r}"
            )
        if not self.programmable and not isinstance(self.code, NrCode):
            raise InputError(
                "a core that works out its own codes knows those of 5G NR alone; DecoderConfig "
                "and EncoderConfig take any other"
            )
        self._check_field_types()
        depth = require_integer("table depth", self.table_depth, SHORTEST_BLOCK, MAX_DEPTH)
        longest = require_power_of_two(
            "the longest block", self.longest_block, LONGEST_BLOCK, MAX_BLOCK_BITS
        )
        longest = min(max(longest, self.code.block.n), MAX_BLOCK_BITS)
        self._set(table_depth=depth, longest_block=longest)
        if not self.programmable and longest != LONGEST_BLOCK:
            raise InputError("longer blocks are for the table-loaded core")
        if not self.programmable and depth != _TABLE_DEPTH:
            raise InputError("a table depth is for the table-loaded core; this one has no tables")

    @property
    @abstractmethod
    def programmable(self) -> Any:
        """Whether a host loads its codes as tables. Otherwise the core works them out."""

    @property
    @abstractmethod
    def request_fields(self) -> Fields:
        """Those of `s_axis_tuser`, if the core works out its own codes."""

    @property
    def hardware(self) -> str:
        return self.core if self.programmable else f"{self.core}_on_chip"

    @property
    def has_program_port(self) -> bool:
        return self.programmable

    @property
    def is_self_configuring(self) -> bool:
        return not self.programmable

    @property
    def takes_scrambling(self) -> bool:
        return self.is_self_configuring and "is_scrambled" in self.request_fields

    @property
    def setup_cycles(self) -> int:
        return 0 if self.programmable else MOST_SETUP_CYCLES

    @property
    def selector_bits(self) -> int:
        return SELECTOR_BITS if self.programmable else total_bits(self.request_fields)

    def selector(self, number: int = 0) -> int:
        if not self.programmable:
            return NrRequest.of(self.code).word & low_bits(self.selector_bits)
        number = require_integer("the code's number", number, 0, MAX_CODES - 1)
        return (number << RNTI_BITS) | (self.code.rnti or 0)

    def _check_downlink_code(self) -> None:
        if self.code.channel not in ("dci", "pbch"):
            remedy = (
                "leave out --downlink" if self.code.channel == "uci" else "give --arch list instead"
            )
            raise InputError(
                f"a downlink core takes DCI and PBCH, not {self.code.channel.upper()}; "
                f"for that, {remedy}"
            )

    def with_code(self, code: MatchedCode) -> Self:
        """The model, timing and port layout of the core for the frames that select `code`."""
        return replace(self, code=code)


@dataclass(frozen=True, kw_only=True)
class NrDecoderConfig(_NrConfig, AnyDecoderConfig):
    """Rate recovery and list decoding. The model, timing and port layout are those of `code`.

    That is an `NrCode` or, with `arch` "list", a `RateMatchedCode`.

    With `arch` "list", the core takes an LLR a clock and runs up to 32 codes that a host loads as
    tables. It starts with `code` alone. All its codes together may have `program_depth`
    instructions, and `table_depth` LLRs a frame. The defaults hold any one code. `parallelism` is 8
    or 16, and more is reduced. No code's polar block may be longer than `longest_block`, which is
    raised to that of `code`, up to 8192.

    With "fast-list", the core takes eight LLRs a clock, and works out any code from the
    `NrRequest` that comes with a frame. Its `parallelism` is always 16. It adds copies of a bit in
    the internal bits of `number_format`, by default 16 for an input of 12, and then scales each
    block to `list_bits` (default 7).

    "serial-list" takes the same requests in a far smaller core, which also descrambles. A
    `downlink` one is smaller still, and takes DCI and PBCH alone. A beat has `llrs_per_beat`, which
    is 1, 2 or (by default) 4. The input is 8 bits wide by default, and the sums 13, or 12 in a
    `downlink` core. Its `parallelism` is 8, 16 or, unless you give one, 32.

    `list_size`, `metric_bits`, `adaptive` and `interleave` are as for `DecoderConfig`. A bad value
    raises `InputError`.
    """

    arch: str = field(default=ListDecoding.name, metadata=SECOND_MANIFEST)
    list_size: int = 8
    metric_bits: int | None = None
    adaptive: bool = False
    parallelism: int = _USUAL_PARALLELISM
    interleave: int = 4
    number_format: NumberFormat = _BY_ARCHITECTURE
    program_depth: int = _PROGRAM_DEPTH
    list_bits: int | None = field(default=None, metadata=SECOND_MANIFEST)
    downlink: bool = field(default=False, metadata=SIXTH_MANIFEST)
    llrs_per_beat: int | None = field(default=None, metadata=SIXTH_MANIFEST)

    core: ClassVar[str] = "nr_decoder"

    def __post_init__(self) -> None:
        kind = find_architecture(self.arch)
        if self.arch not in NR_RECOVERIES:
            raise InputError(
                f"a 5G NR core has the list decoder, fast-list or serial-list, not {self.arch}; "
                "DecoderConfig takes any architecture"
            )
        is_serial = self.arch == SerialListDecoding.name
        if self.number_format is _BY_ARCHITECTURE:
            self._set(number_format=self._recovery_kind.format_for(kind))
        if is_serial and self.parallelism is _USUAL_PARALLELISM:
            self._set(parallelism=MOST_ELEMENTS)
        super().__post_init__()
        self._check_serial_options()
        lanes = require_power_of_two("parallelism", self.parallelism, LEAF_BITS, LONGEST_BLOCK)
        if not self.programmable:
            if self.program_depth != _PROGRAM_DEPTH:
                raise InputError("a program depth is for the table-loaded core; this one has none")
            bits = FITTED_BITS if self.list_bits is None else self.list_bits
            self._set(list_bits=require_integer("list bits", bits, MIN_BITS, MAX_BITS))
            lanes = lanes if is_serial else ON_CHIP_PARALLELISM
        elif self.list_bits is not None:
            raise InputError(f"for list bits you need the fast-list decoder, not {self.arch}")
        depth = require_integer("program depth", self.program_depth, 1, MAX_DEPTH)
        if depth == _PROGRAM_DEPTH:
            depth *= self.longest_block // LONGEST_BLOCK
        interleave = require_integer("interleave", self.interleave, 1, kind.most_interleave)
        lanes = min(lanes, MOST_ELEMENTS if is_serial else SHORTEST_BLOCK // 2)
        self._set(parallelism=lanes, interleave=interleave, program_depth=depth)
        # The core keeps its shape for every code, however short this one is.
        settled = self._settled_options() | {"parallelism": lanes}
        settled.pop("programmable", None)
        self._set(**settled)

    def _check_serial_options(self) -> None:
        if self.arch != SerialListDecoding.name:
            if self.downlink:
                raise InputError(f"a downlink decoder is a serial-list one, not {self.arch}")
            if self.llrs_per_beat is not None:
                raise InputError(f"LLRs per beat are for a serial-list decoder, not {self.arch}")
            return
        if self.downlink:
            self._check_downlink_code()
        most = MOST_LLRS_PER_BEAT
        lanes = most if self.llrs_per_beat is None else self.llrs_per_beat
        self._set(llrs_per_beat=require_power_of_two("LLRs per beat", lanes, 1, most))

    @property
    def request_fields(self) -> Fields:
        """Those of `s_axis_tuser`, if the core works out its own codes."""
        return RECEIVER_REQUEST if self.arch == SerialListDecoding.name else DECODER_REQUEST

    @property
    def hardware(self) -> str:
        return "nr_serial_decoder" if self.arch == SerialListDecoding.name else super().hardware

    @property
    def _recovery_kind(self) -> type[Recovery]:
        return nr_recovery(self.arch, self.downlink)

    @property
    def programmable(self) -> Any:
        """Whether a host loads its codes as tables. Otherwise the core works them out."""
        return self.arch == ListDecoding.name

    @property
    def report_bits(self) -> int:
        return super().report_bits if self.programmable else total_bits(REPORT)

    @property
    def stimulus(self) -> Stimulus:
        return super().stimulus if self.programmable else _detector_stimulus(self)

    def describe(self, top: str) -> Description:
        facts = {
            "Code": str(self),
            "Number format": str(self.number_format),
            **self.architecture.list_facts,
            "Frames in flight": str(self.interleave),
        }
        if self.list_bits is None:
            facts["Table depth"] = str(self.table_depth)
            facts["Program depth"] = str(self.program_depth)
            facts["Longest block"] = str(self.longest_block)
            sections = self._input_sections() + selection_sections(top)
        else:
            facts |= {"Architecture": self.arch, "List bits": str(self.list_bits)}
            sections = decoder_sections(self.number_format, self.list_bits, self.request_fields)
            sections += self.recovery.sections
        ports = {} if self.programmable else DECODER_PORTS
        return Description(facts, ("LLR", "payload bit"), [], sections, ports)


_detector_stimulus = lru_cache(maxsize=8)(DetectorStimulus)


@dataclass(frozen=True, kw_only=True)
class NrEncoderConfig(_NrConfig, AnyEncoderConfig):
    """The whole transmit chain. The model, timing and port layout are those of `code`.

    By default the core works a bit a clock, on up to 32 codes that a host loads as tables. It
    starts with `code` alone. A code takes one of the `table_depth` rows for each bit that goes into
    a polar code or comes out of the core. The default holds any one code. `longest_block` is as for
    `NrDecoderConfig`.

    A `self_configuring` core sends up to eight bits a clock, and works out any code from the
    `NrRequest` that comes with a frame. One that `scrambles` is such a core, which also takes a
    request's scrambling. A `downlink` core is a smaller one of those, for DCI and PBCH alone.
    """

    self_configuring: bool = field(default=False, metadata=SECOND_MANIFEST)
    scrambles: bool = field(default=False, metadata=SIXTH_MANIFEST)
    downlink: bool = field(default=False, metadata=SIXTH_MANIFEST)

    core: ClassVar[str] = "nr_encoder"

    def __post_init__(self) -> None:
        self._check_field_types()
        scrambles = self.scrambles or self.downlink
        self._set(scrambles=scrambles, self_configuring=self.self_configuring or scrambles)
        super().__post_init__()
        if self.downlink:
            self._check_downlink_code()

    @property
    def request_fields(self) -> Fields:
        """Those of `s_axis_tuser`, if the core works out its own codes."""
        return SENDER_REQUEST if self.scrambles else ENCODER_REQUEST

    @property
    def programmable(self) -> bool:
        """Whether a host loads its codes as tables. Otherwise the core works them out."""
        return not self.self_configuring

    def check_hardware(self) -> None:
        check_requestable(self)
        check_table_code(self.code)

    @property
    def parallelism(self) -> Any:
        """The coded bits that it makes in a clock."""
        return LANES if self.self_configuring else 1

    @property
    def input_layout(self) -> StreamLayout:
        return StreamLayout(self.code.k, MESSAGE_LANES)

    @property
    def output_layout(self) -> StreamLayout:
        return StreamLayout(self.code.n, MESSAGE_LANES)

    @property
    def timing(self) -> Timing:
        code = self.code
        if self.self_configuring:
            return encoder_timing(code)
        clocks = self.input_layout.beats + code.blocks * code.precoder.plain.k + code.n
        return Timing(clocks + _ENCODER_GAP, clocks + _ENCODER_PIPELINE)

    def describe(self, top: str) -> Description:
        facts, symbols = {"Code": str(self)}, ("payload bit", "rate-matched bit")
        if self.self_configuring:
            sections = request_section(self.request_fields)
            sections += scrambling_section(self.downlink) if self.scrambles else []
            return Description(facts, symbols, [], sections, ENCODER_PORTS)
        facts |= {"Table depth": str(self.table_depth), "Longest block": str(self.longest_block)}
        return Description(facts, symbols, [], selection_sections(top))

    @property
    def advice(self) -> Advice:
        smaller = "the table-loaded core" if self.self_configuring else "a smaller --table-depth"
        return Advice(smaller=[smaller], faster=[])
