"""A measurement on disk: JSON, CSV and a plot."""

import csv
import io
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..golden.base.atomic import all_or_nothing
from ..golden.files import stamp, write_atomically, write_json


def save_result(
    out: Path, stem: str, data: dict[str, Any], records: Sequence[dict[str, Any]], picture: bytes
) -> list[Path]:
    # A diagnosis has sentences and lists, which are for the JSON alone.
    figures = [{key: each[key] for key in each if key != "diagnosis"} for each in records]
    rows = [dict(_flatten(record)) for record in figures]
    text = io.StringIO()
    writer = csv.DictWriter(text, {name: None for row in rows for name in row}, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    with all_or_nothing():
        return [
            write_atomically(out / f"{stem}.csv", text.getvalue()),
            write_json(out / f"{stem}.json", stamp("result") | data),
            write_atomically(out / f"{stem}.png", picture),
        ]


def decoder_settings(config: Any) -> dict[str, Any]:
    """The columns by which `explore` tells its designs apart."""
    shape = ("arch", "parallelism", "interleave", "list_size", "metric_bits")
    return {name: getattr(config, name) for name in shape} | asdict(config.number_format)


def _flatten(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{key}_")
        elif key.endswith("_interval"):
            name = prefix + key.removesuffix("_interval")
            yield from zip((f"{name}_low", f"{name}_high"), value, strict=True)
        else:
            yield prefix + key, value
