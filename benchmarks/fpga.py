"""The FPGA table of docs/benchmarks.md, in Markdown.

python benchmarks/fpga.py [ROW ...]. Every run is cached, so it can be stopped and started again.
"""

import logging
import sys
import time
from typing import Any, NamedTuple

from polarforge.golden import (
    DecoderConfig,
    EncoderConfig,
    EngineConfig,
    ListEngineConfig,
    NrCode,
    NrDecoderConfig,
    NrEncoderConfig,
    NumberFormat,
    PolarCode,
    RateMatchedCode,
    RtlOptions,
    SymbolConfig,
)
from polarforge.golden.cores.config import CoreConfig
from polarforge.hdl import SelfTestPlan, synthesize, to_verilog
from polarforge.schemes import LatticeQuantizer, core_form, make_scheme, party_config

NR = PolarCode.nr(1024, 512)
CHECKED = PolarCode.nr(1024, 512, crc="crc11")
UCI = NrCode("uci", 512, 1024)
DOWNLINK = NrDecoderConfig(NrCode("pbch", 32, 864), arch="serial-list", downlink=True)
PAC = PolarCode.rm(128, 64).with_pac()
SHORTENED = RateMatchedCode.ga(200, 100, crc="crc11")
LONG = PolarCode.ga(16384, 8192)
BURSTS = [RateMatchedCode.ga(length, 256, crc="crc16") for length in (600, 400, 800)]
BURST_ENCODER = EncoderConfig(BURSTS[0], programmable=True, more_codes=BURSTS[1:])
PLAIN, AXI = RtlOptions(), RtlOptions(bus="axi")
SEVEN_BITS = DecoderConfig(
    PolarCode.nr(512, 256), number_format=NumberFormat(channel_bits=7, internal_bits=7)
)


class Party(NamedTuple):
    """Its scheme is designed only if its row is asked for."""

    preset: str
    name: str
    keys: dict[str, Any]
    parallelism: int | None = None

    def config(self) -> CoreConfig:
        scheme, _ = core_form(make_scheme(self.preset, **self.keys))
        return party_config(scheme, self.name, parallelism=self.parallelism)


class Row(NamedTuple):
    design: CoreConfig | SelfTestPlan | Party
    board: str = "ecp5-evn"
    seeds: tuple[int, ...] = (1, 2, 3)
    route: bool = True
    options: RtlOptions = PLAIN
    beside: tuple[CoreConfig, ...] = ()


def unrolled(n: int, depth: int | None = None) -> DecoderConfig:
    return DecoderConfig(PolarCode.nr(n, n // 2), arch="unrolled", pipeline_depth=depth)


def fast_list(paths: int) -> DecoderConfig:
    return DecoderConfig(CHECKED, arch="fast-list", list_size=paths, parallelism=16, interleave=8)


def serial_list(code: Any = CHECKED, **options: Any) -> DecoderConfig:
    return DecoderConfig(code, arch="serial-list", **options)


ROWS = {
    "fast": Row(DecoderConfig(NR)),
    "fast-deep": Row(DecoderConfig(NR, interleave=7)),
    "fast-200": Row(DecoderConfig(SHORTENED, parallelism=16), seeds=(1,)),
    "fast-distributed": Row(DecoderConfig(NR), seeds=(1,), options=RtlOptions(ram="distributed")),
    "fast-nexus": Row(DecoderConfig(NR), "crosslink-nx-evn", seeds=(1,)),
    "fast-512": Row(SEVEN_BITS, seeds=(1,), options=RtlOptions(ram="block")),
    "fast-16384": Row(DecoderConfig(LONG), seeds=(1,), route=False),
    "programmable": Row(DecoderConfig(NR, programmable=True), seeds=(1,)),
    "self-test": Row(SelfTestPlan(DecoderConfig(NR, parallelism=8)), "icebreaker"),
    "engine": Row(EngineConfig(1024), "ulx3s-85f", seeds=(1,)),
    "list-engine-2": Row(ListEngineConfig(1024, list_size=2), "ecp5-evn", seeds=(1,)),
    "lattice": Row(LatticeQuantizer(n=1024).core_config(), "ulx3s-85f", seeds=(1,)),
    **{
        f"symbol-{name}": Row(SymbolConfig(1024, q, pair=q == 2), "ulx3s-85f", seeds=(1,))
        for name, q in {"3": 3, "5": 5, "7": 7, "pair": 2}.items()
    },
    "encoder": Row(EncoderConfig(NR)),
    "list-2": Row(DecoderConfig(CHECKED, arch="list", list_size=2, parallelism=16), seeds=(1,)),
    "list-8": Row(DecoderConfig(CHECKED, arch="list", parallelism=16, interleave=6), seeds=(1,)),
    "pac-8": Row(DecoderConfig(PAC, arch="list", parallelism=8), seeds=(1,)),
    "fast-list-4": Row(fast_list(4), seeds=(1,)),
    "fast-list-8": Row(fast_list(8), seeds=(1,)),
    "serial-list-8": Row(serial_list()),
    "serial-list-8-25f": Row(serial_list(), "ulx3s-25f"),
    "serial-list-32-25f": Row(serial_list(list_size=32), "ulx3s-25f", seeds=(1,)),
    "serial-list-8192-25f": Row(
        serial_list(PolarCode.ga(8192, 4096, crc="crc24a"), list_size=4), "ulx3s-25f", seeds=(1,)
    ),
    "serial-pac-32-25f": Row(serial_list(PAC, list_size=32), "ulx3s-25f"),
    "burst-link-25f": Row(
        serial_list(BURSTS[0], list_size=4, programmable=True, more_codes=BURSTS[1:]),
        "ulx3s-25f",
        beside=(BURST_ENCODER,),
    ),
    "nr-fast-decoder": Row(
        NrDecoderConfig(UCI, arch="fast-list", interleave=8), seeds=(1,), route=False
    ),
    "nr-downlink": Row(DOWNLINK),
    "nr-downlink-25f": Row(DOWNLINK, "ulx3s-25f"),
    "nr-serial": Row(NrDecoderConfig(UCI, arch="serial-list")),
    "nr-serial-25f": Row(NrDecoderConfig(UCI, arch="serial-list"), "ulx3s-25f", seeds=(1,)),
    "nr-downlink-encoder-25f": Row(
        NrEncoderConfig(DOWNLINK.code, downlink=True), "ulx3s-25f", seeds=(1,)
    ),
    "nr-fast-encoder": Row(NrEncoderConfig(UCI, self_configuring=True), seeds=(1,)),
    "nr-decoder": Row(NrDecoderConfig(UCI), seeds=(1,)),
    "nr-encoder": Row(NrEncoderConfig(UCI), seeds=(1,)),
    "unrolled-128": Row(unrolled(128)),
    "unrolled-256": Row(unrolled(256, 48), seeds=(1,)),
}
_RECONCILED = {"n": 4096, "joint": [[0.49, 0.01], [0.01, 0.49]]}
_SRAM = {"n": 1024, "joint": [[0.425, 0.075], [0.075, 0.425]], "rate": 0.875}
ROWS |= {
    "slepian-wolf-sender": Row(Party("slepian-wolf", "sender", _RECONCILED), seeds=(1,)),
    "slepian-wolf-receiver": Row(Party("slepian-wolf", "receiver", _RECONCILED)),
    "key-enroller": Row(Party("slepian-wolf", "enroller", _SRAM), "icebreaker", (1,)),
    "key-regenerator": Row(Party("slepian-wolf", "regenerator", _SRAM, 8), "icebreaker", (1,)),
}
ROWS |= {
    f"{preset}-{name}": Row(Party(preset, name, {"n": n}), seeds=(1,))
    for preset, n, *names in [
        ("blackwell", 1024, "sender", "receiver-1"),
        ("marton", 1024, "sender", "receiver-1"),
        ("interference", 1024, "sender-1", "receiver-1"),
        ("lattice-quantizer", 1024, "sender", "receiver"),
        ("markov-source", 256, "sender", "receiver"),
        ("interactive-and", 1024, "terminal-1", "terminal-2"),
    ]
    for name in names
}
_ON_ZYNQ = (
    "fast", "programmable", "unrolled-128", "list-2", "fast-list-4", "serial-list-8", "encoder",
    "nr-encoder", "nr-fast-encoder", "nr-decoder", "nr-downlink", "nr-serial",
    "engine", "lattice", "symbol-3",
)  # fmt: skip
ROWS |= {f"zynq-{name}": Row(ROWS[name].design, "zynq-7020", (1,)) for name in _ON_ZYNQ}
ROWS |= {
    f"zynq-{name}-axi": Row(config, "zynq-7020", (1,), options=AXI)
    for name, config in {
        "fast": DecoderConfig(NR),
        "nr-fast-4": NrDecoderConfig(UCI, arch="fast-list", list_size=4),
        "nr-fast-8": NrDecoderConfig(UCI, arch="fast-list"),
    }.items()
}


def main(names: list[str]) -> None:
    print(
        "| Row | LUTs | Flip-flops | Block RAMs | Cycles | MHz by seed | Information Mb/s |",
        end="",
    )
    print(" Coded Mb/s | Latency (us) |\n" + "| --- " * 9 + "|")
    tools = {}
    for name in names:
        design, board, seeds, route, options, beside = ROWS[name]
        design = design.config() if isinstance(design, Party) else design
        result = synthesize(design, board, seeds=seeds, route=route, options=options, beside=beside)
        tools |= result.tools
        cells = [name, result.luts, result.flip_flops, result.block_rams, result.cycles_per_frame]
        if result.fmax_mhz is None:
            state = (
                f"{result.logic_delay_ns} ns of logic" if result.logic_delay_ns else "not routed"
            )
            cells += [state if result.fits else "does not fit", "", "", ""]
        else:
            cells.append(", ".join(f"{fmax:.1f}" for fmax in result.fmax_by_seed.values()))
            cells += [
                f"{result.info_mbps:.0f}",
                f"{result.coded_mbps:.0f}",
                f"{result.latency_us:.2f}",
            ]
        print(f"| {' | '.join(map(str, cells))} |", flush=True)
    print("\nTools:", ", ".join(f"{name} {version}" for name, version in tools.items()))
    if "fast-16384" in names:
        started = time.perf_counter()
        to_verilog(DecoderConfig(LONG))
        print(f"Generating the Verilog at N = 16384: {time.perf_counter() - started:.0f} s")


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    if unknown := set(sys.argv[1:]) - set(ROWS):
        sys.exit(f"no row {unknown.pop()!r}; choose from {', '.join(ROWS)}")
    main(sys.argv[1:] or list(ROWS))
