"""The shape of a core's AXI wrapper."""

import zlib
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

from numpy.typing import NDArray

from ...base.errors import InputError
from ...base.integers import low_bits
from ...codes.any_code import block_of
from ..config import SIXTH_MANIFEST, CoreConfig
from ..rtl_options import BUS_LLR_BITS, RtlOptions
from ..stream_layout import StreamLayout
from .registers import BusRegister, register_map, takes_llrs


@dataclass(frozen=True)
class BusWrapper:
    """Around the codec of `config`. The layouts and the clock count are those of its own code."""

    config: CoreConfig
    options: RtlOptions

    def __post_init__(self) -> None:
        config, llr_bits = self.config, self.options.llr_bits
        if llr_bits is not None and not takes_llrs(config):
            raise InputError("LLR bits are for a decoder; an encoder takes bits")

    @property
    def width(self) -> int:
        return self.options.bus_width or 0

    @property
    def symbol_bits(self) -> int:
        """Of an input symbol on the bus."""
        own = self.config.input_layout.symbol_bits
        if own == 1:
            return 1
        return self.options.llr_bits or min(bits for bits in BUS_LLR_BITS if bits >= own)

    @property
    def code_limit(self) -> int:
        """The largest channel code that a decoder is given."""
        return low_bits(self.config.input_layout.symbol_bits - 1)

    def within_range(self, frames: NDArray[Any]) -> NDArray[Any]:
        """The core's own input `frames`, clipped where the bus has fewer bits."""
        if self.symbol_bits >= self.config.input_layout.symbol_bits:
            return frames
        return frames.clip(-(1 << (self.symbol_bits - 1)), low_bits(self.symbol_bits - 1))

    @property
    def input_layout(self) -> StreamLayout:
        symbols = self.config.input_layout.symbols
        return StreamLayout(symbols, self.width // self.symbol_bits, self.symbol_bits)

    @property
    def output_layout(self) -> StreamLayout:
        return StreamLayout(self.config.output_layout.symbols, self.width)

    @property
    def cycles_per_frame(self) -> int:
        """The core's, unless a frame has more beats than that on the bus."""
        return max(self.config.cycles_per_frame, self.input_layout.beats, self.output_layout.beats)

    @cached_property
    def signature(self) -> int:
        """It changes with all that a driver relies on, and not with the style of the RTL."""
        config: Any = self.config
        code = config.code
        facts = [config.core, self.width, self.symbol_bits, str(code), config.selector()]
        values = {each.name: getattr(config, each.name) for each in fields(config)}
        del values["code"]
        # Released drivers hold signatures from before there were these fields.
        for each in fields(config):
            is_newer = each.name == "options" or each.metadata == SIXTH_MANIFEST
            if is_newer and values[each.name] == each.default:
                del values[each.name]
        if "more_codes" in values:
            values["more_codes"] = ", ".join(map(str, config.more_codes))
        facts += map(str, values.values())
        if config.has_code_table or not config.selector_bits:
            facts += (block_of(each).information_set.tolist() for each in config.codes)
        return zlib.crc32(repr(facts).encode())

    @cached_property
    def registers(self) -> dict[str, BusRegister]:
        return register_map(self.config, self.signature)
