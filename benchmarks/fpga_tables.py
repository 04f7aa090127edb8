"""Writes fpga.json into the manual as tables, between `<!-- fpga NAME -->` and `<!-- end -->`."""

import json
import re
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import fpga_rows
from fpga_rows import ROWS, Row

ROOT = Path(__file__).parent.parent
RESULTS = Path(__file__).with_name("fpga.json")
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

Record = dict[str, Any]


def stored_rows() -> dict[str, Record]:
    return json.loads(RESULTS.read_text()) if RESULTS.exists() else {}


def _figure(value: float | None) -> str:
    """To three digits, or to the unit."""
    if value is None:
        return ""
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}"


def _clock(record: Record) -> str:
    if record["fmax_mhz"] is None:
        return "Does not route"
    return f"{record['fmax_mhz']:.0f}{'*' if len(record['fmax_by_seed']) > 1 else ''}"


COLUMNS: dict[str, Callable[[Row, Record], str]] = {
    "Row": lambda row, _: f"`{row.name}`",
    "Core": lambda row, _: row.meaning,
    "Design": lambda row, _: row.meaning,
    "Options": lambda row, _: f"`{row.core}`",
    "Board": lambda row, _: f"`{row.board}`",
    "LUT4s": lambda _, record: f"{record['luts']:,}",
    "LUT6s": lambda _, record: f"{record['luts']:,}",
    "Flip-flops": lambda _, record: f"{record['flip_flops']:,}",
    "Block RAMs": lambda _, record: f"{record['block_rams']:,}",
    "Cycles": lambda _, record: f"{record['cycles_per_frame']:,}",
    "MHz": lambda _, record: _clock(record),
    "Mb/s": lambda _, record: _figure(record["info_mbps"]),
    "Latency (µs)": lambda _, record: _figure(record["latency_us"]),
    "Logic delay (ns)": lambda _, record: f"{record['logic_delay_ns']:.2f}",
}


def table(rows: Iterable[Row], headings: str) -> str:
    names, stored = headings.split(", "), stored_rows()
    lines = [names, ["---"] * len(names)]
    lines += [
        [COLUMNS[name](row, stored[row.key]) for name in names] for row in rows if row.key in stored
    ]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def tools() -> str:
    used = {
        f"{name} {v}" for record in stored_rows().values() for name, v in record["tools"].items()
    }
    return f"The tools are {', '.join(sorted(used, reverse=True))}.\n"


_AREA = "LUT4s, Flip-flops, Block RAMs, Cycles, MHz"
_CODECS = f"Row, Core, Board, {_AREA}, Mb/s, Latency (µs)"
_HEADLINES = "fast@ecp5-evn", "fast@ulx3s-85f", "serial-list-8@ulx3s-25f", "nr-downlink@ulx3s-25f"
TABLES: dict[str, Callable[[], str]] = {
    "tools": tools,
    "decoders": partial(table, fpga_rows.DECODERS, _CODECS),
    "links": partial(table, fpga_rows.LINKS, _CODECS),
    "engines": partial(table, fpga_rows.ENGINES, f"Row, Core, Board, {_AREA}, Latency (µs)"),
    "parties": partial(
        table, fpga_rows.PARTIES, f"Row, Design, Board, {_AREA}, Mb/s, Latency (µs)"
    ),
    "zynq": partial(table, fpga_rows.ZYNQ, "Row, LUT6s, Flip-flops, Block RAMs, Logic delay (ns)"),
    "peer": partial(table, [fpga_rows.PEER], f"Core, {_AREA}"),
    "headlines": partial(
        table,
        [ROWS[key] for key in _HEADLINES],
        "Core, Options, Board, LUT4s, MHz, Mb/s, Latency (µs)",
    ),
}


def with_tables(page: str) -> str:
    def filled(found: re.Match[str]) -> str:
        return f"<!-- fpga {found[1]} -->\n{TABLES[found[1]]()}<!-- end -->"

    return re.sub(r"<!-- fpga (\w+) -->\n.*?<!-- end -->", filled, page, flags=re.S)


def write_tables() -> None:
    for path in PAGES:
        path.write_text(with_tables(path.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    write_tables()
