"""A self-checking Verilog bench, with its vectors."""

from typing import Any

import numpy as np

from ...golden.cores.stimulus import Frames
from ...golden.cores.stream_layout import StreamLayout
from ..cores import program_image
from ..verilog import Port
from .source import Exported
from .templating import filled

_NOISY_FRAMES = 8
_CLOCKS_A_WORD = 16
_DRIVEN = ("tdata", "tvalid", "tready", "tlast")


def vector_names(core: Exported) -> list[str]:
    kinds = ["input", "output", "program"] if core.starts_empty else ["input", "output"]
    return [f"{core.top}_{kind}.hex" for kind in kinds]


def testbench_files(core: Exported) -> dict[str, str]:
    config: Any = core.config
    rng, stimulus, streams = np.random.default_rng(0), config.stimulus, core.bus or config
    frames = np.concatenate([stimulus.noisy(_NOISY_FRAMES, rng), stimulus.extreme(rng)])
    inputs, outputs = streams.input_layout, streams.output_layout
    if core.bus:
        frames = core.bus.within_range(frames)
    replies, users = stimulus.replies(frames)
    packed_users = sum(int(user) << (config.report_bits * i) for i, user in enumerate(users))
    vectors = [hex_beats(frames, inputs), hex_beats(replies, outputs)]
    patience = 30 * (config.latency_cycles + streams.cycles_per_frame) + config.setup_cycles
    files, loader, runs = vector_names(core), "", "!rst"
    if core.starts_empty:
        image = program_image(config, *config.codes)
        vectors.append("".join(f"{word:08x}\n" for word in image))
        reader = vector_reader("image", files[2], 32, "WORDS")
        loader, runs = filled("loader.v.in", image=reader, words=len(image)), "loaded == WORDS"
        patience += _CLOCKS_A_WORD * len(image)
    wires = wires_of(core)
    bench = filled(
        "bench.v.in",
        top=core.top,
        frames=len(frames),
        inputs=inputs,
        outputs=outputs,
        in_top=inputs.width - 1,
        out_top=outputs.width - 1,
        user_top=config.report_bits - 1,
        user_bits=config.report_bits,
        users=f"{config.report_bits * len(users)}'h{packed_users:x}",
        patience=patience,
        vectors=vector_reader("stimulus", files[0], inputs.width, "FRAMES * IN_BEATS")
        + vector_reader("expected", files[1], outputs.width, "FRAMES * OUT_BEATS"),
        loader=loader,
        runs=runs,
        connections=",\n".join(connection(port, wires) for port in core.design.ports),
    )
    return {f"{core.top}_tb.v": bench, **dict(zip(files, vectors, strict=True))}


def vector_reader(name: str, file: str, width: int, words: str) -> str:
    """The array `name`, filled from `file`. The bench fails unless that has all the `words`."""
    return filled("vectors.v.in", name=name, hex_file=file, width=width, words=words)


def wires_of(core: Exported) -> dict[str, str]:
    """What the bench connects to each port that it uses."""
    config = core.config
    wires = {f"{end}_axis_{name}": f"{end}_axis_{name}" for end in "sm" for name in _DRIVEN}
    wires |= {"clk": "clk", "rst": "rst", "aclk": "clk", "aresetn": "!rst"}
    wires["m_axis_tuser"] = "m_axis_tuser"
    wires["s_axis_tuser"] = f"{config.selector_bits}'h{config.selector():x}"
    if core.bus:
        wires["s_axis_tkeep"] = f"{{{core.bus.width // 8}{{1'b1}}}}"
    if core.starts_empty and core.bus:
        end, other = (core.bus.registers[name].offset for name in ("program_end", "program_word"))
        wires |= {
            "s_axi_awaddr": f"is_last_word ? 8'h{end:x} : 8'h{other:x}",
            "s_axi_awvalid": "offers_word",
            "s_axi_awready": "takes_word",
            "s_axi_wdata": "word",
            "s_axi_wstrb": "4'hf",
            "s_axi_wvalid": "offers_word",
            "s_axi_bready": "1'b1",
        }
    elif core.starts_empty:
        own = "word", "offers_word", "takes_word", "is_last_word"
        wires |= {f"s_axis_program_{name}": wire for name, wire in zip(_DRIVEN, own, strict=True)}
    return wires


def connection(port: Port, wires: dict[str, str]) -> str:
    tied_off = f"{port.width}'d0" if port.direction == "input" else ""
    return f"    .{port.name}({wires.get(port.name, tied_off)})"


def hex_beats(frames: Frames, layout: StreamLayout) -> str:
    """A line for each beat's `tdata`, as `$readmemh` takes them."""
    beats = layout.pack(frames).reshape(-1, layout.beat_bytes)
    return beats[:, ::-1].tobytes().hex("\n", layout.beat_bytes) + "\n"
