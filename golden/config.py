"""Configurations. One object gives the model, the core, its timing and its port layout."""

from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import ClassVar

from .code import PolarCode
from .errors import InputError, require_integer, require_power_of_two
from .number_format import NumberFormat
from .program.compiler import Program, compile_program
from .program.geometry import PIPELINES, Geometry
from .program.routing import Routes, extraction_routes, insertion_routes
from .program.timing import Timing, decoder_timing, encoder_timing
from .stream_layout import StreamLayout

ARCHITECTURES = ("sc", "fast")
MIN_DECODER_LENGTH = 8
MAX_HARDWARE_LENGTH = 32768
MAX_DECODER_PARALLELISM = 256


def _check_hardware_length(core: str, n: int, shortest: int) -> None:
    if not shortest <= n <= MAX_HARDWARE_LENGTH:
        raise InputError(
            f"the {core} core takes N from {shortest} to {MAX_HARDWARE_LENGTH}, not {n}; "
            "only the model runs other lengths"
        )


class _Timed:
    @property
    def timing(self) -> Timing:
        raise NotImplementedError

    @property
    def cycles_per_frame(self) -> int:
        """Clocks from one frame to the next, sustained, when neither stream stalls."""
        return self.timing.cycles_per_frame

    @property
    def latency_cycles(self) -> int:
        """Clocks from the first input beat to the last output beat, in an idle core."""
        return self.timing.latency_cycles


@dataclass(frozen=True)
class DecoderConfig(_Timed):
    """A decoder. Its decisions depend on the code, `arch` and `number_format` alone.

    `parallelism` is the number of processing elements; more than N / 2 would idle, and is reduced
    to that. `interleave` is the number of frames in flight, which is also the pipeline's depth:
    more of them raise the clock rate and the latency.
    """

    code: PolarCode
    _: KW_ONLY
    arch: str = "fast"
    parallelism: int = 64
    interleave: int = 4
    number_format: NumberFormat = field(default_factory=NumberFormat)

    core: ClassVar[str] = "decoder"

    def __post_init__(self) -> None:
        if self.arch not in ARCHITECTURES:
            raise InputError(f"arch must be one of {', '.join(ARCHITECTURES)}, not {self.arch!r}")
        lanes = require_power_of_two("parallelism", self.parallelism, 1, MAX_DECODER_PARALLELISM)
        object.__setattr__(self, "parallelism", min(lanes, self.code.n // 2))
        interleave = require_integer("interleave", self.interleave, 1, max(PIPELINES))
        object.__setattr__(self, "interleave", interleave)

    def check_hardware(self) -> None:
        """Raise if the model runs this configuration but no core can be generated for it."""
        _check_hardware_length(self.core, self.code.n, MIN_DECODER_LENGTH)

    @property
    def input_layout(self) -> StreamLayout:
        return StreamLayout(self.code.n, self.parallelism, self.number_format.channel_bits)

    @property
    def output_layout(self) -> StreamLayout:
        return StreamLayout(self.code.k, self.geometry.message_bits_per_beat)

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

    @property
    def timing(self) -> Timing:
        beats = self.input_layout.beats
        return decoder_timing(self.geometry, self.program.steps, beats, len(self.routes))


@dataclass(frozen=True)
class EncoderConfig(_Timed):
    """An encoder that sends `parallelism` code bits a clock; more than N is reduced to N."""

    code: PolarCode
    _: KW_ONLY
    parallelism: int = 64

    core: ClassVar[str] = "encoder"

    def __post_init__(self) -> None:
        lanes = require_power_of_two("parallelism", self.parallelism, 1, MAX_HARDWARE_LENGTH)
        object.__setattr__(self, "parallelism", min(lanes, self.code.n))

    def check_hardware(self) -> None:
        """Raise if no core can be generated for this configuration."""
        _check_hardware_length(self.core, self.code.n, 2)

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
        return encoder_timing(self.output_layout.beats, self.code.systematic)


CoreConfig = DecoderConfig | EncoderConfig
