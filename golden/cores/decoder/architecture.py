"""What a decoder architecture provides: a subclass for each `--arch`."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, ClassVar, cast

from ...base.errors import InputError
from ...base.number_format import NumberFormat
from ...codes.any_code import Code, block_of
from ...codes.polar import PolarCode
from ...decoders.protocol import FixedPointAlgorithm, FloatAlgorithm
from ...decoders.stages import BlockDecoder, StagedDecoder
from ...decoders.successive import float_sc
from ..config import Timing
from ..description import Advice
from ..programs.geometry import PIPELINES
from ..stream_layout import StreamLayout
from .options import Options

MODEL_FORMAT = NumberFormat(channel_bits=7, internal_bits=8, fraction_bits=2)
"""For decoders that have no core to keep small. It holds the LLRs of high rates."""


class Architecture(ABC):
    """One way to decode a polar block, and the outside of its core.

    Rate recovery and, unless it `uses_checks`, the CRC's verdict are stages around it. Only `name`
    and `block_decoder` must be given. That makes a decoder for the model alone; one with a core
    also overrides `check_hardware`, `output_layout` and `timing`.
    """

    name: ClassVar[str]
    """As `--arch` takes it, and as `polarforge.hdl` registers its core."""
    options_kind: ClassVar[type[Options]] = Options
    default_format: ClassVar[NumberFormat] = NumberFormat()
    unused_options: ClassVar[tuple[str, ...]] = ()
    """The fields that every architecture takes, but that change nothing in this one."""
    uses_checks: ClassVar[bool] = False
    """Whether the CRC steers its decisions. Otherwise it decodes the CRC as message bits."""
    takes_parity_checks: ClassVar[bool] = False
    takes_pac: ClassVar[bool] = False
    takes_wide_sums: ClassVar[bool] = False
    """Whether it takes more than 16 internal bits."""
    holds_codes: ClassVar[bool] = False
    """Whether its programmable core holds a table of codes, and not one code at a time."""
    most_parallelism: ClassVar[int] = 256
    most_interleave: ClassVar[int] = max(PIPELINES)
    sweep: ClassVar[Mapping[str, list[int]]] = {}
    """The values that `explore` tries by default, where they differ from the usual ones."""

    def __init__(self, config: Any, options: Any) -> None:
        self.config, self.options = config, options
        self.precoder = config.code.precoder
        block = block_of(config.code)
        self.code: PolarCode = block if self.uses_checks else cast(PolarCode, block.precoder.plain)
        """The polar block, as its core sees it."""

    @classmethod
    def refusal(cls, code: Code) -> str | None:
        """Why it cannot decode `code`, if it cannot."""
        block = block_of(code)
        if block.pac and not cls.takes_pac:
            return f"the {cls.name} decoder cannot decode a PAC code"
        if block.parity_checks and not cls.takes_parity_checks:
            return f"the {cls.name} decoder cannot use parity checks"
        return None

    @property
    def number_format(self) -> NumberFormat:
        """That in which it works, which the front end chooses."""
        return self.config.recovery.block_format

    def settled_options(self) -> dict[str, Any]:
        """Checks the configuration's options, and gives those that get a default or are reduced."""
        config = self.config
        if config.code.rate_matching or not self.takes_wide_sums:
            config.number_format.require_narrow(f"this {self.name} decoder")
        lanes = min(config.parallelism, self.code.n // 2)
        return {"parallelism": lanes, "interleave": config.interleave or default_interleave(lanes)}

    @abstractmethod
    def block_decoder(self) -> BlockDecoder:
        """What the core decides, bit for bit."""

    def model(self, jobs: int | None) -> FixedPointAlgorithm:
        """All three stages, from a frame to its payload."""
        config, algorithm = self.config, self.block_decoder()
        recovery = config.recovery
        return StagedDecoder(
            config.code,
            config.number_format,
            algorithm,
            recover=recovery.recover,
            rejects_blank=recovery.rejects_blank,
            jobs=jobs,
        )

    def leaves(self) -> list[tuple[int, int]]:
        """The first index and the size of each node that it decides whole, in their order."""
        return [(index, 1) for index in range(self.code.n)]

    def reference(self, exact: bool, jobs: int | None) -> FloatAlgorithm:
        """The floating-point decoder that it is measured against."""
        return float_sc(self.config.code, exact=exact, jobs=jobs)

    @property
    def decisions(self) -> str:
        """Names all that the decisions depend on besides the code, for caches and messages."""
        chosen = (f"{name.replace('_', ' ')} {value}" for name, value in self._chosen().items())
        return ", ".join([self.name, self.config.recovery.arithmetic, *chosen])

    def _chosen(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self.options).items() if value}

    def check_hardware(self) -> None:
        raise self._no_core()

    def _no_core(self) -> InputError:
        return InputError(
            f"the {self.name} decoder is in the model only, and has no core; "
            "for one, choose --arch list"
        )

    @property
    def input_lanes(self) -> int:
        """The LLRs that its core takes in a clock."""
        return self.config.parallelism

    @property
    def input_beats(self) -> int:
        """The words of LLRs in a block."""
        return self.code.n // self.input_lanes

    @property
    def output_layout(self) -> StreamLayout:
        return StreamLayout(self.code.k, 8)

    @property
    def timing(self) -> Timing:
        raise self._no_core()

    @property
    def slot_cycles(self) -> int:
        """The clocks after which a frame slot comes round again."""
        return self.config.interleave

    @property
    def facts(self) -> dict[str, str]:
        """Its rows in the datasheet's first table."""
        return {"Frames in flight": str(self.config.interleave)}

    @property
    def advice(self) -> Advice:
        return Advice(smaller=["fewer --internal-bits"], faster=["fewer --internal-bits"])


def default_interleave(parallelism: int) -> int:
    """A small P usually means a small device."""
    return 4 if parallelism >= 16 else 3


def interleaved_speed_advice(interleave: int, most: int = max(PIPELINES)) -> list[str]:
    deeper = [f"--interleave {interleave + 1}"] if interleave < most else []
    return [*deeper, "a lower --parallelism", "fewer --internal-bits"]
