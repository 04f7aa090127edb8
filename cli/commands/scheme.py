"""`polarforge scheme list` and `polarforge scheme run`"""

import argparse
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

from .. import options
from ..options import Args, Command, Parser
from ..report import Report, progress_bar


def _setting(text: str) -> tuple[str, Any]:
    """The value is TOML; a list may go without its brackets, and a word without its quotes."""
    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not like KEY=VALUE")
    for form in value, f"[{value}]":
        try:
            return key.strip(), tomllib.loads(f"value = {form}")["value"]
        except tomllib.TOMLDecodeError:
            continue
    return key.strip(), value


def _list(args: Args) -> Report:
    from dataclasses import fields

    from ...schemes import PRESETS

    schemes = [
        {
            "name": name,
            "summary": (scheme.__doc__ or "").splitlines()[0],
            "keys": {field.name: field.default for field in fields(scheme)},
        }
        for name, scheme in PRESETS.items()
    ]
    lines = (f"{s['name']}\n  {s['summary']}\n  Keys: {', '.join(s['keys'])}" for s in schemes)
    return Report({"schemes": schemes}, "\n".join(lines))


def _add_run_options(parser: Parser) -> None:
    add = parser.add_argument
    add("scheme", metavar="NAME|FILE", help="a preset, a .toml file, or a saved design.json")
    add("--n", type=int, help="block length (default: 4096)")
    add("--blocks", type=options.count, help="default: about 2**22 symbols, from 16 to 1000 blocks")
    add(
        "--set",
        type=_setting,
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a key",
    )
    add("--backend", choices=("float", "golden", "rtl"), default="golden", help="default: golden")
    options.add_harness_option(parser)
    add = parser.add_argument_group("fixed point").add_argument
    add("--parallelism", type=int, metavar="P", help="of the RTL engine (default: 8)")
    add("--channel-bits", type=int, metavar="B", help="default: 12")
    add("--internal-bits", type=int, metavar="B", help="default: 12")
    add("--fraction-bits", type=int, metavar="B", help="default: 4")
    options.add_min_sum_option(add)
    options.add_campaign_options(parser)
    options.add_out_option(parser, "scheme", "the result, its plots, the design and the checkpoint")


def _engines(args: Args, scheme: Any) -> tuple[Any, Any]:
    """The engine to run, and the one that it must agree with."""
    from ...golden import ENGINE_FORMAT, FloatEngine, GoldenEngine, InputError, SymbolConfig
    from ..resolve import given, harness_from, number_format_from, refuse

    harness = harness_from(args)
    if args.backend == "float":
        widths = "channel_bits", "internal_bits", "fraction_bits"
        refuse(args, "is for fixed point", *widths, "correct_f")
        return FloatEngine(), None
    arithmetic = {
        "number_format": number_format_from(args, ENGINE_FORMAT),
        **given(args, "correct_f"),
    }
    if args.backend == "golden":
        return GoldenEngine(**arithmetic), None
    from ...cosim import RtlEngine
    from ...cosim.engine import NO_CARRIED_LIST

    rtl = RtlEngine(**arithmetic, **given(args, "parallelism"), harness=harness)
    # What has no RTL is refused before it is designed.
    alphabet = getattr(scheme, "alphabet", None)
    if alphabet is None or alphabet.is_binary:
        rtl.config(scheme.n)
        if scheme.list_size > 1:
            if scheme.carries_list:
                raise InputError(NO_CARRIED_LIST)
            rtl.list_config(scheme.n, scheme.list_size)
    else:
        SymbolConfig.of(alphabet, scheme.n, rtl.symbols.number_format)
    return rtl, GoldenEngine(**arithmetic)


def _blocks(args: Args, scheme: Any) -> int:
    from ...golden.base.errors import require_integer

    usual = max(16, min(1000, (1 << 22) // scheme.block_symbols))
    return require_integer("blocks", usual if args.blocks is None else args.blocks, 1)


def _settings(args: Args, scheme: Any, run: dict[str, Any]) -> dict[str, Any]:
    """All that the counts depend on."""
    from ...schemes.catalog import design_to_json

    design = {"blocks": _blocks(args, scheme), "design": design_to_json(scheme)}
    return run | scheme.stored_parameters | design


def _as_resumed(args: Args, scheme: Any, run: dict[str, Any]) -> Any:
    """A run that the first release began goes on with the design that it had."""
    from ...golden import Checkpoint, InputError

    path = args.out / "checkpoint.json"
    if args.resume and path.exists() and not args.scheme.lower().endswith(".json"):
        with suppress(InputError):
            first = scheme.first_edition()
            if Checkpoint.holds(path, _settings(args, first, run)):
                return first
    return scheme


def _run(args: Args) -> Report:
    from dataclasses import asdict

    from ...golden.base.atomic import is_input
    from ...golden.files import write_atomically
    from ...schemes import load_scheme, make_scheme, run_scheme, save_design
    from ..campaign import campaign, check_campaign
    from ..plots import plot_polarization, plot_rates
    from ..resolve import given
    from ..results import save_result
    from ..scheme_report import as_json, as_row, as_text

    check_campaign(args)
    keys = dict(args.set) | given(args, "n")
    is_file = args.scheme == "-" or "." in args.scheme or "/" in args.scheme
    is_file = is_file or Path(args.scheme).is_file()
    scheme = (load_scheme if is_file else make_scheme)(args.scheme, **keys)
    engine, reference = _engines(args, scheme)
    data = {
        "command": "scheme",
        "scheme": scheme.name,
        "n": scheme.n,
        "backend": args.backend,
        "seed": args.seed,
    }
    if args.backend != "float":
        data |= {"number_format": asdict(engine.number_format), "correct_f": engine.correct_f}
    scheme = _as_resumed(args, scheme, data)
    blocks = _blocks(args, scheme)
    with (
        campaign(args, _settings(args, scheme, data)) as shared,
        progress_bar(blocks, "block") as bar,
    ):
        result = run_scheme(
            scheme, engine, blocks, reference=reference, on_progress=bar.update, **shared
        )
    data |= as_json(scheme, result)
    if args.backend == "rtl":
        # On a cluster, the choice is each worker's.
        data["harness"] = " and ".join(engine.harnesses_used) or args.harness or "auto"
    title = f"{scheme.name}, N = {scheme.n}, {blocks} blocks on {args.backend}"
    caption = f"{title}\nblock error rate {result.counts.fer:.2g}"
    region = scheme.region(result.rates, [mean.value for mean in result.distortions])
    picture = plot_rates(caption, result.limits, result.rates, region)
    files = save_result(args.out, "scheme", data, [as_row(result)], picture)
    design = args.out / "design.json"
    files.append(design if is_input(design) else save_design(design, scheme))
    if profiles := {layer.name: layer.entropies for layer in scheme.layers if layer.entropies}:
        files.append(write_atomically(args.out / "polarization.png", plot_polarization(profiles)))
    lines = [title, as_text(scheme, result), *(f"Wrote {path}" for path in files)]
    failure = None
    if result.mismatched_blocks:
        failure = f"RTL and golden differ on {result.mismatched_blocks} blocks"
    return Report(data | {"files": files}, "\n".join(lines), failure)


COMMAND = options.CommandGroup(
    "scheme",
    "run a source, lattice or multi-user coding scheme",
    (
        Command(
            "run",
            "design a scheme, run it, and compare its rates with their limits",
            "scheme run blackwell --n 1024 --blocks 10000 --set rates=0.79,0.57",
            _add_run_options,
            _run,
        ),
        Command("list", "list the presets and their keys", "scheme list", lambda _: None, _list),
    ),
)
