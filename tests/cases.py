"""Seeded random codes, configurations and frames."""

import json
import re
from functools import cache

import numpy as np
import pytest

from polarforge.golden import Crc, DecoderConfig, NrCode, NumberFormat, PolarCode
from polarforge.hdl import Verilog, to_verilog


def extended(*values):
    return pytest.param(*values, marks=pytest.mark.extended)


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def seeds(*, quick, in_ci, total):
    """The first `quick` run in every test run, those up to `in_ci` in CI, and the rest rarely."""
    return [*range(quick), *map(extended, range(quick, in_ci)), *map(slow, range(in_ci, total))]


@cache
def good_verilog(config, top=None):
    """Exported once for all tests. Never call it while the generator is patched."""
    return to_verilog(config, top=top)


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
        "interleave": int(rng.integers(1, 8)),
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


def wide_sums(rng, arch, internal_bits, n):
    """A decoder with so many bits inside, and frames on which a narrower one decides otherwise."""
    number_format = NumberFormat(channel_bits=16, internal_bits=internal_bits, fraction_bits=0)
    code = PolarCode.nr(n, n // 8)
    config = DecoderConfig(code, arch=arch, parallelism=4, number_format=number_format)
    return config, rng.choice([-1, 1], (40, n)) * rng.integers(25_000, 32_768, (40, n))


def rewired(config, **wires):
    """A good core inside a module that replaces some of its ports by Verilog expressions.

    In an expression, `core_NAME` is what the core drives and `NAME` is what it is sent.
    """
    inputs = {"clk": 1, "rst": 1, "s_axis_tdata": config.input_layout.width}
    inputs |= dict.fromkeys(["s_axis_tvalid", "s_axis_tlast", "m_axis_tready"], 1)
    outputs = {"m_axis_tdata": config.output_layout.width}
    outputs |= dict.fromkeys(["m_axis_tvalid", "m_axis_tlast", "s_axis_tready"], 1)
    outputs["m_axis_tuser"] = 1 + config.has_verdict
    lines = [f"module outer({', '.join(inputs | outputs)});"]
    for name, width in inputs.items():
        lines += [f"input [{width - 1}:0] {name};"]
        lines += [f"wire [{width - 1}:0] core_{name} = {wires.get(name, name)};"]
    for name, width in outputs.items():
        lines += [f"output [{width - 1}:0] {name};", f"wire [{width - 1}:0] core_{name};"]
        lines += [f"assign {name} = {wires.get(name, f'core_{name}')};"]
    lines += [f"inner core({', '.join(f'.{name}(core_{name})' for name in inputs | outputs)});"]
    return Verilog(good_verilog(config, "inner").text + "\n".join([*lines, "endmodule\n"]), "outer")


def random_checked_code(rng, n):
    """With a CRC of any width, parity-check bits, both or neither."""
    code = random_code(rng, n)
    indices, crc, checks = code.information_set, None, {}
    if code.k > 1 and rng.random() < 0.8:
        bits = int(rng.integers(1, min(code.k, rng.choice([5, 33]))))
        crc = Crc(bits, int(rng.integers(1 << bits)) | 1)
    if not code.systematic and rng.random() < 0.5:
        for index in rng.permutation(code.frozen_set)[:4].tolist():
            checks[index] = indices[(indices < index) & (rng.random(len(indices)) < 0.5)]
    return PolarCode(n, indices, systematic=code.systematic, crc=crc, parity_checks=checks)


def random_list_config(rng, n, **fixed):
    options = {
        "list_size": int(rng.choice([2, 4, 8])),
        "parallelism": 8 << int(rng.integers(3)),
        "interleave": int(rng.integers(1, 7)),
        "number_format": random_format(rng),
        "metric_bits": int(rng.integers(3, 11)),
    }
    return DecoderConfig(random_checked_code(rng, n), **{"arch": "list"} | options | fixed)


def random_pac_code(rng, n):
    """Of any polynomial and any frozen set, perhaps with a CRC."""
    indices = random_code(rng, n).information_set
    crc = Crc(3, 3) if len(indices) > 3 and rng.random() < 0.4 else None
    polynomial = int(rng.integers(1, 1 << int(rng.integers(1, 17)))) * 2 + 1
    return PolarCode(n, indices, crc=crc, pac=polynomial)


def random_serial_config(rng, n, **fixed):
    code = random_pac_code(rng, n) if rng.random() < 0.25 else random_checked_code(rng, n)
    options = {
        "list_size": 1 << int(rng.integers(6)),
        "parallelism": 8 << int(rng.integers(3)),
        "number_format": random_format(rng),
        "metric_bits": int(rng.integers(2, 19) if rng.random() < 0.3 else rng.integers(3, 10)),
    }
    return DecoderConfig(code, arch="serial-list", **options | fixed)


def random_nr_code(rng):
    """Any legal code. Lengths are spread evenly in their logarithm, and often sit at an edge."""

    def between(low, high):
        spread = int(np.exp(rng.uniform(np.log(low), np.log(high + 1))))
        return int(rng.choice([low, high, np.clip(spread, low, high)], p=[0.08, 0.02, 0.9]))

    if rng.random() < 0.3:
        a = between(1, 140)
        return NrCode("dci", a, between(max(a, 12) + 24, 8192), rnti=int(rng.integers(65536)))
    a = between(12, 1706)
    return NrCode("uci", a, between(a + (9 if a < 20 else 11 if a < 1013 else 22 + a % 2), 8192))


def nr_boundaries():
    """Each (A, E) of UCI at which some rule of TS 38.212 changes, and its neighbours.

    Some are beyond the standard's limits.
    """
    pairs = set()
    powers = [1 << level for level in range(5, 14)]
    sizes = {11, 12, 19, 20, 359, 360, 361, 1012, 1013, 1705, 1706, 1707}
    sizes |= {
        blocks * (k - 11) + step for k in powers[:5] for blocks in (1, 2) for step in (0, 1, 2)
    }
    # 16 K = 7 E and 16 K = 9 E need a K that 7 or 9 divides.
    sizes |= {63 * times - 11 for times in (1, 2, 4, 8)} | {15, 17, 24, 25, 602, 997}
    for a in sorted(sizes):
        for blocks in 1, 2:
            k = -(-a // blocks) + (6 if a < 20 else 11)
            edges = [k, k + 3, k + 189, 16 * k // 7, 16 * k // 9, 1088 // blocks]
            edges += [n * times // 8 for n in powers for times in (6, 8, 9)]
            pairs |= {
                (a, blocks * edge + step) for edge in edges for step in range(-blocks, blocks + 1)
            }
    # The channel interleaver's triangle grows.
    pairs |= {(12, side * (side + 1) // 2 + step) for side in range(6, 128) for step in (0, 1)}
    return sorted(pairs)


def captures(reference):
    """Each descrambled capture's file, code and payload, from the table that comes with them."""
    pattern = r"^\| `(\w+\.txt)`.*\| ([01]{32,}) \|(?: RNTI (0x\w+))?"
    rows = re.findall(pattern, (reference / "README.md").read_text(), re.M)
    assert len(rows) >= 7
    for name, payload, rnti in rows:
        code = NrCode("dci", 39, 432, rnti=int(rnti, 16)) if rnti else NrCode("pbch", 32, 864)
        yield reference / "captures" / name, code, payload


def slot_candidates(rng, sent=()):
    """The 18 candidates of a slot, as true LLRs of noise. `sent` maps some to coded bits."""
    lengths = [108] * 6 + [216] * 6 + [432, 432, 864, 864, 1728, 1728]
    candidates = [rng.normal(0, 2, length) for length in lengths]
    for number, coded in dict(sent).items():
        candidates[number] += 4.0 - 8.0 * coded
    return candidates


def nr_vectors(reference):
    """Each outside code, with its payloads and what they encode to."""
    for line in (reference / "nr" / "vectors.jsonl").read_text().splitlines():
        case = json.loads(line)
        payload, coded = (np.array([list(map(int, case[key]))]) for key in ("payload", "coded"))
        yield NrCode(case["channel"], case["A"], case["E"], rnti=case["rnti"]), payload, coded
    for path in sorted((reference / "sionna").glob("E*_u.npy")):
        payloads, coded = np.load(path), np.load(path.with_name(path.name.replace("_u", "_c")))
        yield NrCode("uci", payloads.shape[1], coded.shape[1]), payloads, coded
