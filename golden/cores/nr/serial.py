"""The 5G NR front end of the serial list: descrambling, rate recovery and construction on chip.

The names of the constants are those of the blocks of `polarforge.hdl.nr_on_chip.serial`.
"""

from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

from ...base.errors import InputError
from ...base.integers import log2
from ...base.number_format import NumberFormat
from ...codes.nr import MAX_BLOCK_BITS, RNTI_BITS
from ...codes.nr_broadcast import BCH_BITS
from ...codes.nr_interleavers import INPUT_ORDER
from ...decoders.detection import RELIABILITY_BITS
from ...decoders.list_steps import LEAF_BITS
from ..config import OUTPUT_REGISTER, Timing
from ..decoder.serial_listed import JOB_CYCLES, QUEUE_CYCLES, tracing_cycles
from ..description import Advice, paragraph
from ..programs.serial_program import BEAT_LANES, SerialGeometry, program_cycles
from ..stream_layout import StreamLayout
from .on_chip import (
    DOWNLINK_BLOCK,
    DOWNLINK_ONLY,
    LONGEST_BLOCK,
    MOST_CRC_BITS,
    MOST_PARITY_BITS,
    OnChipRecovery,
)
from .timing import LOOKING_UP, MOST_SETUP_CYCLES

SERIAL_FORMAT = NumberFormat(channel_bits=8, internal_bits=13, fraction_bits=3)
"""A demapper's bytes, and sums that hold all their copies."""
MOST_LLRS_PER_BEAT = 4
# Where E is large, N is eight times the K of the shortest payload, rounded up.
_SHORTEST_REPEATED_UCI = 256

ACCUMULATOR_REGISTERS = 6
"""From a frame's last beat until its sums are all but added up."""
READ_LANES = 2
SCALER_REGISTERS = 11
ORDERING_CYCLES = len(INPUT_ORDER) + 2
PAYLOAD_REGISTERS = 5
BCH_PASSES = 3
# From the end of a traceback to the payload's first bit.
_JUDGING_CYCLES = 1 + RELIABILITY_BITS
# A new code, beside the passes over its positions: the registers of the blocks on the way.
_SETUP_REGISTERS, _CYCLES_PER_NODE = 32, 3


class SerialOnChipRecovery(OnChipRecovery):
    """The sums and the gain of the fast list's front end, and descrambling ahead of them."""

    default_format = SERIAL_FORMAT
    rejects_blank = True
    sweep: ClassVar[Any] = {
        "parallelism": [16, 32],
        "channel_bits": [6, 8],
        "internal_bits": [SERIAL_FORMAT.internal_bits],
        "fraction_bits": [2, 3],
    }
    copy_bits: ClassVar[int] = log2(MAX_BLOCK_BITS // _SHORTEST_REPEATED_UCI)
    """The bits by which a sum can grow. A shorter block has at most two copies of a bit."""
    longest_block: ClassVar[int] = LONGEST_BLOCK
    message_bits: ClassVar[int] = LONGEST_BLOCK - 1
    parity_bits: ClassVar[int] = MOST_PARITY_BITS

    def check_hardware(self) -> None:
        self.config.architecture.check_options_have_a_core()
        number_format = self.config.number_format
        if (least := number_format.channel_bits + self.copy_bits) > number_format.internal_bits:
            raise InputError(
                f"this core's sums must hold every copy of a bit; give --internal-bits {least}, "
                f"or --channel-bits {number_format.internal_bits - self.copy_bits}"
            )

    @cached_property
    def geometry(self) -> Any:
        self.check_hardware()
        config = self.config
        return SerialGeometry(
            n=self.longest_block,
            parallelism=config.parallelism,
            list_size=config.list_size,
            number_format=self.block_format,
            metric_bits=config.metric_bits,
            leaf_bits=LEAF_BITS,
            message_bits=self.message_bits,
            crc_bits=MOST_CRC_BITS,
            parity_bits=self.parity_bits,
            systematic=False,
            address_bits=RNTI_BITS,
        )

    @property
    def input_layout(self) -> StreamLayout:
        config = self.config
        return StreamLayout(config.code.n, config.llrs_per_beat, config.number_format.channel_bits)

    @property
    def clearing_cycles(self) -> int:
        """From the start of a block of UCI until its first beat is taken. Others start at once."""
        code, lanes = self.config.code, self.config.llrs_per_beat
        return code.block.n // lanes + lanes - 1 if code.channel == "uci" else 0

    @property
    def _adding_steps(self) -> int:
        """UCI goes an LLR a clock, between two passes over its sums, and one step for an odd E."""
        code = self.config.code
        if code.channel != "uci":
            return self.input_layout.beats
        return 2 * code.block.n // self.config.llrs_per_beat + code.n // code.blocks + 1

    @property
    def timing(self) -> Timing:
        """The front end takes the next block while this one is decoded."""
        self.check_hardware()
        config, code, block = self.config, self.config.code, self.config.code.block
        adding = self._adding_steps + ACCUMULATOR_REGISTERS
        scaling = block.n // READ_LANES + SCALER_REGISTERS
        ordering = 0 if code.channel == "uci" else ORDERING_CYCLES + 2
        waiting = max(scaling + QUEUE_CYCLES + JOB_CYCLES, ordering)
        decoding = program_cycles(config.list_program, config.parallelism, config.list_size)
        tracing = tracing_cycles(len(block.information_set))
        sending = _JUDGING_CYCLES + code.k - 1 + PAYLOAD_REGISTERS + OUTPUT_REGISTER
        period = max(
            decoding + max(block.n // BEAT_LANES + JOB_CYCLES, tracing),
            LOOKING_UP + adding + scaling + 1,
        )
        last_block = adding - self.clearing_cycles + waiting + decoding + tracing + sending
        return Timing(code.blocks * period, (code.blocks - 1) * period + last_block)

    @property
    def mib_cycles(self) -> int:
        """What a scrambled PBCH takes beyond its latency, to have its MIB read."""
        return (BCH_PASSES - 1) * BCH_BITS

    @property
    def first_frame_cycles(self) -> int:
        """The most clocks that a frame of this code waits, if the core does not remember it."""
        n, nodes = self.config.code.block.n, len(self.config.list_program)
        choosing = max(n // 2, len(INPUT_ORDER))
        setup = 2 * LOOKING_UP + choosing + n + _CYCLES_PER_NODE * nodes + _SETUP_REGISTERS
        return min(setup, MOST_SETUP_CYCLES) + self.clearing_cycles

    @property
    def sections(self) -> list[str]:
        return [
            "## Scrambling and the MIB",
            paragraph(
                "A frame whose request `is_scrambled` is descrambled as it comes in, by TS 38.211. "
                "One that is decoded again is descrambled anew, by its own request, so it can try "
                "another block index. A scrambled PBCH whose E is not 864 is illegal. A frame of "
                "zeros is never good."
            ),
            paragraph(self._uplink_text),
            paragraph(
                "For a scrambled PBCH the core also undoes the payload's own scrambling and "
                "interleaving. Its 32 bits are then the BCCH-BCH message, the frame number's low "
                "four bits, the half frame's bit and three more. The report has the whole frame "
                f"number in bits 25:16, and the half frame in bit 26. That takes {self.mib_cycles} "
                "clocks more than the latency on this page."
            ),
            "## A code's first frame",
            paragraph(
                "The latency counts from the first beat that is taken. For the code above, that "
                f"is {LOOKING_UP + self.clearing_cycles} clocks after it is offered if the core "
                "remembers the code. After a reset it remembers none, and the first beat waits up "
                f"to {self.first_frame_cycles} clocks instead."
            ),
        ]

    @property
    def _uplink_text(self) -> str:
        return (
            "UCI is descrambled as on PUCCH, by an identity of up to 1023 and the C-RNTI. The core "
            "takes it at an LLR a clock, however many a beat holds."
        )

    @property
    def advice(self) -> Advice:
        smaller = ["--parallelism 16", "a smaller --list-size", "fewer --list-bits"]
        return Advice(smaller[self.config.parallelism <= 2 * LEAF_BITS :], faster=smaller[1:])


class DownlinkRecovery(SerialOnChipRecovery):
    """Without the uplink, whose codes are longer and have an interleaver and parity checks."""

    copy_bits = log2(MAX_BLOCK_BITS // DOWNLINK_BLOCK)
    default_format = replace(SERIAL_FORMAT, internal_bits=SERIAL_FORMAT.channel_bits + copy_bits)
    sweep: ClassVar[Any] = SerialOnChipRecovery.sweep | {
        "internal_bits": [default_format.internal_bits]
    }
    longest_block = DOWNLINK_BLOCK
    message_bits = len(INPUT_ORDER)
    parity_bits = 0

    @property
    def _uplink_text(self) -> str:
        return DOWNLINK_ONLY
