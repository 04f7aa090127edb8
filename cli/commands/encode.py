"""`polarforge encode`"""

from typing import Any

from ..frame_io import (
    add_frame_options,
    frame_file_from,
    harness_of,
    in_pieces,
    report_bits,
    rtl_codec,
)
from ..options import Args, Command
from ..report import Report


def run(args: Args) -> Report:
    from ...golden import Encoder
    from ...golden.base.arrays import bit_reversal
    from ...golden.files.bit_output import BitSpool
    from ..resolve import code_from, encoder_config_from, harness_from
    from ..scrambler import HostScrambler
    from ..short_uci import encode_short, short_code_from

    if short := short_code_from(args):
        return encode_short(args, short)
    config = encoder_config_from(args, code_from(args))
    scrambler = HostScrambler.of(args, config.code)
    harness = harness_from(args)
    source = frame_file_from(args, config.code)
    order = bit_reversal(config.code.n) if args.bit_reversed else slice(None)
    encoder: Any = Encoder(config.code, jobs=args.jobs)
    if args.backend == "rtl":
        from ...cosim import RtlEncoder

        encoder = rtl_codec(args, RtlEncoder, config, jobs=args.jobs, harness=harness)
    pieces = in_pieces(source.batches(config.input_layout), config.code.n)

    def encode(payloads: Any) -> Any:
        if scrambler.is_left_to(config, args.backend):
            return encoder.encode(payloads, scrambling=scrambler.scrambling)
        return scrambler.after_encoding(encoder.encode(scrambler.before_encoding(payloads)))

    spool = BitSpool(encode(scrambler.checked(piece))[:, order] for piece in pieces)
    return report_bits(args, spool, **harness_of(encoder))


COMMAND = Command(
    "encode",
    "encode the messages in a file",
    "encode messages.txt --n 1024 --k 512 --out codewords.npy",
    add_frame_options,
    run,
)
