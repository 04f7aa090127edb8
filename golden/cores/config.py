"""The timing and the ports that every core declares."""

from dataclasses import fields
from typing import Any

from ..base.errors import require_flag, require_kind
from ..base.number_format import NumberFormat
from .programs.timing import Timing


class ConfigBase:
    """What the configuration of every core declares."""

    def _check_field_types(self) -> None:
        """Flags become plain bools, so that equal configurations are stored and hashed alike."""
        own: Any = self
        for field in fields(own):
            value = getattr(self, field.name)
            if field.type is bool:
                object.__setattr__(self, field.name, require_flag(field.name, value))
            elif field.type is NumberFormat:
                require_kind(field.name, value, NumberFormat)

    @property
    def timing(self) -> Timing:
        raise NotImplementedError

    @property
    def frame_sizes(self) -> tuple[int, int]:
        """The information and the coded symbols of a frame, which throughput counts."""
        raise NotImplementedError

    @property
    def has_verdict(self) -> bool:
        """Whether bit 1 of `m_axis_tuser` reports a failed CRC."""
        return False

    @property
    def selector_bits(self) -> int:
        """The width of `s_axis_tuser`, if the core has one."""
        return 0

    def selector(self, number: int = 0) -> int:
        """The `s_axis_tuser` of a frame of this code, which is loaded as code `number`."""
        return 0

    @property
    def cycles_per_frame(self) -> int:
        """Clocks from one frame to the next, sustained, when neither stream stalls."""
        return self.timing.cycles_per_frame

    @property
    def latency_cycles(self) -> int:
        """Clocks from the first input beat to the last output beat, in an idle core."""
        return self.timing.latency_cycles
