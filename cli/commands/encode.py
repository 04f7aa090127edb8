"""`polarforge encode` and `polarforge decode`"""

import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .. import options
from ..options import Args, Command, Parser
from ..report import Report

_log = logging.getLogger(__name__)


def _add_shared_options(parser: Parser) -> Any:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="text, CSV, .npy, .mat, raw or $readmemh hex")
    options.add_code_options(parser)
    options.add_core_options(parser)
    add("--backend", choices=("golden", "rtl"), default="golden", help="default: golden")
    options.add_jobs_option(parser)
    add("--out", type=Path, metavar="FILE", help="write the bits here, in the format of its ending")
    add = parser.add_argument_group("the file").add_argument
    formats = "text", "npy", "mat", "float32", "int8", "hex", "hex-beats"
    add("--format", choices=formats, help="default: from its contents or its ending")
    add("--frames-in", choices=("rows", "columns", "stream"), help="default: rows")
    add("--variable", metavar="NAME", help="in a .mat file that has several")
    add("--skip-rows", type=int, metavar="LINES", help="lines to pass over at the top")
    add("--bit-reversed", action="store_true", help="codewords are in bit-reversed order")
    return add


def _add_decode_options(parser: Parser) -> None:
    add = _add_shared_options(parser)
    add("--quantized", action="store_true", help="it holds integer codes, as hex always does")
    add("--negate-llrs", action="store_true", help="its LLRs are ln P(1)/P(0), as Sionna's are")


def _frame_file(args: Args, code: Any, **options: Any) -> Any:
    from ...golden.files import FrameFile
    from ..resolve import given, refuse, refuse_same_file

    if code.rate_matching:
        refuse(args, "is not for 5G NR, whose order is the standard's", "bit_reversed")
    if args.out:
        refuse_same_file(args.file, args.out)
    options |= given(args, "format", "frames_in", "variable", "skip_rows")
    return FrameFile(args.file, **options)


def _report(args: Args, batches: Iterator[Any], crc_ok: bytearray | None = None) -> Report:
    from ...golden.files.bit_output import BitSpool

    spool = BitSpool(batches)
    if args.out:
        spool.save(args.out)
    if crc_ok and 0 in crc_ok:
        _log.warning("%d frames fail their CRC, first frame %d", crc_ok.count(0), crc_ok.index(0))

    def as_json() -> Iterator[str]:
        yield f'{{"frames": {spool.frames}, "bits": ['
        yield from (f'{", " * bool(i)}"{row}"' for i, row in enumerate(spool.strings()))
        if crc_ok is not None:
            yield '], "crc_ok": ['
            yield from (", " * bool(i) + ("false", "true")[ok] for i, ok in enumerate(crc_ok))
        yield "]}\n"

    if args.out and not args.json:
        return Report({}, f"Wrote {spool.frames} frames to {args.out}")
    return Report({}, "", pieces=as_json() if args.json else (f"{r}\n" for r in spool.strings()))


def _encode(args: Args) -> Report:
    from ...golden import Encoder
    from ...golden.arrays import bit_reversal
    from ..resolve import code_from, encoder_config_from

    config = encoder_config_from(args, code_from(args))
    source = _frame_file(args, config.code)
    order = bit_reversal(config.code.n) if args.bit_reversed else slice(None)
    encoder: Any = Encoder(config.code, jobs=args.jobs)
    if args.backend == "rtl":
        from ...cosim import RtlEncoder

        encoder = RtlEncoder(config, jobs=args.jobs)
    step = max(1, (1 << 22) // config.code.n)
    # A low rate makes a batch many times longer, so it is cut again.
    pieces = (
        batch[first : first + step]
        for batch in source.batches(config.input_layout)
        for first in range(0, len(batch), step)
    )
    return _report(args, (encoder.encode(piece)[:, order] for piece in pieces))


def _decode(args: Args) -> Report:
    from ...golden import Decoder, InputError
    from ..resolve import code_from, decoder_config_from

    config = decoder_config_from(args, code_from(args))
    source = _frame_file(
        args, config.code, bit_reversed=args.bit_reversed, negate_llrs=args.negate_llrs
    )
    quantized, crc_ok = args.quantized or source.holds_codes, bytearray()
    decoder: Any = Decoder(config, jobs=args.jobs)
    if args.backend == "rtl":
        from ...cosim import RtlDecoder

        decoder = RtlDecoder(config, jobs=args.jobs)

    def decoded() -> Iterator[Any]:
        for batch in source.batches(config.input_layout):
            if quantized and args.negate_llrs:
                # The most negative code has no opposite, and the core would have clamped it.
                batch[batch == config.number_format.channel_limit + 1] -= 1
            if batch.dtype.itemsize == 1 and not quantized and not crc_ok:
                _log.warning("%s: taken as LLRs; if they are codes, pass --quantized", args.file)
            try:
                result = decoder.decode_checked(batch, quantized=quantized)
            except InputError as error:
                where = f", counting from frame {len(crc_ok)}" * bool(crc_ok)
                raise InputError(f"{args.file}{where}: {error}") from None
            crc_ok.extend(result.crc_ok.tobytes())
            yield result.bits

    return _report(args, decoded(), crc_ok if config.has_verdict else None)


ENCODE = Command(
    "encode",
    "encode the messages in a file",
    "encode messages.txt --n 1024 --k 512 --out codewords.npy",
    _add_shared_options,
    _encode,
)
DECODE = Command(
    "decode",
    "decode the LLRs, ln P(0)/P(1), in a file",
    "decode llrs.csv --n 1024 --k 512 --backend rtl",
    _add_decode_options,
    _decode,
)
