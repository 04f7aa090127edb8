"""Any core's frames as packets of bytes, for the benches of cores whose frames are not alike."""

from typing import Any, NamedTuple

import numpy as np

from ..engine.packets import most_packet_bytes
from .config import CoreConfig
from .party.config import PartyConfig
from .party.model import PartyModel, reports_of
from .party.program import Form, frames_of
from .rtl_options import RtlOptions
from .stimulus import Frames


class Packet(NamedTuple):
    data: bytes
    report: int


def has_packets(config: CoreConfig, options: RtlOptions) -> bool:
    return isinstance(config, PartyConfig) or (options.has_bus and not config.is_codec)


def input_packets(config: CoreConfig, rows: Frames, first: int = 0) -> list[list[bytes]]:
    """For each of the stimulus's `rows`, its frames. A party's blocks are numbered from `first`."""
    if isinstance(config, PartyConfig):
        frames = config.stimulus.frames(rows, first + np.arange(len(rows)))
        return [*map(list, zip(*frames, strict=True))]
    return [[bytes(row)] for row in config.input_layout.pack(rows)]


def reply_packets(config: CoreConfig, frames: list[bytes], number: int = 0) -> list[Packet]:
    """To one block's input `frames`, which may have any lengths."""
    if isinstance(config, PartyConfig):
        exchange = PartyModel(config).exchange([[frame] for frame in frames], np.array([number]))
        pairs = zip(exchange.frames, reports_of(exchange), strict=True)
        return [Packet(own[0], int(report[0])) for own, report in pairs]
    (size,), layout = frame_sizes(config), config.input_layout
    data = np.frombuffer(frames[0].ljust(size or 0, b"\0")[:size], np.uint8)
    symbols, reports = config.stimulus.replies(layout.unpack(data[None]))
    report = int(reports[0]) | (len(frames[0]) != size)
    return [Packet(config.output_layout.pack(symbols).tobytes(), report)]


def frame_sizes(config: CoreConfig) -> list[int | None]:
    """The bytes of each input frame of a block, or None for one that ends with a packet."""
    if not isinstance(config, PartyConfig):
        return [config.input_layout.beats * config.input_layout.beat_bytes]
    return [
        None if frame[-1].form == Form.PACKET else sum(field.fixed_bytes for field in frame)
        for frame in frames_of(config.program.inputs)
    ]


def most_output_bytes(config: CoreConfig) -> int:
    """Of any one frame."""
    if not isinstance(config, PartyConfig):
        return config.output_layout.beats * config.output_layout.beat_bytes
    return max(
        sum(most_packet_bytes(f.length) if f.form == Form.PACKET else f.fixed_bytes for f in frame)
        for frame in frames_of(config.program.outputs)
    )


def coded_bytes(config: Any, frames: list[bytes], replies: list[Packet]) -> int:
    """Of all the arithmetic-coded packets of one block."""
    if not isinstance(config, PartyConfig):
        return 0
    fixed = sum(field.fixed_bytes for field in (*config.program.inputs, *config.program.outputs))
    return sum(map(len, frames)) + sum(len(reply.data) for reply in replies) - fixed
