"""What the configuration of every core declares.

Export, synthesis, the benches and the command line ask a configuration, and never test its type.
"""

import inspect
from abc import ABC, abstractmethod
from dataclasses import fields
from typing import Any, ClassVar, NamedTuple

from ..base.errors import InputError, require_flag, require_integer, require_kind
from ..base.number_format import NumberFormat
from ..codes.any_code import Code
from ..codes.nr import SIDELINK_CHANNELS
from .code_table import CODE_NUMBER_BITS, MAX_CODES
from .description import Advice, Description
from .stimulus import Stimulus
from .stream_layout import StreamLayout

MAX_HARDWARE_LENGTH = 32768

OUTPUT_REGISTER = 1
"""Clocks through the skid buffer that ends every core."""


SECOND_MANIFEST = {"manifest_version": 2}
"""The metadata of a field that version 1 lacks. At its default, such a field is not stored.

Otherwise the checkpoints of earlier releases would no longer match their configurations.
"""

FOURTH_MANIFEST = {"manifest_version": 4}
"""Likewise, of a field that versions 1 to 3 lack."""

SIXTH_MANIFEST = {"manifest_version": 6}
"""Likewise, of a field that versions 1 to 5 lack."""

SEVENTH_MANIFEST = {"manifest_version": 7}
"""Likewise, of a field that versions 1 to 6 lack."""

MODEL_ONLY = {"manifest_version": 1}
"""Likewise, of a field that only decoders without a core set, so that no manifest holds it."""


class Timing(NamedTuple):
    """A core's clock counts. The benches require the hardware to take exactly these."""

    cycles_per_frame: int
    """From one frame to the next, sustained, when neither stream stalls."""
    latency_cycles: int
    """From the first input beat to the last output beat, for one frame in an idle core."""


class CoreConfig(ABC):
    """The base of the frozen dataclasses that each give a core, its model and its datasheet."""

    core: ClassVar[str]
    """The kind of core, as in a manifest and in the default module name."""

    takes_bus: ClassVar[bool] = True
    """Whether the core can be wrapped for a processor's bus, as every kind can."""

    is_codec: ClassVar[bool] = False
    """Whether it is an encoder or a decoder, and so has a `code`."""

    parallelism: Any
    """The symbols that the core works on in a clock."""

    def _check_field_types(self) -> None:
        """Flags become plain bools, so that equal configurations are stored and hashed alike."""
        own: Any = self
        for field in fields(own):
            value = getattr(self, field.name)
            if field.type is bool:
                self._set(**{field.name: require_flag(field.name, value)})
            elif field.type is NumberFormat:
                require_kind(field.name, value, NumberFormat)

    def _set(self, **values: Any) -> None:
        """For `__post_init__`, since the dataclass is frozen."""
        for name, value in values.items():
            object.__setattr__(self, name, value)

    def check_hardware(self) -> None:  # noqa: B027 (most configurations always have a core)
        """Raise `InputError` if the model runs this configuration but no core can be generated."""

    @property
    def hardware(self) -> str:
        """The name under which `polarforge.hdl` registers the core."""
        return self.core

    @property
    def default_top(self) -> str:
        """The name of the core's module, unless the user gives another."""
        return f"polar_{self.core}"

    @property
    @abstractmethod
    def frame_sizes(self) -> tuple[int, int]:
        """The information and the coded symbols of a frame, which throughput counts."""

    @property
    @abstractmethod
    def input_layout(self) -> StreamLayout:
        """How a frame lies on `s_axis_tdata`."""

    @property
    @abstractmethod
    def output_layout(self) -> StreamLayout:
        """How a frame lies on `m_axis_tdata`."""

    @property
    def has_verdict(self) -> bool:
        """Whether bit 1 of `m_axis_tuser` reports a failed CRC."""
        return False

    @property
    def report_bits(self) -> int:
        """The width of `m_axis_tuser`."""
        return 1 + self.has_verdict

    @property
    def is_self_configuring(self) -> bool:
        """Whether the core works out each frame's code from `s_axis_tuser`."""
        return False

    @property
    def takes_scrambling(self) -> bool:
        """Whether a frame's request may ask the core to scramble it, or to descramble it."""
        return False

    @property
    def setup_cycles(self) -> int:
        """The most clocks for which a core that works out its own codes keeps a frame waiting."""
        return 0

    @property
    def has_program_port(self) -> bool:
        """Whether the core loads other codes through `s_axis_program`."""
        return False

    @property
    def has_code_table(self) -> bool:
        """Whether the core holds several `codes`, and `s_axis_tuser` is just the number of one."""
        return False

    @property
    def selector_bits(self) -> int:
        """The width of `s_axis_tuser`, if the core has one."""
        return CODE_NUMBER_BITS if self.has_code_table else 0

    def selector(self, number: int = 0) -> int:
        """The `s_axis_tuser` of a frame of this code, which is loaded as code `number`."""
        if not self.has_code_table:
            return 0
        return require_integer("the code's number", number, 0, MAX_CODES - 1)

    @property
    @abstractmethod
    def timing(self) -> Timing:
        """`cycles_per_frame` and `latency_cycles` together."""

    @property
    def cycles_per_frame(self) -> int:
        """Clocks from one frame to the next, sustained, when neither stream stalls."""
        return self.timing.cycles_per_frame

    @property
    def latency_cycles(self) -> int:
        """Clocks from the first input beat to the last output beat, in an idle core."""
        return self.timing.latency_cycles

    @property
    @abstractmethod
    def stimulus(self) -> Stimulus:
        """Input frames to test the core with, and what the model makes of them."""

    @abstractmethod
    def describe(self, top: str) -> Description:
        """What the datasheet of the module `top` says about this kind of core."""

    @property
    @abstractmethod
    def advice(self) -> Advice:
        """What to change if the core is too large or too slow."""


def require_config(taker: str, config: object, kind: Any = CoreConfig) -> None:
    """`taker` is the name that the user called."""
    wanted = " or ".join(_concrete_names(kind))
    hint = "; make one from the code first" if isinstance(config, Code) else ""
    require_kind(taker, config, kind, wanted, hint)


def _concrete_names(kind: type) -> list[str]:
    if not inspect.isabstract(kind):
        return [kind.__name__]
    return sorted({name for each in kind.__subclasses__() for name in _concrete_names(each)})


def check_requestable(config: Any) -> None:
    """The request of a self-configuring core has no number for the sidelink's channels."""
    if config.is_self_configuring and config.code.channel in SIDELINK_CHANNELS:
        raise InputError(
            f"a self-configuring core cannot be asked for {config.code.channel.upper()}; "
            "the table-loaded cores take it, and --arch list gives those"
        )


def require_hardware_length(core: str, n: int, shortest: int, longest: int) -> None:
    if not shortest <= n <= longest:
        raise InputError(
            f"the {core} core takes N from {shortest} to {longest}, not {n}; "
            "only the model runs other lengths"
        )
