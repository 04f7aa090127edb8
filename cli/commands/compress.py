"""`polarforge compress` and `polarforge decompress`"""

import logging
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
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
    add(
        "--model",
        metavar="NAME|FILE",
        required=True,
        help="gilbert-elliott, a .toml file, or fit, which estimates one from the file's bits",
    )
    add("--states", type=int, help="of --model fit, up to 16 (default: 2)")
    add = parser.add_argument_group("the linear form").add_argument
    add("--linear", action="store_true", help="store the polar code's symbols, not range-coded")
    add("--n", type=int, help="the length of a column; longer is better (default: about 1024)")
    add("--columns", type=int, help="in a block (default: 256)")


def _report(args: Args, result: Any) -> Report:
    data = {"rate": result.rate, "original_bytes": result.original_size, "bytes": result.size}
    sizes = f"{result.original_size} bytes in a stream of {result.size}"
    rate = f", {result.rate:.4f} bits a bit" if result.original_size else ""
    return Report(data, f"Wrote {args.output}: {sizes}{rate}")


@contextmanager
def _source_and_model(args: Args, shape: dict[str, int]) -> Iterator[tuple[Path, Any]]:
    """A fit reads the file twice, so it keeps a copy of what comes through a pipe."""
    from ...golden.base.atomic import is_stream
    from ...golden.files.sources import open_binary
    from ...schemes import fit_markov_model, load_markov_model
    from ..resolve import given, refuse

    if args.model != "fit" or Path(args.model).is_file():
        refuse(args, "is for --model fit", "states")
        yield args.input, load_markov_model(args.model, **shape)
        return
    with tempfile.TemporaryDirectory() as folder:
        source = args.input
        if is_stream(source):
            with open_binary(source) as file, (source := Path(folder, "copy")).open("wb") as copy:
                shutil.copyfileobj(file, copy)
        yield source, fit_markov_model(source, **given(args, "states"), **shape)


def _compress(args: Args) -> Report:
    from ...schemes import compress_file
    from ..resolve import given

    shape = given(args, "n", "columns")
    if shape and not args.linear:
        _log.warning("--%s shapes the blocks of --linear, and changes nothing here", min(shape))
    with (
        _source_and_model(args, shape) as (source, model),
        progress_bar(source.stat().st_size if source.is_file() else 0, "B") as bar,
    ):
        result = compress_file(
            source,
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
