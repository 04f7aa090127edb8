"""`polarforge synth`"""

import logging
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ...constraints import BOARDS
from .. import options
from ..options import Args, Command, Parser
from ..report import Report, table

_log = logging.getLogger(__name__)


def add_options(parser: Parser) -> None:
    options.add_code_options(parser)
    options.add_core_options(parser, choose_core=True)
    add = parser.add_argument
    add("--board", choices=BOARDS, required=True, help="the FPGA board to build for")
    add("--clock", type=float, metavar="MHZ", help="fail unless the design reaches this rate")
    add("--seed", type=int, default=1, help="the placer's seed (default: 1)")
    add("--seeds", type=int, default=1, metavar="COUNT", help="report the median of this many")
    add("--no-route", action="store_true", help="stop when the area is known")
    add(
        "--beside",
        type=Path,
        action="append",
        metavar="MANIFEST",
        help="put this core on the same chip and clock; repeat for more",
    )
    add("--bitstream", action="store_true", help="co-simulate and build the board's self-test")
    add("--check-netlist", action="store_true", help="co-simulate the synthesised netlist too")
    options.add_jobs_option(parser)
    options.add_out_option(parser, "synth", "the logs, and the bitstream or Vivado's script")


def _rows(result: Any) -> list[tuple[str, object]]:
    as_ram = f", {result.lut_rams} of them as RAM" if result.lut_rams else ""
    rows: list[tuple[str, object]] = [
        (f"LUT{result.lut_inputs}s", f"{result.luts} of {result.luts_available}{as_ram}"),
        ("Flip-flops", result.flip_flops),
        ("Block RAMs", f"{result.block_rams} of {result.block_rams_available}"),
        ("Cycles a frame", result.cycles_per_frame),
    ]
    if result.multipliers:
        rows.insert(3, ("Multipliers", result.multipliers))
    if result.logic_delay_ns is not None:
        rows.append(("Logic delay", f"{result.logic_delay_ns:.2f} ns, without any wire"))
    if path := result.critical_path:
        seeds = ", ".join(f"{fmax:.1f}" for fmax in result.fmax_by_seed.values())
        median = f" (median of {seeds})" if len(result.fmax_by_seed) > 1 else ""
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
    return rows


def _core_beside(path: Path, options: Any) -> Any:
    from ...golden import InputError
    from ...golden.files.config_file import load_manifest

    manifest = load_manifest(path)
    if manifest.options != options:
        raise InputError(
            f"{path} has other options for its bus, RAM or initial values; cores on one chip are "
            "built with the same"
        )
    return manifest.config


def _datasheets(args: Args, chosen: Any, result: Any) -> list[Path]:
    """That beside --config, or in --out, gains the figures."""
    from ...golden import InputError
    from ...hdl.export.bundle import record_synthesis

    folders = dict.fromkeys(filter(None, [args.config and Path(args.config).parent, args.out]))
    written = []
    for folder in folders:
        try:
            settings = {"top": chosen.top, "options": chosen.options}
            written.append(record_synthesis(folder, chosen.config, result, **settings))
        except InputError as error:
            _log.warning("The datasheet is left as it was: %s", error)
    return [path for path in written if path]


def run(args: Args) -> Report:
    from ...cosim import cosimulate, cosimulate_self_test
    from ...hdl import SelfTestPlan, netlist_of, synthesize
    from ...hdl.selftest import self_test_verilog
    from ..resolve import core_from, note_unused, refuse
    from .cosim import describe_failure

    chosen = core_from(args)
    config: Any = chosen.config
    design, extras = config, {}
    beside = [_core_beside(path, chosen.options) for path in args.beside or ()]
    if not BOARDS[args.board].has_router:
        note_unused(args, f"on {args.board}, which only Vivado can route", "seed", "no_route")
    elif args.no_route:
        note_unused(args, "with --no-route", "seed", "seeds")
    if args.bitstream:
        refuse(args, "makes no bitstream", "no_route")
        design = SelfTestPlan(config)
        board = BOARDS[args.board]
        verilog = self_test_verilog(design, board, chosen.options)
        extras["self_test_line"] = cosimulate_self_test(design, args.board, verilog=verilog)[0]
        if board.serial_note:
            _log.warning("for that line to reach USB on %s, %s", board.name, board.serial_note)
    result = synthesize(
        design,
        args.board,
        clock_mhz=args.clock,
        seeds=range(args.seed, args.seed + args.seeds),
        route=not args.no_route,
        jobs=args.jobs,
        out=args.out,
        options=chosen.options,
        beside=beside,
    )
    failure = result.problem
    if args.check_netlist and not failure:
        netlist = netlist_of(config, args.board, options=chosen.options)
        check = cosimulate(
            config, verilog=netlist, out=args.out / "netlist", options=chosen.options
        )
        extras["netlist_mismatched_frames"] = check.mismatched_frames
        failure = None if check.passed else f"the netlist's {describe_failure(check)}"

    if design is config and not beside:
        result = replace(result, files=[*result.files, *_datasheets(args, chosen, result)])
    rows = _rows(result)
    rows += [(name.replace("_", " ").capitalize(), value) for name, value in extras.items()]
    what = f"{config.code} self-test" if args.bitstream else config
    what = " and ".join(map(str, [what, *beside]))
    stage = "" if BOARDS[args.board].has_router else ", by Yosys and before routing"
    text = table((result.board, f"{what} on {result.device}{stage}"), rows, align="<")
    lines = [text, *(f"Wrote {path}" for path in result.files)]
    return Report(asdict(result) | extras, "\n".join(lines), failure)


COMMAND = Command(
    "synth",
    "synthesise, place, route and time a core",
    "synth --n 1024 --k 512 --board ecp5-evn --clock 100",
    add_options,
    run,
)
