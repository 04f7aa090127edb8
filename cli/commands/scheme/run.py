"""`polarforge scheme run`"""

import argparse
import itertools
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from ... import options
from ...options import Args, Command, Parser
from ...report import Report, progress_bar
from .shared import add_set_option

_ENGINE_OPTIONS = ("parallelism", *options.FORMAT_OPTIONS, "correct_f")


def _sweep(text: str) -> tuple[str, list[float]]:
    key, equals, values = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not like KEY=START:STOP:STEP")
    return key.strip(), options.sweep(values)


def _add_run_options(parser: Parser) -> None:
    add = parser.add_argument
    add("scheme", metavar="NAME|FILE", help="a preset, a .toml file, or a saved design.json")
    add("--n", type=int, help="block length (default: 4096)")
    add(
        "--blocks",
        type=options.count,
        help="default: about 2**22 symbols, from 16 to 1000 blocks; for cores, 2**18",
    )
    add_set_option(parser)
    add(
        "--sweep",
        type=_sweep,
        metavar="KEY=START:STOP:STEP",
        help="run at each value, or at those of a list; input.0 is the first entry of input",
    )
    add(
        "--backend",
        choices=("float", "golden", "rtl", "cores"),
        default="golden",
        help="rtl runs each pass in Verilog, and cores each party whole (default: golden)",
    )
    options.add_harness_option(parser)
    add = parser.add_argument_group("fixed point").add_argument
    options.add_config_option(add, "of an engine, in place of --n and these")
    add("--parallelism", type=int, metavar="P", help="of the RTL engine (default: 8)")
    add("--channel-bits", type=int, metavar="B", help="default: 12")
    add("--internal-bits", type=int, metavar="B", help="default: 12")
    add("--fraction-bits", type=int, metavar="B", help="default: 4")
    options.add_min_sum_option(add)
    options.add_campaign_options(parser)
    options.add_out_option(parser, "scheme", "the result, its plots, the design and the checkpoint")


def _take_engine_manifest(args: Args) -> dict[str, int]:
    """Fills in the options that --config stands for. The scheme's keys that it fixes are given."""
    from ....golden import EngineConfig, InputError, ListEngineConfig
    from ....golden.cores.flags import option_values
    from ...resolve import refuse
    from ...resolve.manifests import manifest_from, note_bare_core

    config = manifest_from(args).config
    if not isinstance(config, EngineConfig | ListEngineConfig):
        raise InputError(f"{args.config} is not the manifest of `generate --core engine`")
    if args.backend == "float":
        refuse(args, "is for fixed point", "config")
    refuse(args, "and --config exclude each other", "n", *_ENGINE_OPTIONS)
    if args.backend == "rtl":
        note_bare_core(args)
    values = option_values(config)
    vars(args).update({name: values[name] for name in _ENGINE_OPTIONS})
    return {"n": config.n, "list_size": values.get("list_size", 1)}


def _schemes(args: Args) -> list[Any]:
    """One for each point of a sweep, or else just one."""
    from ....golden import InputError
    from ....schemes import load_scheme, make_scheme, sweep_scheme
    from ....schemes.catalog import read_scheme_keys
    from ...resolve import given
    from ...resolve.checks import note

    fixed = {} if args.config is None else _take_engine_manifest(args)
    # A finished design has its own keys, and only some schemes have one for a list.
    is_finished = args.scheme.lower().endswith(".json")
    keys = {} if is_finished else {key: value for key, value in fixed.items() if value > 1}
    for key, value in [*args.set, *given(args, "n").items()]:
        if key not in fixed and keys.get(key, value) != value:
            note(args, f"the key {key} is given more than once, and only {value} counts")
        keys[key] = value
    is_file = args.scheme == "-" or "." in args.scheme or "/" in args.scheme
    is_file = is_file or Path(args.scheme).is_file()
    if args.sweep is None:
        schemes = [(load_scheme if is_file else make_scheme)(args.scheme, **keys)]
    elif is_finished:
        raise InputError(f"{args.scheme} is a finished design; sweep a preset or a .toml file")
    else:
        if args.sweep[0] in keys:
            note(args, f"the key {args.sweep[0]} is swept, so its own value does not count")
        name, stored = read_scheme_keys(args.scheme) if is_file else (args.scheme, {})
        schemes = sweep_scheme(name, *args.sweep, **stored | keys)
    for scheme, (key, value) in itertools.product(schemes, fixed.items()):
        if (own := getattr(scheme, key)) != value:
            raise InputError(
                f"the scheme has {key} = {own}, and the engine of {args.config} has {value}; "
                "generate an engine to match"
            )
    return schemes


def _in_core_form(args: Args, scheme: Any) -> Any:
    from ....schemes import core_form
    from ...resolve.checks import note

    scheme, changed = core_form(scheme)
    if changed:
        note(args, f"The cores need {' and '.join(changed)}, so that form is designed and run")
    return scheme


def _cores(args: Args, scheme: Any) -> Any:
    from ....cosim import RtlParty
    from ....schemes import PartyCores
    from ...resolve import refuse

    refuse(args, "is for an engine, and not for a scheme's cores", "config", *_ENGINE_OPTIONS)
    refuse(args, "does not take a scheme's cores; leave it out", "scheduler")
    return PartyCores(scheme, partial(RtlParty, harness=args.harness or "auto"))


def _engines(args: Args, scheme: Any) -> tuple[Any, Any]:
    """The engine to run, and the one that it must agree with."""
    from ....golden import ENGINE_FORMAT, FloatEngine, GoldenEngine, InputError, SymbolConfig
    from ...resolve import given, harness_from, note_unused, number_format_from, refuse

    if args.backend == "cores":
        return _cores(args, scheme), None
    harness = harness_from(args)
    if args.backend != "rtl":
        note_unused(args, "without --backend rtl", "parallelism")
    if args.backend == "float":
        refuse(args, "is for fixed point", *options.FORMAT_OPTIONS, "correct_f")
        return FloatEngine(), None
    alphabet = getattr(scheme, "alphabet", None)
    is_binary = alphabet is None or alphabet.is_binary
    if not is_binary:
        note_unused(args, "beyond a binary alphabet", "config", *_ENGINE_OPTIONS)
    arithmetic = {
        "number_format": number_format_from(args, ENGINE_FORMAT),
        **given(args, "correct_f"),
    }
    if args.backend == "golden":
        return GoldenEngine(**arithmetic), None
    from ....cosim import RtlEngine
    from ....cosim.engine import NO_CARRIED_LIST

    rtl = RtlEngine(**arithmetic, **given(args, "parallelism"), harness=harness)
    # What has no RTL is refused before it is designed.
    if alphabet is None or is_binary:
        rtl.config(scheme.n)
        if scheme.list_size > 1:
            if scheme.carries_list:
                raise InputError(NO_CARRIED_LIST)
            rtl.list_config(scheme.n, scheme.list_size)
    else:
        SymbolConfig.of(alphabet, scheme.n, rtl.symbols.number_format)
    return rtl, GoldenEngine(**arithmetic)


def _blocks(args: Args, scheme: Any) -> int:
    from ....golden.base.errors import require_integer

    symbols, fewest = (1 << 18, 2) if args.backend == "cores" else (1 << 22, 16)
    usual = max(fewest, min(1000, symbols // scheme.block_symbols))
    return require_integer("blocks", usual if args.blocks is None else args.blocks, 1)


def _settings(args: Args, scheme: Any, run: dict[str, Any]) -> dict[str, Any]:
    """All that the counts depend on."""
    from ....schemes.catalog import design_to_json

    design = {"blocks": _blocks(args, scheme), "design": design_to_json(scheme)}
    return run | scheme.stored_parameters | design


def _as_resumed(args: Args, scheme: Any, run: dict[str, Any]) -> Any:
    """A run that an earlier release began goes on with the design that it had."""
    from ....golden import Checkpoint, InputError

    path = args.out / "checkpoint.json"
    if args.resume and path.exists() and not args.scheme.lower().endswith(".json"):
        for edition in scheme.editions():
            with suppress(InputError):
                if Checkpoint.holds(path, _settings(args, edition, run)):
                    return edition
    return scheme


def _description(args: Args, scheme: Any, engine: Any) -> dict[str, Any]:
    from dataclasses import asdict

    data = {
        "command": "scheme",
        "scheme": scheme.name,
        "n": scheme.n,
        "backend": args.backend,
        "seed": args.seed,
    }
    if args.backend not in ("float", "cores"):
        data |= {"number_format": asdict(engine.number_format), "correct_f": engine.correct_f}
    return data


def _harness(args: Args, engine: Any) -> dict[str, str]:
    """On a cluster, the choice is each worker's."""
    if args.backend != "rtl":
        return {}
    return {"harness": " and ".join(engine.harnesses_used) or args.harness or "auto"}


def _failure(results: list[Any]) -> str | None:
    count = sum(result.mismatched_blocks or 0 for result in results)
    return f"RTL and golden differ on {count} blocks" if count else None


def _run_once(args: Args, scheme: Any) -> Report:
    from ....golden.base.atomic import all_or_nothing, is_input
    from ....golden.files import write_atomically
    from ....schemes import PartyCores, party_names, run_scheme, save_design
    from ...campaign import campaign
    from ...plots import plot_polarization, plot_rates
    from ...results import save_result
    from ...scheme_report import as_json, as_row, as_text, golden_line, region_of

    engine, reference = _engines(args, scheme)
    data = _description(args, scheme, engine)
    scheme = scheme if args.backend == "cores" else _as_resumed(args, scheme, data)
    blocks = _blocks(args, scheme)
    with (
        campaign(args, _settings(args, scheme, data)) as shared,
        progress_bar(blocks, "block") as bar,
    ):
        result = run_scheme(
            scheme, engine, blocks, reference=reference, on_progress=bar.update, **shared
        )
        beside = {}
        if args.backend == "cores":
            golden = run_scheme(
                scheme, PartyCores(scheme), blocks, checkpoint_name="golden", **shared
            )
            beside = {"golden": as_json(scheme, golden), "parties": list(party_names(scheme))}
    data |= as_json(scheme, result) | _harness(args, engine) | beside
    title = f"{scheme.name}, N = {scheme.n}, {blocks} blocks on {args.backend}"
    caption = f"{title}\nblock error rate {result.counts.fer:.2g}"
    picture = plot_rates(caption, result.limits, result.rates, region_of(scheme, result))
    with all_or_nothing():
        files = save_result(args.out, "scheme", data, [as_row(result)], picture)
        design = args.out / "design.json"
        files.append(design if is_input(design) else save_design(design, scheme))
        if profiles := {layer.name: layer.entropies for layer in scheme.layers if layer.entropies}:
            files.append(
                write_atomically(args.out / "polarization.png", plot_polarization(profiles))
            )
    lines = [
        title,
        as_text(scheme, result),
        *([golden_line(beside["golden"])] if beside else []),
        *(f"Wrote {path}" for path in files),
    ]
    return Report(data | {"files": files}, "\n".join(lines), _failure([result]))


def _run_sweep(args: Args, schemes: list[Any]) -> Report:
    from ....golden.base.atomic import all_or_nothing
    from ....schemes import run_scheme, save_design
    from ....schemes.catalog import design_digest
    from ...campaign import campaign
    from ...plots import plot_sweep
    from ...results import save_result
    from ...scheme_report import as_json, as_row, region_of, sweep_as_text

    (key, values), results = args.sweep, []
    engines, blocks = (
        [_engines(args, each) for each in schemes],
        [_blocks(args, s) for s in schemes],
    )
    data = _description(args, schemes[0], engines[0][0])
    data["sweep"] = {"key": key, "values": values}
    settings = data | schemes[0].stored_parameters | {"blocks": blocks}
    with campaign(args, settings) as shared, progress_bar(sum(blocks), "block") as bar:
        for scheme, (engine, reference), count in zip(schemes, engines, blocks, strict=True):
            # A point is designed only in its turn, so its counts are kept under its design's name.
            own = {"reference": reference, "checkpoint_name": design_digest(scheme).hex()}
            results.append(
                run_scheme(scheme, engine, count, on_progress=bar.update, **own, **shared)
            )
    points = list(zip(values, schemes, results, strict=True))
    data["points"] = [{"value": value} | as_json(*point) for value, *point in points]
    data |= _harness(args, engines[0][0])
    title = f"{schemes[0].name}{f', N = {schemes[0].n}' * (key != 'n')}, on {args.backend}"
    regions = [region_of(*point) for _, *point in points]
    rows = [{key: value} | as_row(result) for value, _, result in points]
    with all_or_nothing():
        files = save_result(
            args.out, "scheme", data, rows, plot_sweep(title, key, data["points"], regions)
        )
        for number, scheme in enumerate(schemes, 1):
            files.append(save_design(args.out / f"design-{number}.json", scheme))
    written = f"Wrote {', '.join(map(str, files[:3]))}, and each point's design beside them"
    lines = [title, sweep_as_text(key, data["points"]), written]
    return Report(data | {"files": files}, "\n".join(lines), _failure(results))


def _run(args: Args) -> Report:
    from ...campaign import check_campaign

    check_campaign(args)
    schemes = _schemes(args)
    if args.backend == "cores":
        schemes = [_in_core_form(args, scheme) for scheme in schemes]
    return _run_once(args, schemes[0]) if args.sweep is None else _run_sweep(args, schemes)


COMMAND = Command(
    "run",
    "design a scheme, run it, and compare its rates with their limits",
    "scheme run blackwell --n 1024 --blocks 10000 --set rates=0.79,0.57",
    _add_run_options,
    _run,
)
