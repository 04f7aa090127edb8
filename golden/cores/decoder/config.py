"""Configurations. One object gives the model, the core, its timing and its port layout."""

from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

from ...base.errors import InputError, require_integer, require_power_of_two
from ...base.number_format import NumberFormat
from ...codes.polar import MAX_LENGTH, PolarCode
from ...decoders.list_steps import LEAF_BITS
from ..config import ConfigBase
from ..programs.compiler import Program, compile_program
from ..programs.geometry import PIPELINES, Geometry
from ..programs.list_program import (
    LIST_FORMAT,
    MESSAGE_LANES,
    Instruction,
    ListGeometry,
    compile_list_program,
)
from ..programs.routing import Routes, extraction_routes, insertion_routes
from ..programs.timing import Timing, decoder_timing, encoder_timing, unrolled_timing
from ..programs.unrolling import Schedule, schedule_unrolled
from ..stream_layout import StreamLayout
from .listed import check_list_options, refuse_adaptive

ARCHITECTURES = ("sc", "fast", "unrolled", "list")
MIN_DECODER_LENGTH = 8
MAX_HARDWARE_LENGTH = 32768
MAX_UNROLLED_LENGTH = 1024
MAX_DECODER_PARALLELISM = 256
MAX_PROGRAM_DEPTH = 1 << 18


_BY_PARALLELISM: Any = None
_BY_ARCHITECTURE: Any = None


def _check_hardware_length(core: str, n: int, shortest: int, longest: int) -> None:
    if not shortest <= n <= longest:
        raise InputError(
            f"the {core} core takes N from {shortest} to {longest}, not {n}; "
            "only the model runs other lengths"
        )


def _check_polar(code: Any, for_nr: str) -> None:
    if not isinstance(code, PolarCode):
        raise InputError(f"the code must be a PolarCode, not {code!r}; an NrCode takes {for_nr}")


@dataclass(frozen=True)
class DecoderConfig(ConfigBase):
    """A decoder. Its decisions depend on the code, `arch` and `number_format` alone.

    `parallelism` is the number of processing elements; more than N / 2 would idle, and is reduced
    to that. `interleave` is the number of frames in flight, which is also the pipeline's depth:
    more of them raise the clock rate, the latency and the RAM. The default is 4, or 3 below P = 16,
    since a small P usually means a small device.

    A `programmable` core starts with `code`, and can load any other of length 2P to N whose
    program fits in `program_depth` instructions.

    The "unrolled" decoder decides as "fast" does and takes a whole frame each clock, whatever
    `parallelism` and `interleave` are. It has `pipeline_depth` stages; the default is the most.

    The "list" decoder keeps `list_size` paths (default 8), each with `parallelism` elements and a
    metric of `metric_bits` (default: one more than the internal bits). Its default number format is
    wider. It alone takes a code with a CRC or parity checks. If it is `adaptive`, which only the
    model can be, it tries Fast-SSC first.
    """

    code: PolarCode
    _: KW_ONLY
    arch: str = "fast"
    parallelism: int = 64
    interleave: int = _BY_PARALLELISM
    number_format: NumberFormat = _BY_ARCHITECTURE
    programmable: bool = False
    program_depth: int | None = None
    pipeline_depth: int | None = None
    list_size: int | None = None
    metric_bits: int | None = None
    adaptive: bool = False

    core: ClassVar[str] = "decoder"

    def __post_init__(self) -> None:
        if self.arch not in ARCHITECTURES:
            raise InputError(f"arch must be one of {', '.join(ARCHITECTURES)}, not {self.arch!r}")
        _check_polar(self.code, "NrDecoderConfig")
        if self.number_format is _BY_ARCHITECTURE:
            object.__setattr__(
                self, "number_format", LIST_FORMAT if self.is_list else NumberFormat()
            )
        self._check_field_types()
        if self.is_list:
            check_list_options(self)
        elif self.code.has_checks:
            raise InputError(f"a CRC or parity checks need the list decoder, not {self.arch}")
        elif (self.list_size, self.metric_bits, self.adaptive) != (None, None, False):
            raise InputError("a list size, metric bits and adaptive decoding need the list decoder")
        if self.programmable and (self.is_unrolled or self.is_list):
            raise InputError(
                f"the {self.arch} decoder has its code built in, and is not programmable"
            )
        if self.program_depth is not None and not self.programmable:
            raise InputError("a program depth is for a programmable decoder only")
        if self.pipeline_depth is not None and not self.is_unrolled:
            raise InputError("a pipeline depth is for the unrolled decoder; the others interleave")
        most = MAX_LENGTH if self.is_unrolled else MAX_DECODER_PARALLELISM
        lanes = require_power_of_two("parallelism", self.parallelism, 1, most)
        lanes = self.code.n if self.is_unrolled else min(lanes, self.code.n // 2)
        object.__setattr__(self, "parallelism", lanes)
        if self.interleave is _BY_PARALLELISM:
            object.__setattr__(self, "interleave", 4 if lanes >= 16 or self.is_list else 3)
        limits = {"interleave": max(PIPELINES), "program_depth": MAX_PROGRAM_DEPTH}
        for name, most in (limits | {"pipeline_depth": None}).items():
            if getattr(self, name) is not None:
                value = require_integer(name.replace("_", " "), getattr(self, name), 1, most)
                object.__setattr__(self, name, value)

    def __str__(self) -> str:
        return f"{self.code} decoder"

    @property
    def frame_sizes(self) -> tuple[int, int]:
        return self.code.k, self.code.n

    @property
    def is_unrolled(self) -> bool:
        return self.arch == "unrolled"

    @property
    def is_list(self) -> bool:
        return self.arch == "list"

    @property
    def has_verdict(self) -> bool:
        return self.is_list

    def check_hardware(self) -> None:
        """Raise if the model runs this configuration but no core can be generated for it."""
        longest = MAX_UNROLLED_LENGTH if self.is_unrolled else MAX_HARDWARE_LENGTH
        shortest = 2 * LEAF_BITS if self.is_list else MIN_DECODER_LENGTH
        _check_hardware_length(f"{self.arch} decoder", self.code.n, shortest, longest)
        if self.is_list:
            self.list_geometry  # noqa: B018

    def with_code(self, code: PolarCode) -> "DecoderConfig":
        """The model, timing and port layout of a programmable core once it has loaded `code`."""
        if not self.programmable:
            raise InputError("this decoder was not generated as programmable")
        if not 2 * self.parallelism <= code.n <= self.code.n:
            raise InputError(
                f"this core takes codes with N from {2 * self.parallelism} (twice its "
                f"parallelism) to {self.code.n}, not {code.n}"
            )
        return replace(self, code=code, programmable=False, program_depth=None)

    @property
    def input_layout(self) -> StreamLayout:
        return StreamLayout(self.code.n, self.parallelism, self.number_format.channel_bits)

    @property
    def output_layout(self) -> StreamLayout:
        if self.is_list:
            return StreamLayout(self.code.k, MESSAGE_LANES)
        lanes = self.code.k if self.is_unrolled else self.geometry.message_bits_per_beat
        return StreamLayout(self.code.k, lanes)

    @cached_property
    def schedule(self) -> Schedule:
        """Of the unrolled decoder. `geometry`, `program` and `routes` are for SC and Fast-SSC."""
        self.check_hardware()
        return schedule_unrolled(self.code, self.pipeline_depth)

    @cached_property
    def geometry(self) -> Geometry:
        self.check_hardware()
        return Geometry(self.code.n, self.parallelism, self.interleave, self.arch == "fast")

    @cached_property
    def program(self) -> Program:
        return compile_program(self.code, self.geometry, fast=self.arch == "fast")

    @cached_property
    def routes(self) -> Routes:
        return extraction_routes(
            self.code.information_mask, self.geometry.chunk_bits, self.output_layout.lanes
        )

    @cached_property
    def list_geometry(self) -> ListGeometry:
        refuse_adaptive(self)
        precoder = self.code.precoder
        return ListGeometry(
            self.code.n,
            self.parallelism,
            self.interleave,
            self.list_size or 0,
            self.number_format,
            self.metric_bits or 0,
            len(precoder.crc_places),
            len(precoder.parity_places),
            self.code.systematic,
        )

    @cached_property
    def list_program(self) -> list[Instruction]:
        return compile_list_program(self.code.precoder, self.list_geometry)

    @property
    def timing(self) -> Timing:
        if self.is_list:
            self.check_hardware()
            turns, beats = len(self.list_program), self.input_layout.beats
            return self.list_geometry.block_timing(turns, beats, self.code.k, self.code.k + 2)
        if self.is_unrolled:
            return unrolled_timing(self.schedule.depth)
        beats = self.input_layout.beats
        return decoder_timing(self.geometry, self.program.steps, beats, len(self.routes))


@dataclass(frozen=True)
class EncoderConfig(ConfigBase):
    """An encoder that sends `parallelism` code bits a clock; more than N is reduced to N."""

    code: PolarCode
    _: KW_ONLY
    parallelism: int = 64

    core: ClassVar[str] = "encoder"

    def __post_init__(self) -> None:
        _check_polar(self.code, "NrEncoderConfig")
        lanes = require_power_of_two("parallelism", self.parallelism, 1, MAX_HARDWARE_LENGTH)
        object.__setattr__(self, "parallelism", min(lanes, self.code.n))

    def __str__(self) -> str:
        return f"{self.code} encoder"

    def check_hardware(self) -> None:
        """Raise if no core can be generated for this configuration."""
        _check_hardware_length(self.core, self.code.n, 2, MAX_HARDWARE_LENGTH)
        if self.code.parity_checks:
            raise InputError("of the encoder cores, only 5G NR's has parity-check bits")

    @property
    def frame_sizes(self) -> tuple[int, int]:
        return self.code.k, self.code.n

    @property
    def input_layout(self) -> StreamLayout:
        return StreamLayout(self.code.k, min(self.parallelism, self.code.k))

    @property
    def output_layout(self) -> StreamLayout:
        return StreamLayout(self.code.n, self.parallelism)

    @cached_property
    def routes(self) -> Routes:
        return insertion_routes(self.code.information_mask, self.parallelism)

    @property
    def timing(self) -> Timing:
        self.check_hardware()
        return encoder_timing(self.output_layout.beats, self.code.systematic, bool(self.code.crc))
