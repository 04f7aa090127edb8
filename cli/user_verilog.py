"""The options that name a user's own Verilog, and the source that they describe."""

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .options import Args, Parser, count

if TYPE_CHECKING:
    from ..golden.cores.config import CoreConfig


def add_verilog_options(parser: Parser) -> None:
    add = parser.add_argument
    add(
        "--verilog",
        type=Path,
        action="append",
        metavar="FILE",
        help="check this source, not a generated one; repeat for more files",
    )
    add("--top", metavar="NAME", help="its top module (default: polar_CORE)")
    add(
        "--include-dir",
        type=Path,
        action="append",
        metavar="DIR",
        help="look here for the files that it includes or reads; repeat for more folders",
    )
    add(
        "--define",
        action="append",
        metavar="NAME[=VALUE]",
        help="define this macro for it (default value: 1); repeat for more",
    )
    add(
        "--timeout-cycles",
        type=count,
        default=0,
        metavar="C",
        help="wait longer, for a slow core",
    )
    add(
        "--allow-ties",
        action="store_true",
        help="pass an SC decoder that differs only where an LLR is zero",
    )


def _macros(definitions: list[str]) -> dict[str, str]:
    from ..golden.base.errors import InputError

    macros: dict[str, str] = {}
    for definition in definitions:
        name, has_value, value = definition.partition("=")
        if name in macros:
            raise InputError(f"--define gives {name} twice; keep one of them")
        macros[name] = value if has_value else "1"
    return macros


def verilog_from(args: Args, config: "CoreConfig", manifest_top: str | None = None) -> Any:
    """The user's own source, or None. Its top is --top, or else the manifest's if it has that."""
    from ..hdl.export.source import Verilog
    from .resolve import refuse

    if args.verilog is None:
        refuse(args, "needs --verilog", "top", "include_dir", "define")
        return None
    verilog = Verilog.read(
        args.verilog,
        args.top or config.default_top,
        include_dirs=args.include_dir or (),
        defines=_macros(args.define or []),
    )
    is_the_manifests = manifest_top and re.search(
        rf"\bmodule\s+{re.escape(manifest_top)}\b", verilog.text
    )
    return replace(verilog, top=manifest_top) if is_the_manifests and not args.top else verilog
