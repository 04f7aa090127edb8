"""Configurations of encoders and decoders."""

from collections.abc import Sequence
from typing import Any

from ...golden import EncoderConfig, InputError
from ...golden.codes.any_code import Code, MatchedCode
from ...golden.codes.nr import NrCode
from ...golden.cores.choice import TABLE_OPTIONS, Stages, default_architecture
from ...golden.cores.decoder.architectures import declared_options
from ...golden.cores.decoder.base import AnyDecoderConfig
from ...golden.cores.decoder.serial_listed import SerialListDecoding
from ...golden.cores.encoder import AnyEncoderConfig
from ...golden.cores.nr.config import NrDecoderConfig, NrEncoderConfig
from ..options import FORMAT_OPTIONS, Args
from .checks import chosen, note_changed, note_unused, refuse
from .formats import number_format_from
from .manifests import codec_from, decoder_from, note_left_out

_SERIAL_OPTIONS = ("downlink", "llrs_per_beat")
_FRONT_END_OPTIONS = ("table_depth", "longest_block", "list_bits", *_SERIAL_OPTIONS)
_SIZED_FROM_CODES = "is not for this core, whose tables are sized from its codes; leave it out"
_BESIDE_CONFIG = (
    "and --config exclude each other; to change the core, take only its code with --code"
)


def codec_options() -> tuple[str, ...]:
    """All but the code's and --parallelism. An encoder takes them too, so one set serves a link."""
    shared = "arch", "interleave", "fixed_code", *_FRONT_END_OPTIONS, *FORMAT_OPTIONS
    return *shared, *declared_options()


def decoder_config_from(args: Args, code: Code, *, needs_core: bool) -> AnyDecoderConfig:
    """For the commands that run frames through a decoder. `code` is from `code_from`."""
    if args.config is not None:
        return _running(args, decoder_from(args), code)
    config = decoder_of_options(args, code, needs_core=needs_core)
    note_left_out(args, config)
    return config


def encoder_config_from(args: Args, code: Code) -> AnyEncoderConfig:
    """As `decoder_config_from`. A decoder's manifest stands for the encoder at its other end."""
    if args.config is None:
        config = encoder_of_options(args, code)
        note_left_out(args, config)
        return config
    core = codec_from(args)
    running = _running(args, core, code)
    if isinstance(running, AnyEncoderConfig):
        return running
    if core.selector_bits and not core.has_code_table:
        return NrEncoderConfig(
            code,
            self_configuring=core.is_self_configuring,
            scrambles=core.takes_scrambling,
            downlink=isinstance(core, NrDecoderConfig) and core.downlink,
        )
    return EncoderConfig(code)


def _running(args: Args, core: Any, code: Code) -> Any:
    """The core of --config, once it has been given `code`."""
    refuse(args, _BESIDE_CONFIG, "parallelism", *codec_options())
    if code == core.code:
        return core
    is_alike = isinstance(code, MatchedCode) == isinstance(core.code, MatchedCode)
    if not is_alike and not core.has_code_table:
        raise InputError(f"the core of {args.config} takes codes like {core.code}, and not {code}")
    return core.with_code(code)


def arch_from(args: Args, code: Code) -> str:
    return args.arch or default_architecture(
        code, chosen(args, "list_bits", *_SERIAL_OPTIONS, *declared_options())
    )


def _refuse_other_front_ends(args: Args, stages: Stages) -> None:
    if not isinstance(stages.code, NrCode):
        refuse(args, "needs --nr", *_SERIAL_OPTIONS)
    if not isinstance(stages.code, MatchedCode):
        refuse(args, "needs --coded-bits", "fixed_code")
        refuse(args, "needs --nr, or --coded-bits and a list", *_FRONT_END_OPTIONS)
    elif stages.is_self_configuring:
        arch = stages.architecture.name
        why = f"is for a table-loaded core; those of --arch {arch} work out their own codes"
        refuse(args, why, *TABLE_OPTIONS)
    elif args.programmable and stages.architecture.holds_codes:
        sizes = (name for name in TABLE_OPTIONS if name != "programmable")
        refuse(args, _SIZED_FROM_CODES, "fixed_code", *sizes)
    elif not stages.has_tables:
        why = f"is for a table-loaded core, and this one has the {stages.code} code built in"
        refuse(args, f"{why}; leave it out", *TABLE_OPTIONS)


def decoder_of_options(
    args: Args, code: Code, *, needs_core: bool, more_codes: Sequence[Code] = ()
) -> AnyDecoderConfig:
    arch = arch_from(args, code)
    stages = Stages.of(
        code, arch, fixed_code=args.fixed_code, needs_core=needs_core, downlink=args.downlink
    )
    _refuse_other_front_ends(args, stages)
    options = chosen(args, "parallelism", "interleave", *_FRONT_END_OPTIONS, *declared_options())
    if stages.has_tables or stages.is_self_configuring:
        taken = {*stages.architecture.options_kind.declared(), *TABLE_OPTIONS}
        others = (name for name in declared_options() if name not in taken)
        refuse(args, f"is not for --arch {arch}", *others)
        # A table-loaded core is always programmable.
        options.pop("programmable", None)
    else:
        refuse(args, "is for --nr with --arch fast-list or serial-list", "list_bits")
        refuse(args, f"is for --arch serial-list, not {arch}", *_SERIAL_OPTIONS)
    if more_codes:
        options["more_codes"] = more_codes
    number_format = number_format_from(args, stages.default_format)
    config = stages.decoder(number_format=number_format, **options)
    note_unused(args, f"on --arch {arch}", *stages.architecture.unused_options)
    note_changed(args, config)
    return config


def encoder_of_options(args: Args, code: Code, more_codes: Sequence[Code] = ()) -> AnyEncoderConfig:
    refuse(args, "is for the decoder", "program_depth", "pipeline_depth")
    if not isinstance(code, NrCode):
        refuse(args, "needs --nr", *_SERIAL_OPTIONS)
    if args.programmable:
        return _table_encoder(args, code, more_codes)
    stages = Stages.of_encoder(code, arch_from(args, code), fixed_code=args.fixed_code)
    if isinstance(code, MatchedCode):
        _refuse_other_front_ends(args, stages)
    else:
        refuse(args, "needs --nr or --coded-bits", "fixed_code", "table_depth", "longest_block")
    is_fixed = not stages.has_tables and not stages.is_self_configuring
    if args.arch not in (None, SerialListDecoding.name):
        refuse(args, f"is for --arch serial-list, not {args.arch}", "downlink")
    own = ("parallelism",) if is_fixed else ("table_depth", "longest_block", "downlink")
    config = stages.encoder(**chosen(args, *own))
    # With rate matching, these choose the kind of encoder.
    used = *own, *(("arch", "fixed_code", "list_bits") if code.rate_matching else ())
    if stages.has_tables and args.arch != stages.architecture.name:
        used = tuple(name for name in used if name != "arch")
    unused = (name for name in ("parallelism", *codec_options()) if name not in used)
    can_be_fixed = stages.has_tables and not isinstance(code, NrCode)
    hint = ", which loads tables; --fixed-code gives one for this code alone" * can_be_fixed
    note_unused(args, f"on this encoder{hint}", *unused)
    note_changed(args, config)
    return config


def _table_encoder(args: Args, code: Code, more_codes: Sequence[Code]) -> EncoderConfig:
    if isinstance(code, NrCode):
        raise InputError("a 5G NR encoder already takes many codes; leave out --programmable")
    refuse(args, _SIZED_FROM_CODES, "fixed_code", "table_depth", "longest_block")
    unused = (name for name in ("parallelism", *codec_options()) if name != "programmable")
    note_unused(args, "on this encoder", *unused)
    return EncoderConfig(code, programmable=True, more_codes=more_codes)
