"""Plots, as PNG bytes."""

import io
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

# RTL lies exactly on golden, so its marker is drawn inside golden's.
_STYLES: dict[str, dict[str, Any]] = {
    "float": {"color": "#555555", "marker": ".", "linestyle": "--"},
    "golden": {"color": "#d98e04", "marker": "o", "markersize": 10, "markerfacecolor": "none"},
    "rtl": {"color": "#0b5cad", "marker": "x", "linestyle": "none", "label": "RTL"},
}


class Curve(NamedTuple):
    name: str
    x: Sequence[float]
    points: Sequence[dict[str, Any]]
    """Each has `fer` and `ber`, and perhaps their intervals."""


def _drawable(text: str) -> str:
    """A byte of a command line or a file name that is not UTF-8 is taken as Windows-1252."""

    def decoded(stray: re.Match[str]) -> str:
        return bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace")

    return re.sub(
        "[\x00-\x09\x0b-\x1f\ud800-\udfff]", " ", re.sub("[\udc80-\udcff]", decoded, text)
    )


def new_figure(width: float, height: float) -> Any:
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def to_image(figure: Any, kind: str = "png") -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format=kind, dpi=110)
    return picture.getvalue()


def bound_of(records: Sequence[dict[str, Any]], axis: str) -> list[tuple[float, float]]:
    key = "normal_approximation"
    return sorted((record[axis], record[key]) for record in records if key in record)


def _mark_mismatches(axes: Any, mismatches: Sequence[tuple[float, int]]) -> None:
    """Above the frame, where they hide no curve."""
    on_top = {"transform": axes.get_xaxis_transform(), "color": "#cf222e", "clip_on": False}
    places = [place for place, _ in mismatches]
    axes.plot(places, [1] * len(places), "D", label="frames where RTL and golden differ", **on_top)
    for place, frames in mismatches:
        axes.text(place, 1.03, f"{frames:,}", ha="center", size=8, **on_top)


def plot_error_rates(
    curves: Sequence[Curve],
    title: str,
    x_label: str,
    kind: str = "png",
    *,
    bound: Sequence[tuple[float, float]] = (),
    mismatches: Sequence[tuple[float, int]] = (),
) -> bytes:
    """FER and BER with their 95% intervals. A point without errors shows its upper bound.

    `mismatches` has the place of each point at which RTL and golden differ, and in how many frames.
    """
    figure = new_figure(9.5, 4.2)
    figure.suptitle(_drawable(title), parse_math=False, size=11, wrap=True)
    for axes, rate, label in zip(
        figure.subplots(1, 2), ("fer", "ber"), ("Frame error rate", "Bit error rate"), strict=True
    ):
        for curve in curves:
            order = np.argsort(curve.x)
            x = np.array(curve.x)[order]
            y = np.array([point[rate] for point in curve.points])[order]
            intervals = [point.get(f"{rate}_interval", [point[rate]] * 2) for point in curve.points]
            low, high = np.array(intervals)[order].T
            style = {"label": curve.name, "marker": "o"} | _STYLES.get(curve.name, {})
            seen = y > 0
            (line,) = axes.plot(x[seen], y[seen], **style)
            axes.vlines(x[seen], low[seen], high[seen], color=line.get_color(), linewidth=1)
            if rate == "fer" and not seen.all():
                name = f"{style['label']}: no errors, upper bound"
                axes.plot(x[~seen], high[~seen], "v", color=line.get_color(), label=name)
        points = [point for curve in curves for point in curve.points]
        if not any(point[rate] for point in points):
            axes.set_ylim(min(point["fer_interval"][1] for point in points) / 40, 1)
        axes.set(yscale="log", xlabel=x_label, ylabel=label)
        if bound and rate == "fer":
            # It may fall far faster than any curve, and must not squash them.
            (bottom, top), least = axes.get_ylim(), min(fer for _, fer in bound)
            axes.set_ylim(min(bottom, max(least / 2, bottom / 1000)), top)
            axes.plot(*zip(*bound, strict=True), "k:", label="normal approximation")
        if mismatches:
            _mark_mismatches(axes, mismatches)
        axes.grid(which="both", alpha=0.25)
        # Names come from users' files, so no $ or leading underscore in them is markup.
        legend = axes.legend(axes.lines, [""] * len(axes.lines), fontsize=8)
        for line, text in zip(axes.lines, legend.get_texts(), strict=True):
            text.set(text=_drawable(line.get_label()), parse_math=False)
    return to_image(figure, kind)


def plot_trials(
    records: Sequence[dict[str, Any]], limits: dict[str, float | None], title: str
) -> bytes:
    """What a search routed, against its requirements. Filled markers meet them all."""
    panels = [
        ("latency_us", "Latency (us)", limits["max_latency_us"]),
        ("info_mbps", "Information Mb/s", limits["min_mbps"]),
    ]
    figure = new_figure(10, 4.4)
    figure.suptitle(f"{title}\nfilled: meets every requirement; dashed: the limit", size=11)
    routed = [record for record in records if record["fmax_mhz"]]
    for axes, (key, label, limit) in zip(figure.subplots(1, 2), panels, strict=True):
        for record in routed:
            place, paths = (record["luts"], record[key]), record["list_size"]
            axes.scatter(*place, ec="C0", fc="none" if record["failures"] else "C0")
            name = f"{record['arch']}, P = {record['parallelism']}" + f", L = {paths}" * bool(paths)
            axes.annotate(name, place, (4, 4), textcoords="offset points", size=7)
        if limit is not None:
            axes.axhline(limit, color="#cf222e", linestyle="--", linewidth=1)
        axes.set(xlabel="LUT4s", ylabel=label)
        axes.margins(0.25)
        axes.grid(alpha=0.25)
    return to_image(figure)


def plot_designs(records: Sequence[dict[str, Any]], title: str) -> bytes:
    """Loss and speed against size. Filled markers are the Pareto front."""
    if any(record["luts"] for record in records):
        panels = [
            ("luts", "LUT4s", "loss_db", "Loss (dB)"),
            ("luts", "LUT4s", "info_mbps", "Information Mb/s"),
        ]
    else:
        panels = [
            ("internal_bits", "Internal bits", "loss_db", "Loss (dB)"),
            ("parallelism", "Parallelism", "cycles_per_frame", "Cycles a frame"),
        ]
    figure = new_figure(10, 4.4)
    figure.suptitle(f"{title}\nfilled: Pareto front, with channel/internal/fraction bits", size=11)
    groups: dict[str, list[dict[str, Any]]] = {}
    for record in records:
        label = "{arch}, P = {parallelism}, interleave {interleave}".format(**record)
        label += f", L = {record['list_size']}" if record.get("list_size") else ""
        groups.setdefault(label, []).append(record)
    for axes, (x, x_label, y, y_label) in zip(figure.subplots(1, 2), panels, strict=True):
        for number, (label, members) in enumerate(groups.items()):
            drawn = [record for record in members if None not in (record[x], record[y])]
            color = f"C{number % 10}"
            fills = [color if record["pareto"] else "none" for record in drawn]
            axes.scatter([r[x] for r in drawn], [r[y] for r in drawn], ec=color, fc=fills)
            axes.plot([], [], "o", color=color, label=label)
            for record in drawn if y == "loss_db" else ():
                if record["pareto"]:
                    widths = " {channel_bits}/{internal_bits}/{fraction_bits}".format(**record)
                    axes.annotate(widths, (record[x], record[y]), size=8, va="bottom")
        axes.set(xlabel=x_label, ylabel=y_label)
        axes.xaxis.get_major_locator().set_params(integer=True)
        axes.margins(0.12)
        axes.grid(alpha=0.25)
    figure.axes[1].legend(fontsize=8)
    return to_image(figure)


def _draw_regions(axes: Any, regions: Sequence[Any]) -> None:
    """Where the limits differ, each is drawn faintly, and their outline bounds them all."""
    boundaries = dict.fromkeys(tuple(map(tuple, region.boundary)) for region in regions)
    style = {"color": "#555555", "alpha": 1 if len(boundaries) == 1 else 0.45, "linewidth": 1.2}
    for number, boundary in enumerate(boundaries):
        axes.plot(*zip(*boundary, strict=True), **style, label=None if number else "limit")
    achieved = zip(*(region.point for region in regions), strict=True)
    axes.plot(*achieved, "o-" if len(regions) > 1 else "o", color="#0b5cad", label="achieved")
    landmarks: dict[str, list[Any]] = {}
    for name, points in (landmark for region in regions for landmark in region.landmarks):
        landmarks.setdefault(name, []).extend(points)
    for marker, (name, points) in zip("s^vD", landmarks.items(), strict=False):
        axes.plot(*zip(*points, strict=True), marker, fillstyle="none", label=name)
    axes.set(xlabel=regions[0].x_label, ylabel=regions[0].y_label)
    axes.grid(alpha=0.25)
    axes.legend()


def plot_sweep(
    title: str, key: str, points: Sequence[dict[str, Any]], regions: Sequence[Any]
) -> bytes:
    """The points in their region, if it has two dimensions, and the sum rate by its limit."""
    has_regions = None not in regions
    figure = new_figure(9 if has_regions else 5.5, 4.2)
    worst = max(point["block_error_rate"] for point in points)
    figure.suptitle(f"{title}\nblock error rate {worst:.2g} at the worst point", size=11)
    *others, axes = figure.subplots(1, 1 + has_regions, squeeze=False)[0]
    for own in others:
        _draw_regions(own, regions)
    values = [point["value"] for point in points]
    axes.plot(
        values, [point["sum_limit"] for point in points], ".-", color="#555555", label="limit"
    )
    axes.plot(values, [p["sum_rate"] for p in points], "o-", color="#0b5cad", label="achieved")
    if key == "n":
        axes.set_xscale("log", base=2)
    axes.set(xlabel=key, ylabel="Bits a symbol, in all")
    axes.grid(alpha=0.25)
    axes.legend()
    return to_image(figure)


def plot_rates(title: str, limits: dict[str, float], rates: Sequence[float], region: Any) -> bytes:
    """The achieved point in its region, if it has two dimensions, and each rate by its limit."""
    figure = new_figure(9 if region else 5.5, 4.2)
    figure.suptitle(title, size=11)
    *others, bars = figure.subplots(1, 2 if region else 1, squeeze=False)[0]
    for axes in others:
        _draw_regions(axes, [region])
    places = np.arange(len(rates))
    bars.bar(places - 0.2, list(limits.values()), 0.4, color="#aaaaaa", label="limit")
    bars.bar(places + 0.2, rates, 0.4, color="#0b5cad", label="achieved")
    bars.set(xticks=places, xticklabels=list(limits), ylabel="Bits a symbol")
    bars.margins(y=0.2)
    bars.legend(ncols=2, loc="upper center")
    return to_image(figure)


def plot_polarization(layers: dict[str, dict[str, Any]]) -> bytes:
    """Each layer's entropies by index, and the same in descending order."""
    figure = new_figure(9.5, 0.6 + 2.4 * len(layers))
    rows = figure.subplots(len(layers), 2, squeeze=False, sharey=True)
    for (by_index, in_order), (name, profiles) in zip(rows, layers.items(), strict=True):
        for party, entropies in profiles.items():
            n = len(entropies)
            # An odd stride, since a power of two would pick only the worst channels.
            shown = np.arange(0, n, n // 8192 | 1)
            by_index.plot(shown, entropies[shown], ".", markersize=2)
            in_order.plot(shown / n, np.sort(entropies)[::-1][shown], label=party)
        by_index.set(xlabel="Index", ylabel=f"{name}: entropy of u (bits)")
        in_order.set(xlabel="Share of the indices")
        in_order.legend(title="As seen by", fontsize=8, title_fontsize=8)
    return to_image(figure)
