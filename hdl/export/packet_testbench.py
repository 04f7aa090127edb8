"""The self-checking Verilog bench of a party, and of any other core whose frames are packets."""

import numpy as np

from ...golden.base.integers import ceil_div, low_bits
from ...golden.cores.party.timing import CLOCKS_A_PACKET_BYTE
from ...golden.cores.traffic import Packet, coded_bytes, input_packets, reply_packets
from .source import Exported
from .templating import filled
from .testbench import connection, vector_names, vector_reader, wires_of

_BLOCKS = 4


def _words(packets: list[Packet], beat_bytes: int, has_keep: bool) -> list[int]:
    words = []
    for data, report in packets:
        for start in range(0, len(data), beat_bytes):
            beat, flags = (
                data[start : start + beat_bytes],
                report << 1 | (start + beat_bytes >= len(data)),
            )
            flags = flags << beat_bytes | low_bits(len(beat)) if has_keep else flags
            words.append(int.from_bytes(beat, "little") | flags << 8 * beat_bytes)
    return words


def packet_testbench_files(core: Exported) -> dict[str, str]:
    config, has_keep = core.config, core.bus is not None
    blocks = input_packets(config, config.stimulus.noisy(_BLOCKS, np.random.default_rng(0)))
    replies = [reply_packets(config, frames, number) for number, frames in enumerate(blocks)]
    sent = [Packet(frame, 0) for frames in blocks for frame in frames]
    due = [reply for own in replies for reply in own]
    widths = {port.name: port.width for port in core.design.ports}
    fields = ["tlast", *["tkeep"] * has_keep, "tdata"]
    inputs, outputs = (
        [f"s_axis_{name}" for name in fields],
        [f"m_axis_{name}" for name in ("tuser", *fields)],
    )
    bits = [sum(widths[name] for name in names) for names in (inputs, outputs)]
    words = [
        _words(packets, widths[names[-1]] // 8, has_keep)
        for packets, names in ((sent, inputs), (due, outputs))
    ]
    coding = CLOCKS_A_PACKET_BYTE * max(
        coded_bytes(config, *each) for each in zip(blocks, replies, strict=True)
    )
    files, wires = vector_names(core), wires_of(core) | {name: name for name in inputs + outputs}
    buses = (name for name in inputs + outputs if not name.endswith("tlast"))
    bench = filled(
        "packet_bench.v.in",
        top=core.top,
        frames=len(due),
        in_beats=len(words[0]),
        out_beats=len(words[1]),
        patience=8 * (config.latency_cycles + (core.bus or config).cycles_per_frame + coding),
        vectors=vector_reader("stimulus", files[0], bits[0], "IN_BEATS")
        + vector_reader("expected", files[1], bits[1], "OUT_BEATS"),
        declarations="\n".join(f"  wire [{widths[name] - 1}:0] {name};" for name in buses),
        inputs=", ".join(inputs),
        outputs=", ".join(outputs),
        in_top=bits[0] - 1,
        out_top=bits[1] - 1,
        connections=",\n".join(connection(port, wires) for port in core.design.ports),
    )
    texts = (
        "".join(f"{word:0{ceil_div(size, 4)}x}\n" for word in own)
        for own, size in zip(words, bits, strict=True)
    )
    return {f"{core.top}_tb.v": bench, **dict(zip(files, texts, strict=True))}
