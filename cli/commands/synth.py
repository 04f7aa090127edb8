"""`polarforge synth`"""

from dataclasses import asdict
from typing import Any

from ...constraints import BOARDS
from .. import options
from ..options import Args, Command, Parser
from ..report import Report, table


def add_options(parser: Parser) -> None:
    options.add_code_options(parser)
    options.add_core_options(parser, choose_core=True)
    add = parser.add_argument
    add("--board", choices=BOARDS, required=True, help="the FPGA board to build for")
    add("--clock", type=float, metavar="MHZ", help="fail unless the design reaches this rate")
    add("--seed", type=int, default=1, help="the placer's seed (default: 1)")
    add("--seeds", type=int, default=1, metavar="COUNT", help="report the median of this many")
    add("--no-route", action="store_true", help="stop when the area is known")
    add("--bitstream", action="store_true", help="co-simulate and build the board's self-test")
    add("--check-netlist", action="store_true", help="co-simulate the synthesised netlist too")
    options.add_jobs_option(parser)
    options.add_out_option(parser, "synth", "the logs and the bitstream")


def run(args: Args) -> Report:
    from ...cosim import cosimulate, cosimulate_self_test
    from ...hdl import SelfTestPlan, netlist_of, synthesize
    from ..resolve import core_from, refuse
    from .cosim import describe_failure

    config: Any = core_from(args).config
    design, extras = config, {}
    if args.bitstream:
        refuse(args, "makes no bitstream", "no_route")
        design = SelfTestPlan(config)
        extras["self_test_line"] = cosimulate_self_test(design, args.board)[0]
    result = synthesize(
        design,
        args.board,
        clock_mhz=args.clock,
        seeds=range(args.seed, args.seed + args.seeds),
        route=not args.no_route,
        jobs=args.jobs,
        out=args.out,
    )
    failure = result.problem
    if args.check_netlist and not failure:
        check = cosimulate(config, verilog=netlist_of(config, args.board), out=args.out / "netlist")
        extras["netlist_mismatched_frames"] = check.mismatched_frames
        failure = None if check.passed else f"the netlist's {describe_failure(check)}"

    rows = [
        ("LUT4s", f"{result.luts} of {result.luts_available}"),
        ("Flip-flops", result.flip_flops),
        ("Block RAMs", f"{result.block_rams} of {result.block_rams_available}"),
        ("Cycles a frame", result.cycles_per_frame),
    ]
    if path := result.critical_path:
        seeds = ", ".join(f"{fmax:.1f}" for fmax in result.fmax_by_seed.values())
        median = f" (median of {seeds})" if args.seeds > 1 else ""
        rows += [
            ("Fmax", f"{result.fmax_mhz:.1f} MHz{median}"),
            (
                "Throughput",
                f"{result.info_mbps:.1f} information Mb/s, {result.coded_mbps:.1f} coded",
            ),
            ("Latency", f"{result.latency_cycles} cycles, {result.latency_us:.2f} us"),
            ("Critical path", f"{path.start} to {path.end}"),
            ("", f"{path.logic_ns} ns of logic, {path.routing_ns} ns of routing"),
        ]
    rows += [(name.replace("_", " ").capitalize(), value) for name, value in extras.items()]
    what = f"{config.code} self-test" if args.bitstream else config
    text = table((result.board, f"{what} on {result.device}"), rows, align="<")
    lines = [text, *(f"Wrote {path}" for path in result.files)]
    return Report(asdict(result) | extras, "\n".join(lines), failure)


COMMAND = Command(
    "synth",
    "synthesise, place, route and time a core",
    "synth --n 1024 --k 512 --board ecp5-evn --clock 100",
    add_options,
    run,
)
