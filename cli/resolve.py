"""From parsed options to the objects that they describe."""

import re
from pathlib import Path
from typing import Any

from ..golden import (
    AwgnChannel,
    BinaryErasureChannel,
    BinarySymmetricChannel,
    Channel,
    DecoderConfig,
    EncoderConfig,
    InputError,
    NumberFormat,
    PolarCode,
)
from ..golden.code import check_dimensions
from ..golden.config import CoreConfig
from ..golden.construction import NR_MAX_LENGTH
from ..golden.files import load_code, read_indices
from ..golden.number_format import MAX_BITS
from .options import Args


def given(args: Args, *names: str) -> dict[str, Any]:
    """The named options that the user set, so that the library's defaults fill in the rest."""
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def refuse(args: Args, reason: str, *names: str) -> None:
    for name, value in given(args, *names).items():
        if value is not False:
            raise InputError(f"--{name.replace('_', '-')} {reason}")


def code_from(args: Args, channel: Channel | None = None) -> PolarCode:
    """With no design point, a code is built for `channel`."""
    if args.code is None and args.frozen is None:
        return _construct(args, channel)
    refuse(args, "has no effect on a given set", "construction", "design_ebn0", "design_erasure")
    if args.code is not None:
        refuse(args, "and --code exclude each other", "frozen")
        code = load_code(args.code)
        if args.systematic:
            code = PolarCode(code.n, code.information_set, systematic=True, origin=code.origin)
    elif args.n is None:
        raise InputError("--frozen needs --n")
    else:
        code = PolarCode.from_frozen_set(args.n, _indices(args.frozen), systematic=args.systematic)
    for name, value in given(args, "n", "k").items():
        if value != getattr(code, name):
            raise InputError(f"--{name} is {value}, but the given set makes a {code} code")
    return code


def _indices(text: str) -> list[int]:
    if re.fullmatch(r"(\s*-?\d{1,12}\s*(,|\s|$))*", text) and not Path(text[:200]).is_file():
        return [int(index) for index in re.findall(r"-?\d+", text)]
    return read_indices(text)


def _construct(args: Args, channel: Channel | None) -> PolarCode:
    if args.n is None or args.k is None:
        raise InputError("give --n and --k, or --code FILE, or --n and --frozen")
    n, k = check_dimensions(args.n, args.k)
    ebn0_db, erasure = args.design_ebn0, args.design_erasure
    is_discrete = isinstance(channel, BinaryErasureChannel | BinarySymmetricChannel)
    method = args.construction
    if method is None and ebn0_db is not None:
        method = "ga"
    elif method is None and erasure is None:
        method = "nr" if n <= NR_MAX_LENGTH else "bhattacharyya" if is_discrete else "ga"
    if method == "nr":
        refuse(args, "has no effect on the fixed nr sequence", "design_ebn0", "design_erasure")
        return PolarCode.nr(n, k, systematic=args.systematic)
    if ebn0_db is None and erasure is None:
        if isinstance(channel, AwgnChannel):
            ebn0_db = channel.ebn0_db
        elif is_discrete and 0 < channel.bhattacharyya < 1:
            erasure = channel.bhattacharyya
    if method == "ga":
        refuse(args, "needs --construction bhattacharyya", "design_erasure")
        return PolarCode.ga(n, k, design_ebn0_db=ebn0_db, systematic=args.systematic)
    return PolarCode.bhattacharyya(
        n, k, design_ebn0_db=ebn0_db, design_erasure=erasure, systematic=args.systematic
    )


def points_from(args: Args) -> list[tuple[PolarCode, Channel]]:
    """The channel of each point of a curve, with its code."""
    is_awgn = args.channel == "awgn"
    needed, unused = ("ebn0", "probability") if is_awgn else ("probability", "ebn0")
    refuse(args, f"is not for --channel {args.channel}, which takes --{needed}", unused)
    values = getattr(args, needed)
    if values is None:
        example = "1:3:0.5" if is_awgn else "0.02,0.05"
        raise InputError(f"give the points to simulate, such as --{needed} {example}")
    if is_awgn:
        rate = code_from(args, AwgnChannel(values[0], 1)).rate
        channels = [AwgnChannel(value, rate) for value in values]
    else:
        kind = BinarySymmetricChannel if args.channel == "bsc" else BinaryErasureChannel
        channels = [kind(value) for value in values]
    return [(code_from(args, channel), channel) for channel in channels]


def number_format_from(args: Args) -> NumberFormat:
    """A width that is left out follows the one that is given."""
    default, widths = NumberFormat(), given(args, "channel_bits", "internal_bits", "fraction_bits")
    channel = widths.setdefault(
        "channel_bits", min(default.channel_bits, max(3, widths.get("internal_bits", MAX_BITS)))
    )
    widths.setdefault("internal_bits", min(max(default.internal_bits, channel + 1), MAX_BITS))
    return NumberFormat(**widths)


def decoder_config_from(args: Args, code: PolarCode) -> DecoderConfig:
    options = given(args, "arch", "parallelism", "interleave", "pipeline_depth")
    options |= given(args, "programmable", "program_depth")
    return DecoderConfig(code, number_format=number_format_from(args), **options)


def encoder_config_from(args: Args, code: PolarCode) -> EncoderConfig:
    refuse(args, "is for the decoder", "programmable", "program_depth", "pipeline_depth")
    return EncoderConfig(code, **given(args, "parallelism"))


def config_from(args: Args) -> CoreConfig:
    """For the commands that take `--core`."""
    build = encoder_config_from if args.core == "encoder" else decoder_config_from
    config = build(args, code_from(args))
    config.check_hardware()
    return config


def verilog_from(args: Args, config: CoreConfig) -> Any:
    """The user's own source, or None."""
    from ..golden.files.text import read_document
    from ..hdl.export.bundle import Verilog, default_top

    if args.verilog is None:
        refuse(args, "needs --verilog", "top")
        return None
    return Verilog(read_document(args.verilog), args.top or default_top(config))
