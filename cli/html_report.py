"""The result of `compare` as one page that needs no other file."""

import base64
import hashlib
import platform
import shlex
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..cosim.snapshot import Snapshot
from ..cosim.tools import find_compiler, find_verilator
from ..golden import Diagnosis
from ..golden.files import write_atomically
from ..hdl.synthesis.tools import find_synthesis_tool
from .curves import AXIS_LABELS

_PACKAGES = ("polarforge", "amaranth", "numba", "numpy")
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse }
th, td { border-bottom: 1px solid #ddd; padding: .25rem .7rem; text-align: left }
td, pre { overflow-wrap: anywhere; white-space: pre-wrap }
pre, .verdict { background: #f3f3f3; padding: .7rem }
.pass { border-left: 6px solid #1a7f37 }
.fail { border-left: 6px solid #cf222e }
img { max-width: 100% }
"""


def _table(heading: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    def line(tag: str, cells: Iterable[object]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(str(cell))}</{tag}>' for cell in cells)}</tr>"

    return "\n".join(["<table>", line("th", heading), *(line("td", r) for r in rows), "</table>"])


def _settings(content: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for name, value in content.items():
        if isinstance(value, dict):
            yield from _settings(value)
        elif value is not None:
            yield name.replace("_", " "), textwrap.shorten(str(value), 300, placeholder=" ...")


def _points(data: dict[str, Any]) -> str:
    def rate(counts: dict[str, Any]) -> str:
        return "{:.2e}\n{:.1e} to {:.1e}".format(counts["fer"], *counts["fer_interval"])

    names = "Float", "Golden", "RTL"
    heading = [AXIS_LABELS[data["axis"]], "Frames", *(f"{name} FER" for name in names)]
    rows = (
        [
            f"{point[data['axis']]:g}",
            point["frames"],
            *(rate(point[n.lower()]) for n in names),
            f"{point['rtl']['ber']:.2e}",
            point["mismatched_frames"],
            point["harness"] or "resumed",
        ]
        for point in data["points"]
    )
    return _table([*heading, "RTL BER", "Mismatched", "Harness"], rows)


def _mismatches(diagnoses: Mapping[str, Diagnosis]) -> str:
    if not diagnoses:
        return ""
    return f"<h2>Mismatches</h2>\n{_table(('Point', 'Diagnosis'), diagnoses.items())}\n"


def write_comparison(
    out: Path,
    data: dict[str, Any],
    plot: bytes,
    verilog: Snapshot | None,
    diagnoses: Mapping[str, Diagnosis],
    *,
    has_passed: bool,
) -> Path:
    """`diagnoses` has one for each point with mismatches, under that point's name."""
    frames, wrong = (sum(p[key] for p in data["points"]) for key in ("frames", "mismatched_frames"))
    outcome = "pass" if has_passed else "fail"
    excuse = " They differ at ties alone, which --allow-ties lets pass." * bool(
        wrong and has_passed
    )
    verdict = f"differ on {wrong:,} of" if wrong else "agree, bit for bit, on all"
    names = (
        "channel",
        "modulation",
        "llr_scale",
        "seed",
        "min_errors",
        "max_frames",
        "code_rebuilt_at_each_point",
    )
    settings = data["config"] | {name: data[name] for name in names}
    if verilog:
        digest = hashlib.sha256(verilog.text.encode()).hexdigest()
        settings["Verilog"] = f"the given {verilog.top}, SHA-256 {digest}"
        for name, digest in verilog.identity.get("files", {}).items():
            settings[f"File {name}"] = f"SHA-256 {digest}"
    tools = {name: version(name) for name in _PACKAGES} | {"Python": platform.python_version()}
    tools |= {"Verilator": find_verilator().version, "C++ compiler": find_compiler().version}
    if any(point["harness"] == "sliced" for point in data["points"]):
        tools["Yosys"] = find_synthesis_tool("yosys").version
    picture = base64.b64encode(plot).decode()
    body = f"""<p class="verdict {outcome}"><b>{outcome.upper()}.</b>
The simulated Verilog and the fixed-point model {verdict} {frames:,} frames.{excuse}</p>
{_mismatches(diagnoses)}<h2>Error rates</h2>
<p>The three decoders met the same messages and noise. Intervals are 95%.</p>
<img alt="Frame and bit error rates" src="data:image/png;base64,{picture}">
{_points(data)}
<h2>To reproduce</h2>
<pre>{escape(data["command_line"])}</pre>
<h2>Configuration</h2>
{_table(("Setting", "Value"), _settings(settings))}
<h2>Tools</h2>
{_table(("Tool", "Version"), tools.items())}
"""
    return _write_page(out, data["title"], body)


def write_fault(out: Path, config: object, message: str, arguments: Sequence[str]) -> Path:
    """The page of a run that the core cut short."""
    body = f"""<p class="verdict fail"><b>FAIL.</b> {escape(message[0].upper() + message[1:])}</p>
<h2>To reproduce</h2>
<pre>{escape(shlex.join(["polarforge", *arguments]))}</pre>
"""
    return _write_page(out, str(config), body)


def _write_page(out: Path, title: str, body: str) -> Path:
    page = f"""<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>{escape(title)}</title>
<style>{_STYLE}</style>
<h1>Hardware against the model</h1>
<p>{escape(title)}</p>
{body}</html>
"""
    return write_atomically(out / "compare.html", page.encode(errors="backslashreplace"))
