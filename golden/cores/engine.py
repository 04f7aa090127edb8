"""The engine core's configuration."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..base.errors import require_power_of_two
from ..base.number_format import NumberFormat
from ..codes.polar import PolarCode
from ..engine.arithmetic import ENGINE_FORMAT, check_engine_format
from .config import ConfigBase
from .decoder.config import MAX_HARDWARE_LENGTH
from .programs.compiler import Program, compile_program
from .programs.geometry import Geometry
from .programs.timing import Timing, engine_timing
from .stream_layout import StreamLayout

# Where each field starts in a 64-bit symbol. The seed counts in a frame's first symbol only.
POSTERIOR_AT, PRIOR_AT = 0, 16
ROLE_AT, GIVEN_AT, SEED_AT = 32, 35, 36
U_AT, X_AT = 32, 33


@dataclass(frozen=True)
class EngineConfig(ConfigBase):
    """An engine core for length `n`, with `parallelism` elements in each of its two lanes.

    With `correct_f`, f is min-sum plus two table look-ups, which keeps probabilities calibrated.
    """

    n: int
    _: KW_ONLY
    parallelism: int = 8
    number_format: NumberFormat = ENGINE_FORMAT
    correct_f: bool = True

    core: ClassVar[str] = "engine"

    def __post_init__(self) -> None:
        self._check_field_types()
        n = require_power_of_two("the engine core's N", self.n, 8, MAX_HARDWARE_LENGTH)
        lanes = require_power_of_two("the engine's parallelism", self.parallelism, 2, 64)
        check_engine_format(self.number_format)
        object.__setattr__(self, "n", n)
        object.__setattr__(self, "parallelism", min(lanes, n // 2))

    def __str__(self) -> str:
        return f"N = {self.n} engine"

    def check_hardware(self) -> None:
        """Every engine configuration has a core."""

    @cached_property
    def code(self) -> PolarCode:
        """To the datapath, a pass is a systematic code with nothing frozen."""
        return PolarCode(self.n, np.arange(self.n), systematic=True)

    @property
    def frame_sizes(self) -> tuple[int, int]:
        return self.n, self.n

    @property
    def input_layout(self) -> StreamLayout:
        return StreamLayout(self.n, self.parallelism, 64)

    @property
    def output_layout(self) -> StreamLayout:
        return StreamLayout(self.n, 1, 64)

    @property
    def geometry(self) -> Geometry:
        return Geometry(self.n, self.parallelism, interleave=4, has_tail=False)

    @cached_property
    def program(self) -> Program:
        return compile_program(self.code, self.geometry, fast=False)

    @property
    def timing(self) -> Timing:
        return engine_timing(self.geometry, self.program.steps)
