"""The manual's FPGA figures must be the stored ones, and those must be of today's Verilog."""

import importlib
from pathlib import Path

import pytest

BENCHMARKS = Path(__file__).parent.parent / "benchmarks"


@pytest.fixture
def fpga(monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    return importlib.import_module("fpga")


def test_the_tables_are_those_of_the_stored_rows(fpga):
    tables = importlib.import_module("fpga_tables")
    stored = {key: record["commands"] for key, record in tables.stored_rows().items()}
    assert stored == {key: row.commands for key, row in fpga.ROWS.items()}
    pages = [path.read_text("utf-8") for path in tables.PAGES]
    assert [tables.with_tables(page) for page in pages] == pages, "run benchmarks/fpga_tables.py"
    assert [name for name in tables.TABLES if f"<!-- fpga {name} -->" not in "".join(pages)] == []


@pytest.mark.slow
def test_no_rows_verilog_has_changed(fpga):
    stale = [key for key, row in fpga.ROWS.items() if fpga.is_stale(row)]
    assert stale == [], "run benchmarks/fpga.py, which measures these again"
