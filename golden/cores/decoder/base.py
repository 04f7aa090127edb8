"""What the plain decoder and the 5G NR decoder share."""

from abc import abstractmethod
from dataclasses import asdict
from functools import cached_property, lru_cache
from typing import Any, ClassVar

import numpy as np

from ...base.arrays import as_frames
from ...base.number_format import NumberFormat
from ...channels import AwgnChannel
from ...codes.encoder import Encoder, NearMissEncoder
from ...decoders.soft_bits.levels import input_level, suited_gain
from ..config import CoreConfig, Timing, check_requestable
from ..description import Advice, number_format_section, paragraph
from ..stimulus import (
    CRC_FAILED,
    Frames,
    Random,
    Stimulus,
    extreme_codes,
    nearly_saturated_codes,
    unsent_codes,
)
from ..stream_layout import StreamLayout
from .architecture import Architecture
from .architectures import find_architecture
from .recovery import Recovery
from .verdict import checked_timing, payload_layout

_NEARLY_SATURATED_FRAMES = 4
_EBN0_SPREAD_DB = (0.0, 2.0, 4.0, 8.0)


class AnyDecoderConfig(CoreConfig):
    """A decoder's options, which it hands to its stages: `recovery`, `architecture`, verdict."""

    code: Any
    arch: Any
    interleave: int
    number_format: NumberFormat
    list_size: Any
    metric_bits: int | None
    adaptive: bool
    programmable: Any

    is_codec: ClassVar[bool] = True

    def __str__(self) -> str:
        return f"{self.code} decoder"

    @property
    def codes(self) -> tuple[Any, ...]:
        """Those that the core starts with, by their numbers."""
        return (self.code,)

    @property
    @abstractmethod
    def _recovery_kind(self) -> type[Recovery]: ...

    @cached_property
    def recovery(self) -> Any:
        """The front end, which turns a frame into the LLRs of its polar blocks."""
        return self._recovery_kind(self)

    @cached_property
    def architecture(self) -> Any:
        """The object that gives this decoder's model, timing and datasheet."""
        return self._make_architecture()

    def _given_options(self) -> dict[str, Any]:
        """The values for the architecture's record."""
        declared = find_architecture(self.arch).options_kind.declared()
        return {name: getattr(self, name) for name in declared if getattr(self, name) is not None}

    def _make_architecture(self) -> Architecture:
        kind = find_architecture(self.arch)
        return kind(self, kind.options_kind(**self._given_options()))

    def _settled_options(self) -> dict[str, Any]:
        """With each default filled in, and each value in its plain type."""
        architecture = self._make_architecture()
        return asdict(architecture.options) | architecture.settled_options()

    def check_hardware(self) -> None:
        check_requestable(self)
        self.recovery.check_hardware()

    @property
    def has_crc_stage(self) -> bool:
        """Whether the CRC is checked behind the architecture, which makes no use of it."""
        return bool(self.code.crc) and not self.architecture.uses_checks

    @property
    def input_layout(self) -> StreamLayout:
        return self.recovery.input_layout

    @property
    def frame_sizes(self) -> tuple[int, int]:
        return self.code.k, self.code.n

    @property
    def output_layout(self) -> StreamLayout:
        layout = self.architecture.output_layout
        return payload_layout(layout, self.code.k) if self.has_crc_stage else layout

    @property
    def has_verdict(self) -> bool:
        return self.architecture.uses_checks or self.has_crc_stage

    @property
    def has_program_port(self) -> bool:
        return self.programmable

    @property
    def timing(self) -> Timing:
        timing = self.recovery.timing
        return checked_timing(timing, self.output_layout) if self.has_crc_stage else timing

    @property
    def stimulus(self) -> Stimulus:
        return _stimulus_for(self)

    @property
    def advice(self) -> Advice:
        return self.recovery.advice

    @property
    def list_geometry(self) -> Any:
        """The shape of a list decoder's datapath."""
        return self.recovery.geometry

    @property
    def list_program(self) -> Any:
        """The instructions with which a list decoder decodes one block."""
        return self.architecture.program

    def _input_sections(self) -> list[str]:
        return number_format_section(self.number_format) + _input_level_section(self)


class DecoderStimulus(Stimulus):
    def __init__(self, config: AnyDecoderConfig) -> None:
        self._code, self._format = config.code, config.number_format
        self._encoder = Encoder(config.code)
        self._model: Any = config.architecture.model(None)

    def noisy(self, count: int, rng: Random, ebn0_db: float | None = None) -> Frames:
        """Codewords through AWGN, by default at 0 to 8 dB in turn."""
        codewords = self._encoder.encode(rng.integers(0, 2, (count, self._code.k), np.uint8))
        llrs = np.empty(codewords.shape, np.float32)
        points = _EBN0_SPREAD_DB if ebn0_db is None else (ebn0_db,)
        for number, point in enumerate(points):
            share = slice(number, None, len(points))
            llrs[share] = AwgnChannel(point, self._code.rate).transmit(codewords[share], rng)
        return self._format.quantize(llrs)

    def extreme(self, rng: Random) -> Frames:
        """With a CRC, also a clean frame for each of its bits, in which that bit alone is wrong."""
        code, limit = self._code, self._format.channel_limit
        frames = [extreme_codes(code.n, limit, rng)]
        for bit in range(len(code.precoder.crc_places)):
            codeword = NearMissEncoder(code, bit).encode(rng.integers(0, 2, (1, code.k), np.uint8))
            frames.append(np.where(codeword, -limit, limit))
        frames.append(nearly_saturated_codes(_NEARLY_SATURATED_FRAMES, code.n, limit, rng))
        return np.vstack(frames)

    def marginal(self, count: int, rng: Random) -> Frames:
        return unsent_codes(count, self._code.n, self._format.channel_limit, rng)

    def output(self, frames: Frames) -> Frames:
        return self.replies(frames)[0]

    def replies(self, frames: Frames) -> tuple[Frames, Frames]:
        bits, crc_ok = self._model.from_codes(as_frames(frames, self._code.n, "LLR codes"))
        return bits, np.where(crc_ok, 0, CRC_FAILED)


# A scoreboard asks for one frame at a time, and a model takes longer to set up than to run that.
_stimulus_for = lru_cache(maxsize=8)(DecoderStimulus)


def _input_level_section(config: AnyDecoderConfig) -> list[str]:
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
