"""`encode` and `decode` for UCI of 1 to 11 bits, which has no polar code and no core."""

import logging
from collections.abc import Iterator
from typing import Any

from ..golden import InputError, nr
from ..golden.codes.nr_short import MOST_PLACEHOLDER_BITS, MOST_SHORT_BITS, ShortCode
from ..golden.cores.stream_layout import StreamLayout
from ..golden.files.bit_output import BitSpool, TextSpool, require_text
from .frame_io import frame_file_from, in_pieces, report_bits
from .options import Args
from .report import Report
from .resolve import given, note_unused, refuse
from .resolve.codecs import codec_options
from .resolve.codes import CODE_OPTIONS
from .scrambler import HostScrambler
from .soft_input import SoftInput

_log = logging.getLogger(__name__)

_WHAT = f"UCI of up to {MOST_SHORT_BITS} bits"
_OWN_OPTIONS = ("nr", "payload_bits", "coded_bits")
_DECODER_OPTIONS = ("threshold", "soft_out", "trace", "recovered", "quantized", "llr_scale")
_LETTERS = {nr.PLACEHOLDER_X: "x", nr.PLACEHOLDER_Y: "y"}
_LLR_BITS = 8


def short_code_from(args: Args) -> ShortCode | None:
    """None if the options ask for a polar code."""
    sizes = args.payload_bits if isinstance(args.payload_bits, list) else [args.payload_bits or 0]
    if args.nr != "uci" or not 0 < min(sizes) <= MOST_SHORT_BITS:
        refuse(args, "is for --nr uci with 1 or 2 payload bits; leave it out", "modulation_order")
        return None
    if len(sizes) > 1:
        raise InputError(f"{_WHAT} has no CRC to tell sizes apart; give one --payload-bits")
    if args.coded_bits is None:
        raise InputError("--nr uci needs --payload-bits and --coded-bits")
    if args.backend == "rtl":
        raise InputError(f"{_WHAT} is in the model only; leave out --backend rtl")
    others = (name for name in CODE_OPTIONS if name not in _OWN_OPTIONS)
    cores = "config", "harness", "parallelism", *codec_options(), *_DECODER_OPTIONS
    refuse(args, f"is not for {_WHAT}, which has no polar code; leave it out", "n", *others, *cores)
    note_unused(args, f"on {_WHAT}", "jobs", "float", "exact")
    if sizes[0] > MOST_PLACEHOLDER_BITS:
        note_unused(args, f"on more than {MOST_PLACEHOLDER_BITS} bits", "modulation_order")
    order = args.modulation_order
    for modulation in given(args, "modulation").values():
        if order not in (None, own := nr.MODULATION_ORDERS[modulation]):
            raise InputError(f"{modulation} has the order {own}; leave out --modulation-order")
        order = own
    return ShortCode(sizes[0], args.coded_bits, order)


def encode_short(args: Args, code: ShortCode) -> Report:
    scrambler = HostScrambler.of(args, code)
    payloads = in_pieces(frame_file_from(args, code).batches(StreamLayout(code.k, 1)), code.n)
    coded = (scrambler.after_encoding(code.encode(piece)) for piece in payloads)
    if scrambler.scrambling or not code.placeholders.any():
        return report_bits(args, BitSpool(coded))
    require_text(args.out, "the placeholders x and y")
    letters = [_LETTERS.get(mark) for mark in code.placeholders.tolist()]

    def marked(_: int, row: str) -> str:
        return "".join(letter or bit for letter, bit in zip(letters, row, strict=True))

    return report_bits(args, TextSpool((piece == 1 for piece in coded), marked))


def decode_short(args: Args, code: ShortCode) -> Report:
    scrambler, source, is_unique = HostScrambler.of(args, code), SoftInput(args, code), bytearray()
    if source.holds_codes:
        raise InputError(f"hex holds a core's codes, and {_WHAT} has no core; give LLRs as text")

    def decoded() -> Iterator[Any]:
        for llrs in source.batches(StreamLayout(code.n, 1, _LLR_BITS)):
            bits, verdicts = code.decode(scrambler.before_decoding(llrs))
            is_unique.extend(verdicts.tobytes())
            yield bits

    spool = BitSpool(decoded())
    if ties := is_unique.count(0):
        text = "%d of %d frames fit several payloads equally well, first frame %d"
        _log.warning(text, ties, len(is_unique), is_unique.index(0))
    return report_bits(args, spool, is_ambiguous=(not each for each in is_unique))
