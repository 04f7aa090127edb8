"""`polarforge vectors`"""

from pathlib import Path

from .. import options
from ..options import Args, Command, Parser
from ..report import Report

_USUAL_FRAMES = 100


def add_options(parser: Parser) -> None:
    options.add_code_options(parser)
    options.add_core_options(parser, choose_core=True)
    add = parser.add_argument
    add("--frames", type=options.count, help=f"random frames (default: {_USUAL_FRAMES})")
    add("--ebn0", type=float, metavar="DB", help="a decoder's noise (default: 0 to 8 dB in turn)")
    add("--extremes", action="store_true", help="the directed frames, in place of random ones")
    options.add_seed_option(parser)
    add(
        "--format",
        choices=("hex", "csv", "npy", "mat"),
        default="hex",
        help="hex has a beat on each line, and the others have symbols (default: hex)",
    )
    add("--out", type=Path, metavar="DIR", required=True, help="the folder to write")
    parser.set_defaults(out_files=())


def run(args: Args) -> Report:
    from ...hdl import write_vectors
    from ..resolve import core_from, refuse

    if args.extremes:
        refuse(args, "is for random frames, and --extremes gives none", "frames", "ebn0")
    config, _, rtl_options = core_from(args)
    files = write_vectors(
        config,
        args.out,
        frames=args.frames or _USUAL_FRAMES,
        seed=args.seed,
        ebn0_db=args.ebn0,
        extremes=args.extremes,
        file_format=args.format,
        options=rtl_options,
    )
    data, lines = {"files": files, "s_axis_tuser": None}, [f"Vectors of the {config}"]
    if config.selector_bits and not rtl_options.has_bus:
        data["s_axis_tuser"] = word = f"{config.selector_bits}'h{config.selector():x}"
        lines.append(f"Drive s_axis_tuser with {word}")
    return Report(data, "\n".join([*lines, *(f"Wrote {path}" for path in files)]))


COMMAND = Command(
    "vectors",
    "write frames for a core, and what it must answer",
    "vectors --n 1024 --k 512 --frames 1000 --ebn0 2 --format mat --out build/vectors",
    add_options,
    run,
)
