"""The self-checking Verilog bench of a party, and of any other core whose frames are packets."""

from typing import NamedTuple

import numpy as np

from ...golden.base.integers import ceil_div, low_bits
from ...golden.cores.config import CoreConfig
from ...golden.cores.party.timing import CLOCKS_A_PACKET_BYTE
from ...golden.cores.rtl_options import RtlOptions
from ...golden.cores.stimulus import Frames
from ...golden.cores.traffic import Packet, coded_bytes, input_packets, reply_packets
from ..cores import wrapper_for
from .source import Exported
from .templating import filled
from .testbench import connection, vector_names, vector_reader, wires_of

_BLOCKS = 4


class BeatWords(NamedTuple):
    """A word for each beat, which joins the `ports` of these widths, from the highest down."""

    ports: dict[str, int]
    words: list[int]

    @classmethod
    def of(cls, side: str, packets: list[Packet], size: int, keeps: bool, user: int) -> "BeatWords":
        """A beat has `size` bytes, and `user` bits of `tuser`."""
        widths = {"tuser": user, "tlast": 1, "tkeep": size * keeps, "tdata": 8 * size}
        words = []
        for data, report in packets:
            for start in range(0, len(data), size):
                beat, flags = data[start : start + size], report << 1 | (start + size >= len(data))
                flags = flags << size | low_bits(len(beat)) if keeps else flags
                words.append(int.from_bytes(beat, "little") | flags << 8 * size)
        return cls({f"{side}_axis_{name}": bits for name, bits in widths.items() if bits}, words)

    @property
    def bits(self) -> int:
        return sum(self.ports.values())

    @property
    def text(self) -> str:
        return "".join(f"{word:0{ceil_div(self.bits, 4)}x}\n" for word in self.words)


class PacketVectors(NamedTuple):
    input: BeatWords
    output: BeatWords
    output_frames: int
    most_coded_bytes: int
    """Of any one block's arithmetic-coded packets."""


def packet_vectors(config: CoreConfig, rows: Frames, options: RtlOptions) -> PacketVectors:
    """For the `rows` of the core's stimulus, from a reset on."""
    blocks, ports = input_packets(config, rows), wrapper_for(config, options) or config
    replies = [reply_packets(config, frames, number) for number, frames in enumerate(blocks)]
    sent = [Packet(frame, 0) for frames in blocks for frame in frames]
    due = [reply for own in replies for reply in own]
    return PacketVectors(
        BeatWords.of("s", sent, ports.input_layout.beat_bytes, options.has_bus, 0),
        BeatWords.of("m", due, ports.output_layout.beat_bytes, options.has_bus, config.report_bits),
        len(due),
        max(coded_bytes(config, *each) for each in zip(blocks, replies, strict=True)),
    )


def packet_testbench_files(core: Exported) -> dict[str, str]:
    config, files = core.config, vector_names(core)
    rows = config.stimulus.noisy(_BLOCKS, np.random.default_rng(0))
    sent, due, frames, coded = packet_vectors(config, rows, core.options)
    ports = sent.ports | due.ports
    wires = wires_of(core) | {name: name for name in ports}
    clocks = config.latency_cycles + (core.bus or config).cycles_per_frame
    bench = filled(
        "packet_bench.v.in",
        top=core.top,
        frames=frames,
        in_beats=len(sent.words),
        out_beats=len(due.words),
        patience=8 * (clocks + CLOCKS_A_PACKET_BYTE * coded),
        vectors=vector_reader("stimulus", files[0], sent.bits, "IN_BEATS")
        + vector_reader("expected", files[1], due.bits, "OUT_BEATS"),
        declarations="\n".join(
            f"  wire [{bits - 1}:0] {name};" for name, bits in ports.items() if "tlast" not in name
        ),
        inputs=", ".join(sent.ports),
        outputs=", ".join(due.ports),
        in_top=sent.bits - 1,
        out_top=due.bits - 1,
        connections=",\n".join(connection(port, wires) for port in core.design.ports),
    )
    return {f"{core.top}_tb.v": bench, files[0]: sent.text, files[1]: due.text}
