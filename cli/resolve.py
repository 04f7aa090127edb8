"""From parsed options to the objects that they describe."""

import re
from pathlib import Path
from typing import Any

from ..golden import (
    ENGINE_FORMAT,
    SYMBOL_FORMAT,
    AwgnChannel,
    BinaryErasureChannel,
    BinarySymmetricChannel,
    Channel,
    DecoderConfig,
    EncoderConfig,
    EngineConfig,
    InputError,
    NumberFormat,
    PolarCode,
    SymbolConfig,
)
from ..golden.code import check_dimensions
from ..golden.construction import NR_MAX_LENGTH
from ..golden.core_config import CoreConfig
from ..golden.files import load_code, load_config, read_indices
from ..golden.number_format import MAX_BITS
from .options import Args


def given(args: Args, *names: str) -> dict[str, Any]:
    """The named options that the user set, so that the library's defaults fill in the rest."""
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def refuse(args: Args, reason: str, *names: str) -> None:
    for name, value in given(args, *names).items():
        if name == "correct_f":
            raise InputError(f"--min-sum {reason}")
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
    if erasure is not None:
        if ebn0_db is not None:
            raise InputError("give --design-ebn0 or --design-erasure, not both")
        channel = BinaryErasureChannel(erasure)
    elif ebn0_db is not None:
        channel = None
    elif isinstance(channel, AwgnChannel):
        ebn0_db = channel.ebn0_db
    discrete = (
        channel if isinstance(channel, BinaryErasureChannel | BinarySymmetricChannel) else None
    )
    if discrete and erasure is None and not 0 < discrete.bhattacharyya < 1:
        discrete = None
    design: dict[str, Any] = {"design_ebn0_db": ebn0_db, "systematic": args.systematic}
    if method == "ga":
        refuse(args, "is not for Gaussian approximation", "design_erasure")
        return PolarCode.ga(n, k, **design)
    if method in ("tal-vardy", "monte-carlo"):
        construct = PolarCode.tal_vardy if method == "tal-vardy" else PolarCode.monte_carlo
        return construct(n, k, channel=discrete.law if discrete else None, **design)
    z = discrete.bhattacharyya if discrete else None
    return PolarCode.bhattacharyya(n, k, design_erasure=z, **design)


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


def number_format_from(args: Args, default: NumberFormat) -> NumberFormat:
    """A width that is left out follows the one that is given."""
    widths = given(args, "channel_bits", "internal_bits", "fraction_bits")
    channel = widths.setdefault(
        "channel_bits", min(default.channel_bits, max(3, widths.get("internal_bits", MAX_BITS)))
    )
    headroom = default.internal_bits - default.channel_bits
    widths.setdefault(
        "internal_bits", min(max(default.internal_bits, channel + headroom), MAX_BITS)
    )
    widths.setdefault("fraction_bits", min(default.fraction_bits, max(0, channel - 2)))
    return NumberFormat(**widths)


def decoder_config_from(args: Args, code: PolarCode) -> DecoderConfig:
    options = given(args, "arch", "parallelism", "interleave", "pipeline_depth")
    options |= given(args, "programmable", "program_depth")
    return DecoderConfig(code, number_format=number_format_from(args, NumberFormat()), **options)


def encoder_config_from(args: Args, code: PolarCode) -> EncoderConfig:
    refuse(args, "is for the decoder", "programmable", "program_depth", "pipeline_depth")
    return EncoderConfig(code, **given(args, "parallelism"))


_CODE_OPTIONS = (
    "k",
    "code",
    "frozen",
    "construction",
    "design_ebn0",
    "design_erasure",
    "systematic",
)
_DECODER_OPTIONS = ("arch", "interleave", "pipeline_depth", "programmable", "program_depth")
_FORMAT_OPTIONS = ("channel_bits", "internal_bits", "fraction_bits")
_CORE_OPTIONS = {
    "decoder": (*_CODE_OPTIONS, *_DECODER_OPTIONS, *_FORMAT_OPTIONS),
    # So that one set of options can generate both ends of a link.
    "encoder": (*_CODE_OPTIONS, *_DECODER_OPTIONS, *_FORMAT_OPTIONS),
    "engine": (*_FORMAT_OPTIONS, "correct_f"),
    "lattice": ("rate", "correct_f"),
    "symbol": (*_FORMAT_OPTIONS, "alphabet"),
}


def config_from(args: Args) -> CoreConfig:
    """For the commands that take `--core`."""
    every = dict.fromkeys(name for names in _CORE_OPTIONS.values() for name in names)
    if args.config is not None:
        refuse(args, "and --config exclude each other", "core", "n", "parallelism", *every)
        config = load_config(args.config)
    else:
        core = args.core or "decoder"
        others = (name for name in every if name not in _CORE_OPTIONS[core])
        refuse(args, f"is not for the {core} core", *others)
        config = _build_config(args, core)
    config.check_hardware()
    return config


def _build_config(args: Args, core: str) -> CoreConfig:
    if core in ("decoder", "encoder"):
        build = encoder_config_from if core == "encoder" else decoder_config_from
        return build(args, code_from(args))
    if args.n is None:
        raise InputError(f"the {core} core needs --n")
    if core == "symbol":
        refuse(args, "is not for the symbol core, which has one element", "parallelism")
        if args.alphabet is None:
            raise InputError("the symbol core needs --alphabet")
        q = 2 if args.alphabet == "pair" else int(args.alphabet)
        number_format = number_format_from(args, SYMBOL_FORMAT)
        return SymbolConfig(args.n, q, pair=args.alphabet == "pair", number_format=number_format)
    options = given(args, "parallelism", "correct_f")
    if core == "engine":
        return EngineConfig(
            args.n, number_format=number_format_from(args, ENGINE_FORMAT), **options
        )
    from ..schemes import LatticeQuantizer

    # A length that the engine refuses is refused before anything is designed for it.
    EngineConfig(args.n, **options)
    return LatticeQuantizer(**given(args, "n", "rate")).core_config(**options)


def refuse_same_file(source: Path, target: Path) -> None:
    if source.exists() and target.is_file() and source.samefile(target):
        raise InputError(f"{target} is the input too; choose another name for the output")


def verilog_from(args: Args, config: CoreConfig) -> Any:
    """The user's own source, or None."""
    from ..golden.files.text import read_document
    from ..hdl.export.bundle import Verilog, default_top

    if args.verilog is None:
        refuse(args, "needs --verilog", "top")
        return None
    return Verilog(read_document(args.verilog), args.top or default_top(config))
