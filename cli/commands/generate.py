"""`polarforge generate`"""

from pathlib import Path

from ..options import Args, Command, Parser, add_code_options, add_core_options
from ..report import Report


def add_options(parser: Parser) -> None:
    add_code_options(parser)
    add_core_options(parser, choose_core=True)
    add = parser.add_argument
    add("--out", type=Path, metavar="DIR", required=True, help="the folder to write")
    add("--top", metavar="NAME", help="module name (default: polar_CORE)")


def run(args: Args) -> Report:
    from ...hdl import generate
    from ..resolve import config_from

    config = config_from(args)
    generated = generate(config, args.out, top=args.top)
    heading = (
        f"{generated.top}: {config}, P = {config.parallelism}, "
        f"{config.cycles_per_frame} cycles a frame, latency {config.latency_cycles} cycles"
    )
    return Report(
        {"top": generated.top, "files": generated.files, **config.timing._asdict()},
        "\n".join([heading, *(f"Wrote {path}" for path in generated.files)]),
    )


COMMAND = Command(
    "generate",
    "write a core's Verilog, datasheet and manifest",
    "generate --n 1024 --k 512 --arch fast --parallelism 64 --out build/rtl",
    add_options,
    run,
)
