"""The AXI wrapper of a core that is no codec: a packet of bytes for each of its frames."""

import zlib
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

from ...base.errors import InputError
from ..config import CoreConfig
from ..rtl_options import RtlOptions
from ..stream_layout import StreamLayout
from .registers import BusRegister, packet_register_map
from .wrapper import BusWrapper


@dataclass(frozen=True)
class PacketBus(BusWrapper):
    """Its layouts have the bits of a frame's bytes, whatever those stand for."""

    def __post_init__(self) -> None:
        if self.options.llr_bits is not None:
            raise InputError(f"LLR bits are for a decoder, not for the {self.config.core} core")

    @property
    def symbol_bits(self) -> int:
        return 1

    def within_range(self, frames: Any) -> Any:
        return frames

    @property
    def input_layout(self) -> StreamLayout:
        own = self.config.input_layout
        return StreamLayout(own.beats * own.width, self.width)

    @property
    def output_layout(self) -> StreamLayout:
        own = self.config.output_layout
        return StreamLayout(own.beats * own.width, self.width)

    @property
    def cycles_per_frame(self) -> int:
        """At the most: the core's, and the beats by which the bus is the narrower."""
        config = self.config
        sides = (self.input_layout, config.input_layout), (self.output_layout, config.output_layout)
        return config.cycles_per_frame + sum(max(0, bus.beats - own.beats) for bus, own in sides)

    @cached_property
    def signature(self) -> int:
        config: Any = self.config
        values = (getattr(config, each.name) for each in fields(config))
        facts = [
            config.core,
            self.width,
            *values,
            getattr(getattr(config, "program", 0), "seed", 0),
        ]
        return zlib.crc32(repr(facts).encode())

    @cached_property
    def registers(self) -> dict[str, BusRegister]:
        return packet_register_map(self.config, self.signature)


def bus_around(config: CoreConfig, options: RtlOptions) -> BusWrapper:
    return (BusWrapper if config.is_codec else PacketBus)(config, options)
