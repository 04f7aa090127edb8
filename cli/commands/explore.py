"""`polarforge explore`"""

import argparse
import itertools
import math
from dataclasses import asdict
from typing import Any

from ...constraints import BOARDS
from .. import options
from ..options import Args, Command, Parser
from ..report import Report, table

_MAX_DESIGNS = 2000
_DEFAULTS = {
    "parallelism": [16, 64],
    "interleave": [None],
    "list_size": [None],
    "metric_bits": [None],
    "channel_bits": [4, 5],
    "internal_bits": [5, 6],
    "fraction_bits": [0, 1],
}


def _integers(text: str) -> list[int]:
    values = options.sweep(f"{text}:1" if text.count(":") == 1 else text)
    if not all(value.is_integer() for value in values):
        raise argparse.ArgumentTypeError(f"{text!r} is not like 5, or 4,5,6, or 4:6")
    return [int(value) for value in values]


def _add_requirements(parser: Parser) -> None:
    add = parser.add_argument_group(
        "requirements",
        "With any of these three, it searches for the smallest design that meets them, and "
        "generates it into OUT/best.",
    ).add_argument
    add("--max-fer", type=options.positive, metavar="FER", help="at one point of the channel")
    add("--max-latency-us", type=options.positive, metavar="US", help="of a frame in an idle core")
    add("--min-mbps", type=options.positive, metavar="MBPS", help="of payload, sustained")
    add("--max-routes", type=options.count, metavar="COUNT", help="designs to route (default: 16)")
    add("--force", action="store_true", help="replace files in OUT/best that were edited")
    add("--resume", action="store_true", help="not needed: it always goes on from the cache")
    options.add_channel_options(parser.add_argument_group("the channel of --max-fer").add_argument)


def add_options(parser: Parser) -> None:
    options.add_code_options(parser)
    _add_requirements(parser)
    add = parser.add_argument_group(
        "the designs: each takes a list, such as 4,5,6",
        "A search tries every value of those that are left out. The defaults here are a sweep's; "
        "for list decoders its widths and P lie round those of generate.",
    ).add_argument
    options.add_config_option(add, "whose code and settings hold where no list is given")
    options.add_fixed_code_option(add)
    add("--arch", help="any that generate takes (default: as for generate)")
    for name, default in _DEFAULTS.items():
        text = ",".join(map(str, default)) if any(default) else "as for generate"
        add(f"--{name.replace('_', '-')}", type=_integers, metavar="LIST", help=f"default: {text}")
    add = parser.add_argument
    add("--target-fer", type=float, default=1e-3, help="where loss is measured (default: 1e-3)")
    add(
        "--min-errors",
        type=options.count,
        default=1000,
        help="errors expected there (default: 1000)",
    )
    add("--max-loss", type=float, metavar="DB", help="name the narrowest format within this loss")
    add("--board", choices=BOARDS, default="ecp5-evn", help="default: ecp5-evn")
    add("--no-synth", action="store_true", help="measure loss and cycles only")
    options.add_seed_option(parser)
    options.add_jobs_option(parser)
    options.add_out_option(parser, "explore", "the CSV, the JSON and the plot")


def _configs(args: Args) -> list[Any]:
    from ...golden import InputError, NumberFormat
    from ...golden.cores.choice import Stages
    from ...golden.cores.flags import option_values
    from ..resolve import code_from, given
    from ..resolve.codecs import arch_from
    from ..resolve.manifests import decoder_from, note_left_out

    code = code_from(args)
    stored = {} if args.config is None else option_values(decoder_from(args))
    own_arch, fixed_code = stored.pop("arch", None), stored.pop("fixed_code", False)
    names = (args.arch or own_arch or arch_from(args, code)).split(",")
    fixed_code = fixed_code or args.fixed_code
    kind = {"fixed_code": fixed_code, "downlink": bool(stored.get("downlink"))}
    archs: list[Any] = [Stages.of(code, name, needs_core=True, **kind) for name in names]
    preferred = {name: values for arch in archs for name, values in arch.sweep.items()}
    preferred |= {name: [stored[name]] for name in _DEFAULTS if stored.get(name) is not None}
    # Those that cannot be swept belong to the manifest's own architecture.
    fixed = {name: value for name, value in stored.items() if name not in _DEFAULTS and value}
    lists = _DEFAULTS | preferred | given(args, *_DEFAULTS)
    # An option goes to the architectures that take it. If none does, each refuses it.
    taken = {option for arch in archs for option in arch.architecture.options_kind.declared()}
    widths = [lists.pop(name) for name in ("channel_bits", "internal_bits", "fraction_bits")]
    if math.prod(map(len, [archs, *lists.values(), *widths])) > _MAX_DESIGNS:
        raise InputError(f"the sweep has more than {_MAX_DESIGNS} designs; shorten a list")
    formats = [
        NumberFormat(channel_bits=channel, internal_bits=internal, fraction_bits=fraction)
        for channel, internal, fraction in itertools.product(*widths)
        if fraction < channel <= internal
    ]
    if not formats:
        raise InputError("no format in the sweep has fraction bits < channel bits <= internal bits")
    configs = []
    for arch, *shape, each in itertools.product(archs, *lists.values(), formats):
        unused = taken - set(arch.architecture.options_kind.declared())
        pairs = zip(lists, shape, strict=True)
        options = {name: value for name, value in pairs if value is not None and name not in unused}
        options |= fixed if arch.architecture.name == own_arch else {}
        configs.append(arch.decoder(number_format=each, **options))
    note_left_out(args, *configs)
    return configs


def _record(design: Any) -> dict[str, Any]:
    from ..results import decoder_settings

    config = design.config
    measured = ("fits", "luts", "flip_flops", "block_rams", "fmax_mhz", "info_mbps")
    return {
        **decoder_settings(config),
        "loss_db": design.loss_db,
        **config.timing._asdict(),
        **{name: getattr(design.synthesis, name, None) for name in measured},
        "pareto": design.is_pareto,
    }


def run(args: Args) -> Report:
    from ...golden import InputError
    from ...golden.files import code_to_json
    from ...hdl import explore, narrowest
    from ..plots import plot_designs
    from ..resolve import given, note_unused, refuse
    from ..results import save_result

    if given(args, "max_fer", "max_latency_us", "min_mbps"):
        from ..search_report import search

        return search(args)
    refuse(args, "needs --max-fer", *options.CHANNEL_POINT_OPTIONS)
    note_unused(args, "in a sweep, which has no requirements", "channel", "max_routes", "force")
    if args.max_loss is not None and not math.isfinite(args.max_loss):
        raise InputError(f"--max-loss must be a number of dB, not {args.max_loss}")
    if args.no_synth:
        note_unused(args, "with --no-synth", "board")
    configs, board = _configs(args), None if args.no_synth else args.board
    designs = explore(
        configs,
        board=board,
        target_fer=args.target_fer,
        min_errors=args.min_errors,
        seed=args.seed,
        jobs=args.jobs,
    )
    records, code = [_record(design) for design in designs], configs[0].code
    best = None if args.max_loss is None else narrowest(designs, args.max_loss)
    data = {
        "command": "explore",
        **{name: getattr(args, name) for name in ("target_fer", "min_errors", "seed", "max_loss")},
        "board": board,
        "code": code_to_json(code),
        "designs": records,
        "narrowest": best and asdict(best.config.number_format) | {"loss_db": best.loss_db},
    }
    title = f"{code}, loss against float at FER {args.target_fer:g}"
    if board:
        title += f", {board}"
    files = save_result(args.out, "explore", data, records, plot_designs(records, title))

    columns = {
        "Arch": ("arch", ""),
        "P": ("parallelism", ""),
        "Interleave": ("interleave", ""),
        "L": ("list_size", ""),
        "Metric": ("metric_bits", ""),
        "Channel": ("channel_bits", ""),
        "Internal": ("internal_bits", ""),
        "Fraction": ("fraction_bits", ""),
        "Loss (dB)": ("loss_db", ".3f"),
        "Cycles": ("cycles_per_frame", ""),
        "LUT4s": ("luts", ""),
        "MHz": ("fmax_mhz", ".1f"),
        "Mb/s": ("info_mbps", ".1f"),
    }
    rows = (
        [
            "-" if record[key] is None else format(record[key], form)
            for key, form in columns.values()
        ]
        + ["*" if record["pareto"] else ""]
        for record in records
    )
    lines = [title, table([*columns, "Pareto"], rows)]
    if best:
        lines.append(f"Narrowest within {args.max_loss:g} dB: {best.config.number_format}")
    lines += [f"Wrote {path}" for path in files]
    failure = None
    if args.max_loss is not None and best is None:
        failure = f"no format in the sweep is within {args.max_loss:g} dB; add wider ones"
    return Report(data | {"files": files}, "\n".join(lines), failure)


COMMAND = Command(
    "explore",
    "find the smallest decoder that meets requirements, or sweep designs",
    "explore --n 256 --k 128 --ebn0 4 --max-fer 1e-3 --board ulx3s-25f --max-latency-us 10",
    add_options,
    run,
)
