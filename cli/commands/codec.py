"""`polarforge encode` and `polarforge decode`"""

import logging
from pathlib import Path
from typing import Any

from .. import options
from ..options import Args, Command, Parser
from ..report import Report


def _add_shared_options(parser: Parser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="text, CSV or .npy, one frame a row")
    options.add_code_options(parser)
    options.add_core_options(parser)
    add("--backend", choices=("golden", "rtl"), default="golden", help="default: golden")
    add("--skip-rows", type=int, metavar="LINES", help="lines to pass over at the top of the file")
    options.add_jobs_option(parser)
    add("--out", type=Path, metavar="FILE", help="write the bits here, as .npy, .csv or text")


def _add_decode_options(parser: Parser) -> None:
    _add_shared_options(parser)
    parser.add_argument("--quantized", action="store_true", help="the file holds integer codes")


def _report(args: Args, bits: Any, **more: Any) -> Report:
    from ...golden.files.frames import bit_strings, write_bits

    rows = bit_strings(bits)
    if args.out:
        write_bits(args.out, bits)
    text = f"Wrote {len(rows)} frames to {args.out}" if args.out else "\n".join(rows)
    return Report({"frames": len(rows), "bits": rows, **more}, text)


def _encode(args: Args) -> Report:
    from ...golden import Encoder
    from ...golden.files import read_bits
    from ..resolve import code_from, encoder_config_from

    config = encoder_config_from(args, code_from(args))
    messages = read_bits(args.file, config.code.k, skip_rows=args.skip_rows)
    if args.backend == "rtl":
        from ...cosim import RtlEncoder

        return _report(args, RtlEncoder(config, jobs=args.jobs).encode(messages))
    return _report(args, Encoder(config.code, jobs=args.jobs).encode(messages))


def _decode(args: Args) -> Report:
    from ...golden.files import read_llrs
    from ..resolve import code_from, decoder_config_from

    config = decoder_config_from(args, code_from(args))
    values = read_llrs(args.file, config.code.n, skip_rows=args.skip_rows)
    if args.backend == "rtl":
        from ...cosim import RtlDecoder as Decoder
    else:
        from ...golden import Decoder
    bits, crc_ok = Decoder(config, jobs=args.jobs).decode_checked(values, quantized=args.quantized)
    if not crc_ok.all():
        first, count = int(crc_ok.argmin()), int((~crc_ok).sum())
        logging.getLogger(__name__).warning(
            "%d frames fail their CRC, first frame %d", count, first
        )
    return _report(args, bits, **({"crc_ok": crc_ok.tolist()} if config.has_verdict else {}))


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
