"""`polarforge construct`"""

import textwrap
from pathlib import Path

from ..options import Args, Command, Parser, add_code_options
from ..report import Report


def add_options(parser: Parser) -> None:
    add_code_options(parser)
    parser.add_argument("--out", type=Path, metavar="FILE", help="the code file to write")


def run(args: Args) -> Report:
    from ...golden.files import code_to_json, save_code, stamp
    from ..resolve import code_from

    code = code_from(args)
    if args.out:
        detail = f"Wrote {save_code(args.out, code)}"
    else:
        detail = textwrap.fill(f"Information set: {' '.join(map(str, code.information_set))}", 100)
    return Report(stamp("code") | code_to_json(code), f"{code} code: {code.origin}\n{detail}")


COMMAND = Command(
    "construct",
    "choose a frozen set and write a code file",
    "construct --n 2048 --k 1024 --construction ga --design-ebn0 2 --out code.json",
    add_options,
    run,
)
