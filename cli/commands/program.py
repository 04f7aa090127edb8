"""`polarforge program`"""

import re
from pathlib import Path
from typing import Any

from ..options import Args, Command, Parser, add_code_options
from ..report import Report, table


def add_options(parser: Parser) -> None:
    add = parser.add_argument
    add("manifest", type=Path, metavar="MANIFEST", help="of a 5G NR core or a programmable decoder")
    add(
        "codes", nargs="*", metavar="CHANNEL:A:E", help="5G NR codes, such as dci:40:216 uci:20:108"
    )
    add_code_options(parser)
    add(
        "--out",
        type=Path,
        metavar="FILE",
        required=True,
        help="hex words, or raw if it ends in .bin",
    )


def _codes(args: Args) -> list[Any]:
    from ...golden import InputError, NrCode
    from ..resolve import code_from, refuse
    from ..resolve.codes import CODE_OPTIONS

    if not args.codes:
        return [code_from(args)]
    refuse(args, "and a list of codes exclude each other", "n", *CODE_OPTIONS)
    codes = []
    for text in args.codes:
        if not (match := re.fullmatch(r"(\w+):(\d{1,9}):(\d{1,9})", text)):
            raise InputError(f"{text!r} is not like dci:40:216")
        codes.append(NrCode(match[1].lower(), int(match[2]), int(match[3])))
    return codes


def run(args: Args) -> Report:
    from ...golden.files import load_config, write_atomically
    from ...hdl import program_image

    core: Any = load_config(args.manifest)
    codes = _codes(args)
    image, timings = program_image(core, *codes), [core.with_code(code).timing for code in codes]
    is_raw = args.out.suffix.lower() == ".bin"
    write_atomically(args.out, image.tobytes() if is_raw else "".join(f"{w:08x}\n" for w in image))
    records = [
        {"number": number, "code": str(code), **timings[number]._asdict()}
        for number, code in enumerate(codes)
    ]
    text = table(("Number", "Code", "Cycles a frame", "Latency"), (r.values() for r in records))
    return Report(
        {"files": [args.out], "words": len(image), "codes": records, **timings[0]._asdict()},
        f"{text}\nWrote {len(image)} words to {args.out}",
    )


COMMAND = Command(
    "program",
    "compile codes for a 5G NR core or a programmable decoder",
    "program build/rtl/polar_decoder.json --n 256 --k 100 --out code.hex",
    add_options,
    run,
)
