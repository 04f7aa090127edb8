"""Measures the cores of fpga_rows.py into fpga.json, and writes the manual's tables from that.

python benchmarks/fpga.py            measures each row that is missing, or whose Verilog has changed
python benchmarks/fpga.py NAME ...   measures these, as fast or as fast@ulx3s-85f
python benchmarks/fpga.py --stale    only lists the former

Each row is stored as it ends, so a run can be stopped and started again.
"""

import hashlib
import json
import re
import shlex
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from fpga_rows import ROWS, Row
from fpga_tables import RESULTS, stored_rows, write_tables

from polarforge.golden.files import write_atomically

_KEPT = (
    "tools", "luts", "flip_flops", "block_rams", "cycles_per_frame", "latency_cycles",
    "fmax_by_seed", "fmax_mhz", "info_mbps", "latency_us", "logic_delay_ns",
)  # fmt: skip


def run(command: str, folder: str) -> dict[str, Any]:
    words = [sys.executable, "-m", "polarforge.cli", *shlex.split(command)[1:], "--json"]
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{command}\n{done.stderr}")
    return json.loads(done.stdout)


@contextmanager
def prepared(row: Row) -> Iterator[tuple[str, str]]:
    """A folder with the row's files, and the digest of its Verilog, apart from comment lines."""
    with TemporaryDirectory() as folder:
        for command in (*row.commands[:-1], f"polarforge generate {row.core} --out core"):
            run(command, folder)
        cores = sorted(path.with_suffix(".v") for path in Path(folder).glob("*/*.vhd"))
        text = re.sub(r"^ *//.*\n", "", "".join(path.read_text() for path in cores), flags=re.M)
        yield folder, hashlib.sha256(text.encode()).hexdigest()


def is_stale(row: Row) -> bool:
    stored = stored_rows().get(row.key)
    if stored is None or stored["commands"] != row.commands:
        return True
    with prepared(row) as (_, digest):
        return digest != stored["verilog_sha256"]


def measure(row: Row) -> None:
    with prepared(row) as (folder, digest):
        result = run(row.commands[-1], folder)
    record = {"commands": row.commands, "verilog_sha256": digest}
    rows = stored_rows() | {row.key: record | {name: result[name] for name in _KEPT}}
    ordered = {key: rows[key] for key in ROWS if key in rows}
    write_atomically(RESULTS, json.dumps(ordered, indent=1) + "\n")
    print(f"{row.key}: {result['luts']} LUTs, {result['fmax_mhz']} MHz", flush=True)


def main(names: list[str]) -> None:
    if names == ["--stale"]:
        print(*(key for key, row in ROWS.items() if is_stale(row)), sep="\n")
        return
    chosen = {name: [row for row in ROWS.values() if name in (row.name, row.key)] for name in names}
    if unknown := [name for name, rows in chosen.items() if not rows]:
        sys.exit(f"there is no row {unknown[0]!r}; choose from {', '.join(ROWS)}")
    asked = [row for rows in chosen.values() for row in rows]
    for row in asked or filter(is_stale, ROWS.values()):
        measure(row)
    write_tables()


if __name__ == "__main__":
    main(sys.argv[1:])
