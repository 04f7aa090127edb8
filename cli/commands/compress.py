"""`polarforge compress` and `polarforge decompress`"""

import logging
from pathlib import Path
from typing import Any

from .. import options
from ..options import Args, Command, Parser
from ..report import Report, progress_bar

_log = logging.getLogger(__name__)


def _add_files(parser: Parser) -> None:
    parser.add_argument("input", type=Path, metavar="IN", help="the file to read")
    parser.add_argument("output", type=Path, metavar="OUT", help="the file to write")
    options.add_jobs_option(parser)


def _add_compress_options(parser: Parser) -> None:
    _add_files(parser)
    add = parser.add_argument
    add("--model", metavar="NAME|FILE", required=True, help="gilbert-elliott, or a .toml file")
    add = parser.add_argument_group("the linear form").add_argument
    add("--linear", action="store_true", help="store the polar code's symbols, not range-coded")
    add("--n", type=int, help="the length of a column; longer is better (default: about 1024)")
    add("--columns", type=int, help="in a block (default: 256)")


def _report(args: Args, result: Any) -> Report:
    data = {"rate": result.rate, "original_bytes": result.original_size, "bytes": result.size}
    sizes = f"{result.original_size} bytes in a stream of {result.size}"
    rate = f", {result.rate:.4f} bits a bit" if result.original_size else ""
    return Report(data, f"Wrote {args.output}: {sizes}{rate}")


def _compress(args: Args) -> Report:
    from ...schemes import compress_file, load_markov_model
    from ..resolve import given

    shape = given(args, "n", "columns")
    model = load_markov_model(args.model, **shape)
    if shape and not args.linear:
        _log.warning("--%s shapes the blocks of --linear, and changes nothing here", min(shape))
    with progress_bar(args.input.stat().st_size if args.input.is_file() else 0, "B") as bar:
        result = compress_file(
            args.input,
            args.output,
            model,
            linear=args.linear,
            jobs=args.jobs,
            on_progress=bar.update,
        )
    return _report(args, result)


def _decompress(args: Args) -> Report:
    from ...schemes import decompress_file

    return _report(args, decompress_file(args.input, args.output, jobs=args.jobs))


COMPRESS = Command(
    "compress",
    "compress any file without loss, under a hidden Markov model",
    "compress errors.bin errors.pfz --model gilbert-elliott",
    _add_compress_options,
    _compress,
)
DECOMPRESS = Command(
    "decompress",
    "restore a compressed file",
    "decompress errors.pfz errors.bin",
    _add_files,
    _decompress,
)
