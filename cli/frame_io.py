"""What `encode` and `decode` share: a file of frames in, and frames of bits out."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from . import options
from .options import Args, Parser
from .report import Report

_BATCH_BITS = 1 << 22


def add_frame_options(parser: Parser) -> None:
    add = parser.add_argument
    add(
        "file",
        type=Path,
        metavar="FILE",
        help="text, CSV, .npy, .npz, .mat, raw or $readmemh hex, perhaps gzipped; - for stdin",
    )
    options.add_code_options(parser)
    options.add_core_options(parser)
    add("--backend", choices=("golden", "rtl"), default="golden", help="default: golden")
    options.add_harness_option(parser)
    options.add_jobs_option(parser)
    add("--out", type=Path, metavar="FILE", help="write the bits here, in the format of its ending")
    add = parser.add_argument_group("the file").add_argument
    add("--format", choices=options.FILE_FORMATS, help="default: from its contents or its ending")
    add("--frames-in", choices=("rows", "columns", "stream"), help="default: rows")
    options.add_number_file_options(add)
    add("--bit-reversed", action="store_true", help="codewords are in bit-reversed order")
    _add_chain_options(parser)


def _add_chain_options(parser: Parser) -> None:
    add = parser.add_argument_group("5G NR's scrambling, which is otherwise left out").add_argument
    number: Any = {"type": options.integer, "metavar": "N"}
    add("--scrambling-id", **number, help="of DCI, or of UCI on PUCCH; often the cell's identity")
    add("--scrambling-rnti", **number, help="the RNTI in that sequence (DCI's default: 0)")
    add("--cell-id", **number, help="of PBCH, 0 to 1007; its payload is then scrambled too")
    add("--ssb-index", **number, help="the SS/PBCH block's index, of which three bits count")
    add("--l-max", type=int, choices=(4, 8, 64), help="the most SS/PBCH blocks of a burst")
    add = parser.add_argument_group("UCI of 1 or 2 bits").add_argument
    add("--modulation-order", type=int, metavar="QM", help="the bits of a symbol")


def frame_file_from(args: Args, code: Any, **more: Any) -> Any:
    from ..golden.files import FrameFile
    from .resolve import given, refuse

    if args.nr or code.rate_matching:
        refuse(args, "is not for 5G NR, whose order is the standard's", "bit_reversed")
    more |= given(args, "format", "frames_in", "variable", "skip_rows", "decimal")
    return FrameFile(args.file, **more)


def in_pieces(batches: Iterable[Any], coded_bits: int) -> Iterator[Any]:
    """A low rate makes a batch of payloads many times longer, so it is cut again."""
    step = max(1, _BATCH_BITS // coded_bits)
    for batch in batches:
        yield from (batch[first : first + step] for first in range(0, len(batch), step))


def rtl_codec(args: Args, kind: Any, config: Any, **options: Any) -> Any:
    """An `RtlEncoder` or `RtlDecoder`. The core of --config is loaded with any other code."""
    from ..golden.cores.config import check_requestable
    from .resolve.manifests import manifest_from, note_bare_core

    check_requestable(config)
    core: Any = args.config and manifest_from(args).config
    if core is None or core.core != config.core:
        return kind(config, **options)
    note_bare_core(args)
    codec = kind(core, **options)
    return codec if config.code == core.code else codec.with_code(config.code)


def harness_of(codec: Any) -> dict[str, str]:
    """For the report of an encoder or a decoder that has run. A model has none."""
    return {"harness": codec.harness} if hasattr(codec, "harness") else {}


def report_bits(args: Args, spool: Any, **more: Any) -> Report:
    """Writes `--out`, and prints the rest. `more` joins the JSON; an iterator becomes a list."""
    if args.out:
        spool.save(args.out)
    if args.json:
        content = {"frames": spool.frames, "bits": spool.strings(), **more}
        return Report({}, "", pieces=_json_pieces(content))
    if args.out:
        return Report({}, f"Wrote {spool.frames} frames to {args.out}")
    return Report({}, "", pieces=(f"{row}\n" for row in spool.strings()))


def _json_pieces(content: dict[str, Any]) -> Iterable[str]:
    for number, (key, value) in enumerate(content.items()):
        yield f"{', ' if number else '{'}{json.dumps(key)}: "
        if isinstance(value, Iterator):
            yield "["
            yield from (f"{', ' if i else ''}{json.dumps(item)}" for i, item in enumerate(value))
            yield "]"
        else:
            yield json.dumps(value)
    yield "}\n"
