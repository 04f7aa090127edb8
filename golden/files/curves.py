"""Error-rate curves: our result files, and the tables that AFF3CT prints."""

import csv
import math
import re
from pathlib import Path
from typing import Any

from ..base.atomic import PathLike
from ..base.errors import InputError
from ..base.intervals import binomial_interval
from .cells import Row, delimiter_of, is_number, to_numbers, with_decimal_points, without_comment
from .sources import name_of
from .text import read_document
from .versioned import parse_json

Point = dict[str, Any]
Curves = dict[str, list[Point]]

_AXES = {"Eb/N0": "ebn0_db", "Es/N0": "esn0_db", "EP": "probability"}
_RATES = ("fer", "ber", "fer_interval", "ber_interval")
_DECODERS = ("float", "golden", "rtl")
_RATE = re.compile(r"((float|golden|rtl)_)?[fb]er(_low|_high)?")


def read_curves(path: PathLike) -> tuple[str, Curves]:
    """Read the error rates at `path`: JSON or CSV of `simulate` or `compare`, or AFF3CT's output.

    Returns a title, and each decoder's points: `fer`, `ber`, their intervals, and the file's axes.
    """
    text, name = read_document(path), name_of(path)
    try:
        if text.lstrip().startswith("{"):
            content = parse_json(text, name, "result")
            title, curves = name, _split(content["points"], content["decoders"])
        elif "fer_low" in text.lower():
            title, curves = name, _from_csv(name, text.split("\n"))
        else:
            title, curves = _from_aff3ct(name, text)
        points = [point for each in curves.values() for point in each]
        numbers = [x for p in points for v in p.values() for x in (v if type(v) is list else [v])]
        if points and all(map(math.isfinite, numbers)) and len({tuple(p) for p in points}) == 1:
            return title, curves
    except InputError:
        raise
    except (KeyError, IndexError, TypeError, ValueError, csv.Error):
        pass
    raise InputError(f"{name} holds no error-rate curve of simulate, compare or AFF3CT")


def _split(records: list[Point], decoders: list[str]) -> Curves:
    def point(record: Point, name: str) -> Point:
        axes = {axis: record[axis] for axis in _AXES.values() if axis in record}
        return axes | {rate: record.get(name, record)[rate] for rate in _RATES}

    return {name: [point(record, name) for record in records] for name in decoders}


def _csv_records(path: str, lines: list[str]) -> tuple[list[str], list[Point]]:
    """The columns that hold rates and axes. Others, such as a user's notes, may hold anything."""
    heading = next(i for i, line in enumerate(lines) if "fer_low" in line.lower())
    delimiter = delimiter_of(lines[heading]) or ("\t" if "\t" in lines[heading] else " ")
    # One reader for all the lines, since a quoted note may run over several.
    reader = csv.reader(lines[heading:], delimiter=delimiter, skipinitialspace=True)
    names = [name.strip(" #'").lower() for name in next(reader)]
    wanted = [i for i, name in enumerate(names) if name in _AXES.values() or _RATE.fullmatch(name)]
    records = []
    for cells in reader:
        place = f"{path}, line {heading + reader.line_num}"
        is_empty = not without_comment(delimiter.join(cells)).strip(f"{delimiter} \t")
        # A note in the first column may start like a comment.
        is_noted_row = wanted[0] > 0 and len(cells) > wanted[-1] and any(cells)
        if is_empty and not is_noted_row:
            continue
        # Words past the end are a note. A number there means that the values have moved.
        is_shifted = any(map(is_number, cells[len(names) : len(names) + 1]))
        if len(cells) <= wanted[-1] or is_shifted:
            raise InputError(f"{place}: {len(cells)} values, but the heading has {len(names)}")
        kept = [
            without_comment(cell).strip(" '") or cell if i in wanted else "0"
            for i, cell in enumerate(cells)
        ]
        values = to_numbers(place, with_decimal_points(Row(place, kept), "comma"))
        records.append({names[i]: float(values[i]) for i in wanted})
    return names, records


def _from_csv(path: str, lines: list[str]) -> Curves:
    names, records = _csv_records(path, lines)
    prefixes = {name: f"{name}_" for name in _DECODERS if f"{name}_fer" in names} or {"": ""}
    for record in records:
        for name, prefix in prefixes.items():
            record[name] = {rate: record[prefix + rate] for rate in _RATES[:2]} | {
                f"{rate}_interval": [record[f"{prefix}{rate}_{end}"] for end in ("low", "high")]
                for rate in _RATES[:2]
            }
    return _split(records, list(prefixes))


def _from_aff3ct(path: PathLike, text: str) -> tuple[str, Curves]:
    title, names, points = Path(path).stem, [], []
    for number, line in enumerate(text.splitlines(), 1):
        cells = [cell.strip() for cell in line.lstrip("# ").replace("||", "|").split("|")]
        if line.startswith("title="):
            title = line.removeprefix("title=").strip()
        elif "FRA" in cells:
            names = cells
        elif names and line.strip() and not line.lstrip().startswith("#"):
            row = dict(zip(names, cells, strict=False))
            needed = ["FRA", "FE", "BER", "FER", *(axis for axis in _AXES if axis in names)]
            if len(cells) != len(names) or not all(is_number(row.get(key, "")) for key in needed):
                raise InputError(f"{path}, line {number}: this is not a row of AFF3CT's table")
            interval = binomial_interval(int(float(row["FE"])), int(float(row["FRA"])))
            point = {axis: float(row[name]) for name, axis in _AXES.items() if name in row}
            rates = {"fer": float(row["FER"]), "ber": float(row["BER"])}
            points.append(point | rates | {"fer_interval": list(interval)})
    return title, {"AFF3CT": points}
