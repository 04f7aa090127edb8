"""The parts of a datasheet that are measured: error rates, and area and speed on each board."""

import re
from collections.abc import Sequence
from typing import Any

from ...golden import AwgnChannel, Decoder, InputError, StopRule, estimate_error_rates
from ...golden.cores.decoder.base import AnyDecoderConfig
from ...golden.cores.description import paragraph, table

_STOP = StopRule(min_errors=100, max_frames=1_000_000)
_HEADING = "\n## Area and speed\n"
_COLUMNS = "Board", "LUTs", "Flip-flops", "Block RAMs", "MHz", "Mb/s", "Latency (us)", "Tools"
_METHOD = (
    "`polarforge synth` measured these between registers, and adds a row for each board. Mb/s "
    "count payload bits, at the routed clock rate."
)


def error_rate_section(config: Any, ebn0_db: Sequence[float]) -> list[str]:
    if not ebn0_db:
        return []
    if not isinstance(config, AnyDecoderConfig):
        raise InputError("only a decoder has error rates; leave out Eb/N0")
    channels = [AwgnChannel(point, config.code.rate) for point in ebn0_db]
    decoders, rows = {"": Decoder(config, jobs=1)}, []
    for channel in channels:
        counts = estimate_error_rates(config.code, channel, decoders, stop=_STOP).counts[""]
        interval = "{:.1e} to {:.1e}".format(*counts.fer_interval)
        rates = f"{counts.fer:.2e}", interval, f"{counts.ber:.2e}"
        rows.append((f"{channel.ebn0_db:g}", str(counts.frames), *rates))
    return [
        "## Error rates",
        paragraph(
            f"These are from the bit-exact model, for the {config.code} code with BPSK in Gaussian "
            f"noise and true LLRs. Each point ends at {_STOP.min_errors} frame errors or at "
            f"{_STOP.max_frames:,} frames."
        ),
        table(("Eb/N0 (dB)", "Frames", "FER", "Its 95% interval", "BER"), rows),
    ]


def _area_section(rows: Sequence[Sequence[str]]) -> str:
    return f"{_HEADING}\n{paragraph(_METHOD)}\n\n{table(_COLUMNS, rows)}\n" if rows else ""


def split_datasheet(text: str) -> tuple[str, list[list[str]]]:
    """What `generate` wrote, and the rows that `synth` has added. An edit stays with the former."""
    generated, heading, rest = text.partition(_HEADING)
    rows = [line.split(" | ") for line in re.findall(r"^\| (`.*) \|$", rest, re.M)]
    return (generated, rows) if _area_section(rows) == heading + rest else (text, [])


def with_rows(generated: str, rows: Sequence[Sequence[str]]) -> str:
    return generated + _area_section(rows)


def with_result(text: str, result: Any) -> str:
    """The datasheet `text`, with this `SynthesisResult` as the row of its board."""
    generated, rows = split_datasheet(text)
    speed = ["Not routed" if result.fits else "Does not fit", "-", "-"]
    if result.fmax_mhz:
        speed = [f"{value:.1f}" for value in (result.fmax_mhz, result.info_mbps)]
        speed.append(f"{result.latency_us:.2f}")
    row = [
        f"`{result.board}`",
        f"{result.luts} LUT{result.lut_inputs}s",
        *map(str, (result.flip_flops, result.block_rams)),
        *speed,
        ", ".join(f"{name} {version}" for name, version in result.tools.items()),
    ]
    return with_rows(generated, sorted([row, *(other for other in rows if other[0] != row[0])]))
