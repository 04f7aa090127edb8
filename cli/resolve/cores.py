"""The core of a command that takes --core."""

from dataclasses import replace

from ...golden import (
    ENGINE_FORMAT,
    SYMBOL_FORMAT,
    EngineConfig,
    InputError,
    ListEngineConfig,
    RtlOptions,
    SymbolConfig,
)
from ...golden.codes.any_code import Code
from ...golden.cores.config import CoreConfig, check_requestable
from ...golden.cores.decoder.architectures import ARCHITECTURES
from ...golden.cores.nr.config import NrDecoderConfig, NrEncoderConfig
from ...golden.files.config_file import Manifest
from ..options import FORMAT_OPTIONS, Args
from ..repeats import repeat_note, values_written
from .checks import given, note, note_changed, note_unused, refuse
from .codecs import codec_options, decoder_of_options, encoder_of_options
from .codes import CODE_OPTIONS, code_from, codes_of_files
from .formats import number_format_from
from .manifests import manifest_from, note_left_out

_PARTY_OPTIONS = ("design", "party", "shared_seed")


def _options_by_core() -> dict[str, tuple[str, ...]]:
    codec = *CODE_OPTIONS, *codec_options()
    return {
        "decoder": codec,
        "encoder": codec,
        "engine": (*FORMAT_OPTIONS, "correct_f", "list_size"),
        "lattice": ("rate", "correct_f"),
        "symbol": (*FORMAT_OPTIONS, "alphabet"),
    }


def core_from(args: Args) -> Manifest:
    """For the commands that take `--core`: the configuration, a manifest's top, and RTL options."""
    by_core = _options_by_core()
    every = dict.fromkeys(name for names in by_core.values() for name in names)
    if args.config is not None:
        refuse(
            args,
            "and --config exclude each other",
            "core",
            "n",
            "parallelism",
            "fit_tables",
            *_PARTY_OPTIONS,
            *every,
        )
        chosen = manifest_from(args)
    elif given(args, *_PARTY_OPTIONS):
        if args.design is None:
            raise InputError("a party needs --design, the design.json that `scheme run` wrote")
        others = (name for name in every if name not in ("arch", "interleave", "parallelism"))
        refuse(args, "is not for a party, whose --design settles it", "core", "n", *others)
        chosen = Manifest(_party_config(args), None)
    else:
        core = args.core or "decoder"
        others = (name for name in every if name not in by_core[core])
        refuse(args, f"is not for the {core} core", *others)
        chosen = Manifest(_build_config(args, core), None)
    chosen.config.check_hardware()
    check_requestable(chosen.config)
    if getattr(args, "fit_tables", False):
        chosen = chosen._replace(config=_with_fitted_tables(args, chosen.config))
    options = _rtl_options_from(args, chosen.options)
    note_left_out(args, chosen.config, options=options)
    return chosen._replace(options=options)


def _party_config(args: Args) -> CoreConfig:
    from ...schemes import party_config, party_names
    from .designs import design_from

    scheme = design_from(args.design)
    if args.party is None:
        raise InputError(f"name a --party of {scheme.name}: {', '.join(party_names(scheme))}")
    options = given(args, "arch", "parallelism", "interleave")
    config = party_config(scheme, args.party, seed=args.shared_seed or 0, **options)
    if not config.selector_bits:
        note_unused(args, "on a party that draws nothing", "shared_seed")
    return config


def _with_fitted_tables(args: Args, config: CoreConfig) -> CoreConfig:
    from ...hdl.nr import fit_tables

    if not isinstance(config, NrDecoderConfig | NrEncoderConfig) or not config.has_program_port:
        raise InputError(
            "--fit-tables is for a table-loaded core, which --nr or --coded-bits gives with "
            "--arch list; leave it out"
        )
    refuse(args, "and --fit-tables exclude each other", "table_depth", "program_depth")
    return fit_tables(config)


def _rtl_options_from(args: Args, base: RtlOptions) -> RtlOptions:
    """Flags change those of a manifest, so that one core can be written in several ways."""
    changes = given(args, "bus", "bus_width", "llr_bits", "ram", "writer")
    if changes.get("bus", base.bus) == "none":
        refuse(args, "needs --bus axi", "bus_width", "llr_bits")
        changes |= {"bus_width": None, "llr_bits": None}
    if args.no_initial_values:
        changes["initial_values"] = False
    return replace(base, **changes)


def _codes_from(args: Args, core: str) -> list[Code]:
    """A core with a table takes every --code, and any other the last."""
    paths = values_written(args, "code")
    holders = [name for name, each in ARCHITECTURES.items() if each.holds_codes]
    if len(paths) > 1 and args.programmable and (core == "encoder" or args.arch in holders):
        return codes_of_files(args, paths)
    if text := repeat_note(args, "code"):
        arch = "" if core == "encoder" else f" and --arch {' or '.join(holders)}"
        note(args, f"{text}; for a core that holds them all, give --programmable{arch}")
    return [code_from(args)]


def _build_config(args: Args, core: str) -> CoreConfig:
    if core == "decoder":
        code, *more_codes = _codes_from(args, core)
        return decoder_of_options(args, code, needs_core=True, more_codes=more_codes)
    if core == "encoder":
        code, *more_codes = _codes_from(args, core)
        return encoder_of_options(args, code, more_codes)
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
        options["number_format"] = number_format_from(args, ENGINE_FORMAT)
        if args.list_size in (None, 1):
            config = EngineConfig(args.n, **options)
        else:
            config = ListEngineConfig(args.n, list_size=args.list_size, **options)
        note_changed(args, config)
        return config
    from ...schemes import LatticeQuantizer

    # A length that the engine refuses is refused before anything is designed for it.
    note_changed(args, EngineConfig(args.n, **options))
    return LatticeQuantizer(**given(args, "n", "rate")).core_config(**options)
