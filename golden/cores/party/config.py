"""The core of one sender or receiver of a scheme."""

from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any, ClassVar

from ...base.errors import InputError, require_kind, require_power_of_two
from ...engine.common_randomness import BLOCK_NUMBER_BITS
from ..config import MAX_HARDWARE_LENGTH, SEVENTH_MANIFEST, CoreConfig, Timing
from ..description import Advice, Description
from ..stream_layout import StreamLayout
from .description import describe_party
from .model import PartyStimulus
from .program import Datapath, Draw, FrameField, PartyProgram, Pass, frames_of
from .streamed import LANES, SelectorPlan, SyndromePlan
from .timing import sequencer_timing

_MOST_PARALLELISM = 32


@dataclass(frozen=True)
class PartyConfig(CoreConfig):
    """The core that runs `program`, which `polarforge.schemes.party_config` compiles from a design.

    Both of its streams carry a byte a beat. Only a Slepian-Wolf receiver on Fast-SSC has options:
    its decoder's `parallelism`, which is 8, 16 or by default 32, and its `interleave`.
    """

    program: PartyProgram = field(metadata=SEVENTH_MANIFEST)
    _: KW_ONLY
    parallelism: Any = None
    interleave: int | None = None

    core: ClassVar[str] = "party"

    def __post_init__(self) -> None:
        require_kind("PartyConfig", self.program, PartyProgram)
        if self.program.datapath == Datapath.SYNDROME_DECODER:
            lanes = _MOST_PARALLELISM if self.parallelism is None else self.parallelism
            self._set(
                parallelism=require_power_of_two("parallelism", lanes, LANES, _MOST_PARALLELISM)
            )
            self._set(interleave=self.syndrome_plan.decoder.interleave)
            return
        lanes = LANES if self.program.datapath == Datapath.SELECTOR else 1
        if self.parallelism not in (None, lanes) or self.interleave is not None:
            raise InputError(
                f"the {self} has no decoder to size; leave out --parallelism and --interleave"
            )
        self._set(parallelism=lanes)

    def __str__(self) -> str:
        return f"{self.program.party} of {self.program.scheme}, N = {self._length}"

    @property
    def _length(self) -> int:
        return max(step.length for step in self.program.steps_of(Pass))

    def check_hardware(self) -> None:
        if self._length > MAX_HARDWARE_LENGTH:
            raise InputError(
                f"a party's core takes N up to {MAX_HARDWARE_LENGTH}, not {self._length}; "
                "design for a smaller --n"
            )

    @property
    def hardware(self) -> str:
        return f"party {self.program.datapath}"

    @property
    def default_top(self) -> str:
        return f"polar_{self.program.party.replace('-', '_')}"

    @cached_property
    def syndrome_plan(self) -> SyndromePlan:
        """The plain cores inside a Slepian-Wolf receiver on Fast-SSC."""
        return SyndromePlan(self.program, self.parallelism, self.interleave)

    @property
    def frame_sizes(self) -> tuple[int, int]:
        return self.program.payload_bits, self.program.block_symbols

    @property
    def input_layout(self) -> StreamLayout:
        """All of a block's bytes as bits, without those of any packet."""
        return _layout_of(self.program.inputs)

    @property
    def output_layout(self) -> StreamLayout:
        """As `input_layout`."""
        return _layout_of(self.program.outputs)

    @property
    def report_bits(self) -> int:
        return 1 + (len(frames_of(self.program.outputs)) > 1)

    @property
    def selector_bits(self) -> int:
        return BLOCK_NUMBER_BITS + 1 if self.program.steps_of(Draw) else 0

    @property
    def timing(self) -> Timing:
        """Of a whole block. Each byte of a packet, in or out, adds two clocks to both counts."""
        return self._timing

    @cached_property
    def _timing(self) -> Timing:
        if self.program.datapath == Datapath.SYNDROME_DECODER:
            return self.syndrome_plan.timing
        if self.program.datapath == Datapath.SELECTOR:
            return SelectorPlan(self.program).timing
        return sequencer_timing(self.program)

    @property
    def stimulus(self) -> PartyStimulus:
        return PartyStimulus(self)

    def describe(self, top: str) -> Description:
        return describe_party(self)

    @property
    def advice(self) -> Advice:
        shorter = ["a design with a smaller --n"]
        if self.program.datapath != Datapath.SYNDROME_DECODER:
            return Advice(shorter, [])
        own = self.syndrome_plan.decoder.advice
        narrower = [f"--parallelism {self.parallelism // 2}"] * (self.parallelism > LANES)
        return Advice([*narrower, "a lower --interleave", "--arch sc", *shorter], own.faster)


def _layout_of(fields: tuple[FrameField, ...]) -> StreamLayout:
    return StreamLayout(8 * max(1, sum(each.fixed_bytes for each in fields)), 8)
