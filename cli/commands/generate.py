"""`polarforge generate`"""

import logging
from pathlib import Path

from ..options import Args, Command, Parser, add_code_options, add_core_options, sweep
from ..report import Report

_log = logging.getLogger(__name__)


def add_options(parser: Parser) -> None:
    add_code_options(parser)
    add_core_options(parser, choose_core=True)
    add = parser.add_argument
    add("--out", type=Path, metavar="DIR", required=True, help="the folder to write")
    add("--top", metavar="NAME", help="module name (default: the manifest's, or polar_CORE)")
    add(
        "--c-model", action="store_true", help="also write a bit-exact C model, for DPI and MEX too"
    )
    add("--ebn0", type=sweep, metavar="DB", help="give the datasheet error rates, as at 1:3:0.5")
    add("--force", action="store_true", help="replace files that were edited after generation")
    # A manifest may generate its own core again, in its own folder.
    parser.set_defaults(out_files=(), rewrites=("config",))


def run(args: Args) -> Report:
    from ...hdl import generate
    from ...hdl.export.source import wrapper_for
    from ..input_notes import format_note
    from ..resolve import core_from

    config, top, options = core_from(args)
    top = top if args.top is None else args.top
    generated = generate(
        config,
        args.out,
        top=top,
        force=args.force,
        options=options,
        c_model=args.c_model,
        ebn0_db=args.ebn0 or (),
    )
    if note := format_note(config):
        _log.warning("%s", note)
    heading = (
        f"{generated.top}: {config}, P = {config.parallelism}, "
        f"{config.cycles_per_frame} cycles a frame, latency {config.latency_cycles} cycles"
    )
    data = {"top": generated.top, "files": generated.files, **config.timing._asdict()}
    if bus := wrapper_for(config, options):
        data["bus_cycles_per_frame"] = bus.cycles_per_frame
        heading += f"; on a {bus.width}-bit bus, {bus.cycles_per_frame} cycles a frame"
    return Report(data, "\n".join([heading, *(f"Wrote {path}" for path in generated.files)]))


COMMAND = Command(
    "generate",
    "write a core's Verilog, datasheet and manifest",
    "generate --n 1024 --k 512 --arch fast --parallelism 64 --out build/rtl",
    add_options,
    run,
)
