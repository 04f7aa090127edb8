"""A scheme's result as JSON keys, a CSV row and text."""

from typing import Any

from ..schemes import Scheme, SchemeResult
from ..schemes.base.advice import notes_on
from ..schemes.base.run import Mean
from ..schemes.base.scheme import Region
from .report import table

_MOST_RATES_SHOWN = 4


def figures(result: SchemeResult) -> dict[str, Any]:
    """The single numbers, which the JSON and the CSV share."""
    counts = result.counts
    checked = (
        {} if result.mismatched_blocks is None else {"mismatched_blocks": result.mismatched_blocks}
    )
    return {
        "sum_rate": sum(result.rates),
        "sum_limit": sum(result.limits.values()),
        "gap": result.gap,
        "blocks": counts.frames,
        "block_errors": counts.frame_errors,
        "block_error_rate": counts.fer,
        "block_error_interval": counts.fer_interval,
        "symbol_error_rate": counts.ber,
        "symbol_error_interval": counts.ber_interval,
        **({} if result.power is None else {"power": result.power.value}),
        **result.figures,
        **checked,
    }


def as_json(scheme: Scheme, result: SchemeResult) -> dict[str, Any]:
    data = {
        "parameters": scheme.parameters,
        "rate_names": list(result.limits),
        "rates": result.rates,
        "limits": list(result.limits.values()),
    }
    if result.distortions:
        data["distortions"] = [mean.value for mean in result.distortions]
        data["distortion_intervals"] = [mean.interval for mean in result.distortions]
        data["distortion_limits"] = scheme.distortion_limits
    if result.power:
        data["power_interval"] = result.power.interval
    return data | figures(result) | {"notes": notes_on(scheme, result)}


def region_of(scheme: Scheme, result: SchemeResult) -> Region | None:
    return scheme.region(result.rates, [mean.value for mean in result.distortions])


def as_row(result: SchemeResult) -> dict[str, Any]:
    row: dict[str, Any] = dict(zip(result.limits, result.rates, strict=True))
    row |= {f"{name}_limit": limit for name, limit in result.limits.items()}
    row |= {f"distortion_{i}": mean.value for i, mean in enumerate(result.distortions, 1)}
    return row | figures(result)


def _with_interval(mean: Mean) -> str:
    spread = " (95%: {:.4g} to {:.4g})".format(*mean.interval) if mean.interval else ""
    return f"{mean.value:.4g}{spread}"


def as_text(scheme: Scheme, result: SchemeResult) -> str:
    rows = list(zip(result.limits, result.rates, result.limits.values(), strict=True))
    if len(rows) > 1:
        rows.append(("Sum", sum(result.rates), sum(result.limits.values())))
    cells = ((name, f"{rate:.4f}", f"{limit:.4f}") for name, rate, limit in rows)
    counts, error_line = result.counts, "{} error rate {:.2e} (95%: {:.2e} to {:.2e})"
    lines = [
        table(("Bits a symbol", "Achieved", "Limit"), cells),
        error_line.format("Block", counts.fer, *counts.fer_interval),
        error_line.format("Symbol", counts.ber, *counts.ber_interval),
    ]
    lines += notes_on(scheme, result)
    for mean, limit in zip(result.distortions, scheme.distortion_limits, strict=True):
        lines.append(f"Distortion {_with_interval(mean)}; the design's ideal is {limit:.4g}")
    if result.power:
        lines.append(f"Transmit power {_with_interval(result.power)}")
    for name, value in result.figures.items():
        lines.append(f"{name}: {value:.4g}" if isinstance(value, float) else f"{name}: {value}")
    if result.mismatched_blocks is not None:
        lines.append(f"Blocks on which RTL and golden differ: {result.mismatched_blocks}")
    return "\n".join(lines)


def golden_line(golden: dict[str, Any]) -> str:
    """Beside a run of the cores: what `as_json` gives for their models, on the same data."""
    distortions = "".join(f", distortion {value:.4g}" for value in golden.get("distortions", ()))
    return (
        f"Golden, on the same blocks: block error rate {golden['block_error_rate']:.2e}, "
        f"symbol error rate {golden['symbol_error_rate']:.2e}{distortions}"
    )


def sweep_as_text(key: str, points: list[dict[str, Any]]) -> str:
    """Each point is what `as_json` gives, with its `value`."""

    def listed(numbers: list[float]) -> str:
        return " ".join(f"{number:.4f}" for number in numbers)

    def cells(point: dict[str, Any]) -> dict[str, str]:
        row = {key: f"{point['value']:g}"}
        if 1 < len(points[0]["rates"]) <= _MOST_RATES_SHOWN:
            row["Rates"] = listed(point["rates"])
        row |= {"Bits a symbol": listed([point["sum_rate"]]), "Limit": listed([point["sum_limit"]])}
        if "distortions" in point:
            row["Distortion"] = " ".join(f"{value:.4g}" for value in point["distortions"])
        return row | {"Blocks lost": f"{point['block_errors']} of {point['blocks']}"}

    rows = [cells(point) for point in points]
    notes = [f"At {key} = {p['value']:g}: {note}" for p in points for note in p["notes"]]
    return "\n".join([table(list(rows[0]), (row.values() for row in rows)), *notes])
