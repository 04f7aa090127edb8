"""The 5G NR front end of the serial list: descrambling, rate recovery and construction on chip.

The names of the constants are those of the blocks of `polarforge.hdl.nr_on_chip.serial`.
"""

from functools import cached_property
from typing import Any, ClassVar

from ...base.errors import InputError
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
from .on_chip import MOST_CRC_BITS, OnChipRecovery
from .timing import LOOKING_UP

DOWNLINK_BLOCK = 512
DOWNLINK_FORMAT = NumberFormat(channel_bits=8, internal_bits=12, fraction_bits=3)
"""The default of a `downlink` decoder: a demapper's bytes, and sums that hold all their copies."""
COPY_BITS = (MAX_BLOCK_BITS // DOWNLINK_BLOCK).bit_length() - 1
"""The bits by which a sum can grow. A shorter block has at most two copies of a bit."""
MOST_LLRS_PER_BEAT = 4

ACCUMULATOR_REGISTERS = 6
"""From a frame's last beat until its sums are all but added up."""
READ_LANES = 2
SCALER_REGISTERS = 9
ORDERING_CYCLES = len(INPUT_ORDER) + 2
PAYLOAD_REGISTERS = 4
BCH_PASSES = 3
# From the end of a traceback to the payload's first bit.
_JUDGING_CYCLES = 1 + RELIABILITY_BITS
# A new code, beside the passes over its positions: the registers of the blocks on the way.
_SETUP_REGISTERS, _CYCLES_PER_NODE = 32, 3


class SerialOnChipRecovery(OnChipRecovery):
    """The sums and the gain of the fast list's front end, and descrambling ahead of them."""

    rejects_blank = True
    sweep: ClassVar[Any] = OnChipRecovery.sweep | {"parallelism": [16, 32]}

    def check_hardware(self) -> None:
        if not self.config.downlink:
            raise InputError(
                "the 5G NR serial-list core takes DCI and PBCH only, and needs --downlink; for a "
                "core that takes UCI too, choose --arch list or fast-list"
            )
        self.config.architecture.check_options_have_a_core()
        number_format = self.config.number_format
        if (least := number_format.channel_bits + COPY_BITS) > number_format.internal_bits:
            raise InputError(
                f"this core's sums must hold every copy of a bit; give --internal-bits {least}, "
                f"or --channel-bits {number_format.internal_bits - COPY_BITS}"
            )

    @cached_property
    def geometry(self) -> Any:
        self.check_hardware()
        config = self.config
        return SerialGeometry(
            n=DOWNLINK_BLOCK,
            parallelism=config.parallelism,
            list_size=config.list_size,
            number_format=self.block_format,
            metric_bits=config.metric_bits,
            leaf_bits=LEAF_BITS,
            message_bits=len(INPUT_ORDER),
            crc_bits=MOST_CRC_BITS,
            parity_bits=0,
            systematic=False,
            address_bits=RNTI_BITS,
        )

    @property
    def input_layout(self) -> StreamLayout:
        config = self.config
        lanes = config.llrs_per_beat or BEAT_LANES
        return StreamLayout(config.code.n, lanes, config.number_format.channel_bits)

    @property
    def timing(self) -> Timing:
        """The front end takes the next frame while this one is decoded."""
        self.check_hardware()
        config, block = self.config, self.config.code.block
        adding = self.input_layout.beats + ACCUMULATOR_REGISTERS
        scaling = block.n // READ_LANES + SCALER_REGISTERS
        waiting = max(scaling + QUEUE_CYCLES + JOB_CYCLES, ORDERING_CYCLES + 2)
        decoding = program_cycles(config.list_program, config.parallelism, config.list_size)
        tracing = tracing_cycles(len(block.information_set))
        sending = _JUDGING_CYCLES + config.code.k - 1 + PAYLOAD_REGISTERS + OUTPUT_REGISTER
        period = max(
            decoding + max(block.n // BEAT_LANES + JOB_CYCLES, tracing),
            LOOKING_UP + adding + scaling + 1,
        )
        return Timing(period, adding + waiting + decoding + tracing + sending)

    @property
    def mib_cycles(self) -> int:
        """What a scrambled PBCH takes beyond its latency, to have its MIB read."""
        return (BCH_PASSES - 1) * BCH_BITS

    @property
    def first_frame_cycles(self) -> int:
        """The most clocks that a frame of this code waits, if the core does not remember it."""
        n, nodes = self.config.code.block.n, len(self.config.list_program)
        choosing = max(n // 2, len(INPUT_ORDER))
        return 2 * LOOKING_UP + choosing + n + _CYCLES_PER_NODE * nodes + _SETUP_REGISTERS

    @property
    def sections(self) -> list[str]:
        return [
            "## Scrambling and the MIB",
            paragraph(
                "A frame whose request `is_scrambled` is descrambled as it comes in, by TS 38.211. "
                "One that is decoded again is descrambled anew, by its own request, so it can try "
                "another block index. UCI is illegal in this core, and so is a scrambled PBCH "
                "whose E is not 864. A frame of zeros is never good."
            ),
            paragraph(
                "For a scrambled PBCH the core also undoes the payload's own scrambling and "
                "interleaving. Its 32 bits are then the BCCH-BCH message, the frame number's low "
                "four bits, the half frame's bit and three more. The report has the whole frame "
                f"number in bits 25:16, and the half frame in bit 26. That takes {self.mib_cycles} "
                "clocks more than the latency on this page."
            ),
            "## A code's first frame",
            paragraph(
                f"The latency counts from the first beat that is taken. That is {LOOKING_UP} "
                "clocks after it is offered if the core remembers the code. After a reset it "
                "remembers none, and the first beat of the code above waits up to "
                f"{self.first_frame_cycles} clocks instead."
            ),
        ]

    @property
    def advice(self) -> Advice:
        smaller = ["--parallelism 16", "a smaller --list-size", "fewer --list-bits"]
        return Advice(smaller[self.config.parallelism <= 2 * LEAF_BITS :], faster=smaller[1:])
