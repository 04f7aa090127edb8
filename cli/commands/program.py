"""`polarforge program`"""

from pathlib import Path

from ..options import Args, Command, Parser, add_code_options
from ..report import Report


def add_options(parser: Parser) -> None:
    add = parser.add_argument
    add(
        "manifest", type=Path, metavar="MANIFEST", help="of a decoder generated with --programmable"
    )
    add_code_options(parser)
    add(
        "--out",
        type=Path,
        metavar="FILE",
        required=True,
        help="hex words, or raw if it ends in .bin",
    )


def run(args: Args) -> Report:
    from ...golden import DecoderConfig, InputError
    from ...golden.files import load_config, write_atomically
    from ...hdl import program_image
    from ..resolve import code_from

    core, code = load_config(args.manifest), code_from(args)
    if not isinstance(core, DecoderConfig):
        raise InputError(f"{args.manifest} describes an {core.core}, not a programmable decoder")
    image, timing = program_image(core, code), core.with_code(code).timing
    is_raw = args.out.suffix.lower() == ".bin"
    write_atomically(args.out, image.tobytes() if is_raw else "".join(f"{w:08x}\n" for w in image))
    return Report(
        {"files": [args.out], "words": len(image), **timing._asdict()},
        f"{code}: {len(image)} words, {timing.cycles_per_frame} cycles a frame\nWrote {args.out}",
    )


COMMAND = Command(
    "program",
    "compile a code for a programmable decoder",
    "program build/rtl/polar_decoder.json --n 256 --k 100 --out code.hex",
    add_options,
    run,
)
