"""The 5G NR front end that works out each frame's code for itself."""

from functools import cached_property
from typing import Any, ClassVar

from ...base.number_format import NumberFormat
from ...decoders.detection import judged, wanted_rntis
from ...decoders.wide_recovery import WideRecovery
from ..bit_fields import Fields, fields_table
from ..config import Timing
from ..decoder.base import DecoderStimulus
from ..decoder.recovery import Recovery
from ..description import Advice, paragraph
from ..programs.fast_list_program import FastListGeometry
from ..stimulus import Frames
from ..stream_layout import StreamLayout
from .requests import ENCODER_REQUEST, MOST_KEPT_LLRS, REPORT, report_words
from .timing import (
    BCH_SCRAMBLING_CYCLES,
    LANES,
    MOST_SETUP_CYCLES,
    REMEMBERED_CODES,
    decoder_timing,
)

LONGEST_BLOCK, MOST_CRC_BITS, MOST_PARITY_BITS = 1024, 24, 3
DOWNLINK_BLOCK = 512
ON_CHIP_PARALLELISM = 16
"""Half of the shortest block."""

WIDE_FORMAT = NumberFormat(channel_bits=12, internal_bits=16, fraction_bits=6)
"""The default of the 5G NR "fast-list" decoder. Its internal bits are those of the sums."""

# The first block of a frame keeps its buffer until the second has been decoded.
_SPARE_BUFFERS = 3


class OnChipRecovery(Recovery):
    """Eight LLRs a clock, summed wide and then scaled, ahead of the fast list decoder."""

    default_format = WIDE_FORMAT
    scales_blocks = True
    sweep: ClassVar[Any] = {
        "parallelism": [ON_CHIP_PARALLELISM],
        "channel_bits": [6, 8, 12],
        "internal_bits": [12, 16],
        "fraction_bits": [2, 4],
    }

    @property
    def block_format(self) -> NumberFormat:
        bits = self.config.list_bits
        return NumberFormat(channel_bits=bits, internal_bits=bits, fraction_bits=0)

    @property
    def recover(self) -> WideRecovery:
        config = self.config
        return WideRecovery(config.code, config.number_format.internal_limit, config.list_bits)

    @property
    def arithmetic(self) -> str:
        return f"{super().arithmetic}, scaled to {self.config.list_bits} bits"

    def check_hardware(self) -> None:
        self.config.architecture.check_options_have_a_core()

    @cached_property
    def geometry(self) -> FastListGeometry:
        self.check_hardware()
        limits = LONGEST_BLOCK, MOST_CRC_BITS, MOST_PARITY_BITS
        return self.config.architecture.geometry_for(*limits, False, spare_buffers=_SPARE_BUFFERS)

    @property
    def input_layout(self) -> StreamLayout:
        return StreamLayout(self.config.code.n, LANES, self.config.number_format.channel_bits)

    @property
    def timing(self) -> Timing:
        return decoder_timing(self.config.code, self.geometry, len(self.config.list_program))

    @property
    def advice(self) -> Advice:
        smaller = ["a smaller --list-size", "fewer --list-bits", "fewer --channel-bits"]
        deeper = [f"--interleave {self.config.interleave + 1}"]
        is_deepest = self.config.interleave == self.config.architecture.most_interleave
        return Advice(smaller, faster=smaller if is_deepest else deeper + smaller)


class DetectorStimulus(DecoderStimulus):
    """The verdict comes with an RNTI and a reliability."""

    def replies(self, frames: Frames) -> tuple[Frames, Frames]:
        found = self._model.detect(frames)
        found = judged(self._code, found, wanted_rntis(self._code, None), threshold=0)
        return found.bits, report_words(found)


DOWNLINK_ONLY = "This core is for the downlink alone, so UCI is illegal."
ENCODER_PORTS = {
    "s_axis_tuser": "With a frame's first beat: its request, as below",
    "m_axis_tuser": REPORT["is_flagged"].meaning,
}
DECODER_PORTS = ENCODER_PORTS | {"m_axis_tuser": "Throughout a frame: its report, as below"}


def request_section(fields: Fields = ENCODER_REQUEST) -> list[str]:
    return [
        "## Choosing a frame's code",
        fields_table("s_axis_tuser", fields),
        paragraph(
            f"The core reads this while a frame's first beat waits. It remembers the last "
            f"{REMEMBERED_CODES} codes until a reset, and takes up to {MOST_SETUP_CYCLES} clocks "
            "to work out another. The lengths and clock counts on this page are for the code "
            "above, which the core otherwise knows nothing of."
        ),
        paragraph(
            "A request that TS 38.212 does not allow is illegal. The core then drops the beats up "
            "to `s_axis_tlast`, and sends one beat of zeros with bit 0 of `m_axis_tuser` high."
        ),
    ]


def scrambling_section(downlink: bool) -> list[str]:
    uplink = "UCI is scrambled as on PUCCH, by an identity of up to 1023 and the C-RNTI."
    return [
        "## Scrambling",
        paragraph(
            "A frame whose request `is_scrambled` leaves scrambled by TS 38.211, ready for the "
            "modulator. A scrambled PBCH whose E is not 864 is illegal. "
            + (DOWNLINK_ONLY if downlink else uplink)
        ),
        paragraph(
            "For a scrambled PBCH the core also does the payload's own interleaving and "
            "scrambling. Send it the BCCH-BCH message, the frame number's low four bits, the half "
            f"frame's bit and three more. That takes {BCH_SCRAMBLING_CYCLES} clocks more than the "
            "latency on this page."
        ),
    ]


def decoder_sections(number_format: NumberFormat, list_bits: int, request: Fields) -> list[str]:
    limit = number_format.channel_limit
    return [
        "## Number format",
        paragraph(
            f"LLR = ln P(0) / P(1): positive means 0. Send {number_format.channel_bits}-bit two's "
            f"complement codes; the core clamps {-limit - 1} to {-limit}. Copies of a bit are "
            f"added up to +/-{number_format.internal_limit}, and each block is then scaled to "
            f"{list_bits} bits. So any level will do at which few codes saturate or round to zero. "
            f"The model sends round(LLR * {1 << number_format.fraction_bits})."
        ),
        *request_section(request),
        paragraph(
            f"To decode again, E must be that of the last LLRs, and at most {MOST_KEPT_LLRS}; "
            "otherwise the request is illegal. A search frame that no path can pass has zeros for "
            "its payload and its reliability."
        ),
        "## What comes with a frame",
        fields_table("m_axis_tuser", REPORT),
        paragraph(
            "The reliability is 256 times the share by which the LLRs' magnitudes favour the "
            "codeword. Noise passes a short CRC often, but with a low reliability. A frame of "
            "zeros has reliability 0."
        ),
    ]
