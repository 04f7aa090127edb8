"""A scheme's result as JSON keys, a CSV row and text."""

from typing import Any

from ..schemes import Scheme, SchemeResult
from .report import table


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
        **checked,
    }


def as_json(scheme: Scheme, result: SchemeResult) -> dict[str, Any]:
    data = {
        "parameters": scheme.parameters,
        "rate_names": list(result.limits),
        "rates": result.rates,
        "limits": list(result.limits.values()),
    }
    if result.distortion is not None:
        data["distortions"] = [result.distortion]
        data["distortion_intervals"] = [result.distortion_interval]
        data["distortion_limits"] = [scheme.distortion_limit]
    return data | figures(result)


def as_row(result: SchemeResult) -> dict[str, Any]:
    row: dict[str, Any] = dict(zip(result.limits, result.rates, strict=True))
    row |= {f"{name}_limit": limit for name, limit in result.limits.items()}
    if result.distortion is not None:
        row["distortion"] = result.distortion
    return row | figures(result)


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
    if result.distortion is not None:
        interval = result.distortion_interval
        spread = " (95%: {:.4f} to {:.4f})".format(*interval) if interval else ""
        lines.append(
            f"Distortion {result.distortion:.4f}{spread}; "
            f"the least at this rate is {scheme.distortion_limit:.4f}"
        )
    if result.mismatched_blocks is not None:
        lines.append(f"Blocks on which RTL and golden differ: {result.mismatched_blocks}")
    return "\n".join(lines)
