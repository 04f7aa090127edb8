"""Error-rate curves as progress bars, tables and files."""

import logging
import shlex
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from tqdm import tqdm

from ..golden import Channel, Estimate, InputError, StopRule, normal_approximation
from ..golden.files import config_to_json
from .campaign import campaign, check_campaign
from .input_notes import format_note
from .options import Args
from .plots import Curve, bound_of, plot_error_rates
from .report import Report
from .resolve import decoder_config_from, points_from
from .resolve.manifests import decoder_from, note_bare_core
from .results import save_result

_log = logging.getLogger(__name__)

AXIS_LABELS = {"ebn0_db": "Eb/N0 (dB)", "esn0_db": "Es/N0 (dB)", "probability": "Probability"}


class Sweep:
    """What `simulate` and `compare` share. Every option is checked before the first point runs."""

    def __init__(self, args: Args, command: str) -> None:
        self._args, self._command = args, command
        self.points = [
            (decoder_config_from(args, code, needs_core=command == "compare"), channel)
            for code, channel in points_from(args)
        ]
        self.axis = "esn0_db" if args.esn0 else self.points[0][1].parameter_name
        self.llr_scale: Any = args.llr_scale or 1.0
        self.picture = b""
        """The plot as a PNG, once `report` has saved it."""
        self._stop = StopRule(min_errors=args.min_errors, max_frames=args.max_frames)
        check_campaign(args)
        if command == "compare":
            self._check_hardware()

    def _check_hardware(self) -> None:
        args = self._args
        for config, _ in self.points:
            config.check_hardware()
        if args.config is None:
            return
        core = decoder_from(args)
        if core.has_program_port and self.points[0][0].code != core.code:
            raise InputError(
                f"compare runs the code that the core of {args.config} starts with; for another, "
                "run simulate, or decode --backend rtl"
            )
        note_bare_core(args)

    def note_a_poor_format(self) -> None:
        """Not under a fixed gain, which is a study of its own, nor for LLRs of one magnitude."""
        if self.llr_scale not in (1, "auto") or self._args.channel not in ("awgn", "rayleigh"):
            return
        if note := format_note(self.points[0][0], is_scaled=self.llr_scale == "auto"):
            _log.warning("%s", note)

    def measure(self, estimate: Callable[..., Estimate], **settings: Any) -> list[Estimate]:
        """Call `estimate(config, channel, ...)` for each point. Its counts depend on `settings`."""
        args, points = self._args, []
        names = "channel", "seed", "min_errors", "max_frames", "exact"
        settings |= {"command": self._command, **{name: getattr(args, name) for name in names}}
        settings["modulation"] = getattr(self.points[0][1], "modulation", None)
        # Left out at 1, so that a checkpoint without it still resumes.
        if self.llr_scale != 1:
            settings["llr_scale"] = self.llr_scale
        if args.max_log:
            settings["max_log"] = True
        settings["list_of_points"] = [channel.parameter for _, channel in self.points]
        settings["code_or_decoder"] = [config_to_json(config) for config, _ in self.points]
        with campaign(args, settings) as shared:
            for config, channel in self.points:
                with _progress(channel, self.axis, self._stop) as update:
                    point = estimate(config, channel, stop=self._stop, on_progress=update, **shared)
                points.append(point)
        return points

    def _add_bounds(self, records: list[dict[str, Any]]) -> str:
        """Gives each record its normal approximation, and returns a line of them."""
        for record, (config, channel) in zip(records, self.points, strict=True):
            true: Any = channel
            true = replace(true, max_log=False) if self._args.max_log else true
            record["normal_approximation"] = normal_approximation(
                true, config.code.n, config.code.k
            )
        values = ", ".join(f"{record['normal_approximation']:.2e}" for record in records)
        return f"Normal approximation of the best FER: {values}"

    def report(self, points: list[Estimate], records: list[dict[str, Any]], text: str) -> Report:
        args, (config, _) = self._args, self.points[0]
        data = {
            "command": self._command,
            "command_line": shlex.join(["polarforge", *args.arguments]),
            "channel": args.channel,
            "modulation": getattr(points[0].channel, "modulation", None),
            "axis": self.axis,
            "seed": args.seed,
            "min_errors": args.min_errors,
            "max_frames": args.max_frames,
            "decoders": list(points[0].counts),
            "exact": args.exact,
            "llr_scale": self.llr_scale,
            "config": config_to_json(config),
            "code_rebuilt_at_each_point": any(other != config for other, _ in self.points),
            "points": records,
        }
        title = f"{config.code} on {args.channel.upper()}"
        if str(data["modulation"]).startswith("qam"):
            data["max_log"] = args.max_log
            title += f", {data['modulation'][3:]}-QAM" + (
                " with max-log LLRs" if args.max_log else ""
            )
        if args.bound:
            text += "\n" + self._add_bounds(records)
        if "golden" in points[0].counts:
            title += f": {config.arch}, {config.number_format}"
        if "float" in points[0].counts:
            title += f"; float is {'exact' if args.exact else 'min-sum'}"
        if flips := getattr(config, "flips", None):
            title += f"; {flips}{' dynamic' if getattr(config, 'dynamic', False) else ''} flips"
        if iterations := getattr(config, "iterations", None):
            title += f"; {iterations} iterations"
        if config.list_size:
            title += f"; list of {config.list_size}"
        if self.llr_scale != 1:
            title += f"; LLR scale {self.llr_scale}"
        data["title"] = title
        files = []
        if args.out:
            self.picture = _plot(title, points, data)
            files = save_result(args.out, self._command, data, records, self.picture)
        lines = [title, text, *(f"Wrote {path}" for path in files)]
        return Report(data | {"files": files}, "\n".join(lines))


@contextmanager
def _progress(channel: Channel, axis: str, stop: StopRule) -> Iterator[Callable[[Estimate], None]]:
    """A bar, on a terminal only, that follows whichever limit is nearer."""
    label = f"{AXIS_LABELS[axis]} {getattr(channel, axis):g}"
    layout = "{l_bar}{bar}| {elapsed}<{remaining}{postfix}"
    with tqdm(total=1.0, desc=label, bar_format=layout, leave=False, disable=None) as bar:

        def update(point: Estimate) -> None:
            if not bar.disable:
                done = max(point.frames / stop.max_frames, point.fewest_errors / stop.min_errors)
                bar.set_postfix(frames=point.frames, errors=point.fewest_errors, refresh=False)
                bar.update(min(done, 0.999) - bar.n)

        yield update


def point_json(point: Estimate) -> dict[str, Any]:
    channel = point.channel
    return {
        **{key: getattr(channel, key) for key in AXIS_LABELS if hasattr(channel, key)},
        "frames": point.frames,
        "seconds": point.seconds,
    }


def _plot(title: str, points: Sequence[Estimate], data: dict[str, Any]) -> bytes:
    x = [getattr(point.channel, data["axis"]) for point in points]
    curves = [
        Curve(name, x, [point.counts[name].to_json() for point in points])
        for name in points[0].counts
    ]
    wrong = zip(x, (point.mismatched_frames for point in points), strict=True)
    return plot_error_rates(
        curves,
        title,
        AXIS_LABELS[data["axis"]],
        bound=bound_of(data["points"], data["axis"]),
        mismatches=[(place, frames) for place, frames in wrong if frames],
    )
