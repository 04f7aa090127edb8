"""Seeded random codes, configurations and frames."""

import numpy as np

from polarforge.golden import DecoderConfig, NumberFormat, PolarCode
from polarforge.hdl import Verilog, to_verilog


def random_code(rng, n, k=None):
    """A constructed code, perhaps systematic, or a frozen set that no construction would give."""
    k = k or int(rng.integers(1, n + 1))
    kind = rng.integers(4)
    if kind == 0:
        return PolarCode(n, rng.choice(n, k, replace=False))
    if kind == 1:
        # Runs of random length make large frozen and information nodes in odd places.
        runs = np.repeat(rng.random(n), 1 << rng.integers(n.bit_length() - 1, size=n))[:n]
        return PolarCode(n, np.argsort(runs, kind="stable")[:k])
    return PolarCode.bhattacharyya(n, k, design_erasure=rng.uniform(0.1, 0.9), systematic=kind == 3)


def random_format(rng):
    channel = int(rng.integers(3, 17) if rng.random() < 0.4 else rng.integers(3, 8))
    internal = min(16, channel + int(rng.integers(4)))
    return NumberFormat(channel_bits=channel, internal_bits=internal, fraction_bits=rng.integers(3))


def random_config(rng, n, k=None, **fixed):
    options = {
        "arch": str(rng.choice(["sc", "fast", "fast"])),
        "parallelism": 1 << int(rng.integers(min(n.bit_length() - 1, 9))),
        "interleave": int(rng.integers(1, 7)),
        "number_format": random_format(rng),
    }
    return DecoderConfig(random_code(rng, n, k), **options | fixed)


def hard_codes(rng, config, frames):
    """LLR codes over the whole range, and frames full of zeros, ties and saturated values."""
    top = 2 ** (config.number_format.channel_bits - 1)
    codes = rng.integers(-top, top, (frames, config.code.n))
    codes[1::4] = rng.integers(-2, 3, codes[1::4].shape)
    codes[2::4] = rng.choice([-top, top - 1, top - 1, top - 1, 0], codes[2::4].shape)
    return codes


def rewired(config, **wires):
    """A good core inside a module that replaces some of its ports by Verilog expressions.

    In an expression, `core_NAME` is what the core drives and `NAME` is what it is sent.
    """
    inputs = {"clk": 1, "rst": 1, "s_axis_tdata": config.input_layout.width}
    inputs |= dict.fromkeys(["s_axis_tvalid", "s_axis_tlast", "m_axis_tready"], 1)
    outputs = {"m_axis_tdata": config.output_layout.width}
    outputs |= dict.fromkeys(["m_axis_tvalid", "m_axis_tlast", "m_axis_tuser", "s_axis_tready"], 1)
    lines = [f"module outer({', '.join(inputs | outputs)});"]
    for name, width in inputs.items():
        lines += [f"input [{width - 1}:0] {name};"]
        lines += [f"wire [{width - 1}:0] core_{name} = {wires.get(name, name)};"]
    for name, width in outputs.items():
        lines += [f"output [{width - 1}:0] {name};", f"wire [{width - 1}:0] core_{name};"]
        lines += [f"assign {name} = {wires.get(name, f'core_{name}')};"]
    lines += [f"inner core({', '.join(f'.{name}(core_{name})' for name in inputs | outputs)});"]
    return Verilog(
        to_verilog(config, top="inner").text + "\n".join([*lines, "endmodule\n"]), "outer"
    )
