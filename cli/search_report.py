"""`explore` with requirements: the search's options, its table, and the core that it generates."""

import logging
import shlex
from typing import Any

from ..golden import ErrorCounts, InputError
from ..golden.cores.flags import as_words, option_values
from ..golden.files import code_to_json
from ..hdl import Requirements, SearchResult, Trial, find_design, generate
from ..hdl.exploration.search import short_name
from ..hdl.exploration.space import CHOICES
from ..hdl.export.bundle import record_synthesis
from .curves import AXIS_LABELS
from .options import CHANNEL_POINT_OPTIONS, Args
from .plots import plot_trials
from .report import Report, table
from .resolve import code_from, given, note_unused, points_from, refuse
from .results import decoder_settings, save_result

_log = logging.getLogger(__name__)

_LIMITS = {"max_fer": "error rate", "max_latency_us": "latency", "min_mbps": "throughput"}


def _question(args: Args) -> tuple[Any, Requirements]:
    refuse(args, "is for a sweep, and a search has requirements; leave it out", "max_loss")
    refuse(args, "leaves nothing to measure the requirements on; leave it out", "no_synth")
    refuse(args, "is for a sweep; give its file to --code, for a search", "config")
    note_unused(args, "in a search", "target_fer", "min_errors", "fixed_code")
    if args.max_fer is None:
        refuse(args, "needs --max-fer", *CHANNEL_POINT_OPTIONS)
        code, channel = code_from(args), None
    else:
        if not given(args, "ebn0", "esn0", "probability"):
            raise InputError("--max-fer needs the channel at which to meet it, such as --ebn0 3")
        (code, channel), *others = points_from(args)
        if others:
            raise InputError("a search takes one point of the channel; give the worst")
    return code, Requirements(board=args.board, channel=channel, **given(args, *_LIMITS))


def _record(trial: Trial) -> dict[str, Any]:
    config, errors = trial.config, trial.errors
    measured = ("fits", "luts", "flip_flops", "block_rams", "fmax_mhz", "info_mbps", "latency_us")
    return {
        **decoder_settings(config),
        **config.timing._asdict(),
        **({"frames": errors.frames, **errors.to_json()} if errors else {}),
        **{name: getattr(trial.synthesis, name) for name in measured},
        "failures": list(trial.failures),
    }


def _misses(trial: Trial, wanted: Requirements) -> str:
    result, words = trial.synthesis, []
    for name in trial.failures:
        if name == "board":
            words.append(f"it does not fit {wanted.board}")
            continue
        measured = {
            "max_fer": trial.errors and trial.errors.fer_interval[1],
            "max_latency_us": result.latency_us,
            "min_mbps": result.info_mbps,
        }[name]
        verb = "may be" if name == "max_fer" else "is"
        limit = f"--{name.replace('_', '-')} {getattr(wanted, name):g}"
        words.append(f"its {_LIMITS[name]} {verb} {measured:.3g}, which misses {limit}")
    return "; ".join(words)


def _distance(trial: Trial, wanted: Requirements) -> tuple[bool, int, float]:
    fmax = trial.synthesis.fmax_mhz
    slowness = wanted.mhz_needed(trial.config) / fmax if fmax else 0.0
    return "board" in trial.failures, len(trial.failures), slowness


def _error_rate(errors: ErrorCounts) -> str:
    """With no frame in error, only the upper end of the interval says anything."""
    return f"{errors.fer:.1e}" if errors.frame_errors else f"< {errors.fer_interval[1]:.1e}"


def _table(found: SearchResult) -> str:
    def row(trial: Trial) -> list[str]:
        result, errors = trial.synthesis, trial.errors
        speed = result.fmax_mhz, result.info_mbps, result.latency_us
        misses = ", ".join(_LIMITS.get(name, "fit") for name in trial.failures)
        return [
            short_name(trial.config),
            _error_rate(errors) if errors else "-",
            *map(str, (result.luts, result.block_rams)),
            *("-" if value is None else f"{value:.1f}" for value in speed),
            f"misses {misses}" if misses else "best" if trial is found.best else "passes",
        ]

    heading = "Design", "FER", "LUT4s", "Block RAMs", "MHz", "Mb/s", "Latency (us)", "Verdict"
    trials = sorted(found.trials, key=lambda trial: trial.synthesis.luts)
    return table(heading, map(row, trials), align="<")


def _generated(args: Args, best: Trial) -> list[Any]:
    files = generate(best.config, args.out / "best", force=args.force).files
    record_synthesis(args.out / "best", best.config, best.synthesis)
    return files


def _channel_json(channel: Any) -> dict[str, Any] | None:
    names = (*AXIS_LABELS, "name", "modulation", "max_log")
    return channel and {name: getattr(channel, name) for name in names if hasattr(channel, name)}


def search(args: Args) -> Report:
    from ..golden.base.atomic import make_folder

    code, wanted = _question(args)
    choices = given(args, *CHOICES) | ({"arch": args.arch.split(",")} if args.arch else {})
    make_folder(args.out)
    limits = {"choices": choices, "seed": args.seed, "jobs": args.jobs, **given(args, "max_routes")}
    found = find_design(code, wanted, **limits)
    best, records = found.best, [_record(trial) for trial in found.trials]
    data = {
        "command": "explore",
        "command_line": shlex.join(["polarforge", *args.arguments]),
        "seed": args.seed,
        "board": wanted.board,
        "code": code_to_json(code),
        "channel": _channel_json(wanted.channel),
        "requirements": {name: getattr(wanted, name) for name in _LIMITS},
        "candidates": found.candidates,
        "is_cut_short": found.is_cut_short,
        "designs": records,
        "best": best and _record(best),
    }
    title = f"{code} on {wanted.board}: {len(records)} of {found.candidates} decoders were routed"
    files = _generated(args, best) if best else []
    rows = [record | {"failures": " ".join(record["failures"])} for record in records]
    picture = plot_trials(records, data["requirements"], title)
    results = save_result(args.out, "explore", data, rows, picture)
    lines, failure = [title, _table(found)], None
    if found.is_cut_short:
        lines.append("Designs were still waiting at the last route; raise --max-routes to try them")
    if best:
        lines.append(f"The smallest of those that meets everything: {short_name(best.config)}")
        lines.append(f"Its options: {' '.join(as_words(option_values(best.config)))}")
        lines.append(f"Wrote its core into {args.out / 'best'}")
    else:
        nearest = sorted(found.trials, key=lambda trial: _distance(trial, wanted))[:3]
        misses = (f"  {short_name(each.config)}: {_misses(each, wanted)}" for each in nearest)
        failure = "\n".join(["no design meets every requirement. The nearest are:", *misses])
        if (args.out / "best").exists():
            _log.warning("%s is from an earlier search, not from this one", args.out / "best")
    lines += [f"Wrote {path}" for path in results]
    return Report(data | {"files": [*results, *files]}, "\n".join(lines), failure)
