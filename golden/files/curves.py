"""Error-rate curves: our result files, and the tables that AFF3CT prints."""

import math
from pathlib import Path
from typing import Any

from ..errors import InputError
from .atomic import PathLike
from .text import is_number, read_document, split_cells, to_numbers
from .versioned import read_json

Point = dict[str, Any]
Curves = dict[str, list[Point]]

_AXES = {"Eb/N0": "ebn0_db", "Es/N0": "esn0_db", "EP": "probability"}
_RATES = ("fer", "ber", "fer_interval", "ber_interval")
_DECODERS = ("float", "golden", "rtl")


def read_curves(path: PathLike) -> tuple[str, Curves]:
    """A title, and each decoder's points: `fer`, `ber`, their intervals, and the file's axes."""
    text = read_document(path)
    try:
        if text.lstrip().startswith("{"):
            content = read_json(path, "result")
            title, curves = f"{path}", _split(content["points"], content["decoders"])
        elif "fer_low" in text.lower():
            title, curves = f"{path}", _from_csv(path, text.lower().split("\n"))
        else:
            title, curves = _from_aff3ct(path, text)
        points = [point for each in curves.values() for point in each]
        numbers = [x for p in points for v in p.values() for x in (v if type(v) is list else [v])]
        if points and all(map(math.isfinite, numbers)) and len({tuple(p) for p in points}) == 1:
            return title, curves
    except InputError:
        raise
    except (KeyError, TypeError, ValueError):
        pass
    raise InputError(f"{path} holds no error-rate curve of simulate, compare or AFF3CT")


def _split(records: list[Point], decoders: list[str]) -> Curves:
    def point(record: Point, name: str) -> Point:
        axes = {axis: record[axis] for axis in _AXES.values() if axis in record}
        return axes | {rate: record.get(name, record)[rate] for rate in _RATES}

    return {name: [point(record, name) for record in records] for name in decoders}


def _from_csv(path: PathLike, lines: list[str]) -> Curves:
    start = next(number for number, line in enumerate(lines, 1) if "fer_low" in line)
    names, records = split_cells(lines[start - 1]), list[Point]()
    for number, cells in enumerate(map(split_cells, lines[start:]), start + 1):
        place = f"{path}, line {number}"
        if cells and len(cells) != len(names):
            raise InputError(f"{place}: {len(cells)} values, but the heading has {len(names)}")
        if cells:
            records.append(dict(zip(names, to_numbers(place, cells).tolist(), strict=True)))
    prefixes = {name: f"{name}_" for name in _DECODERS if f"{name}_fer" in names} or {"": ""}
    for record in records:
        for name, prefix in prefixes.items():
            record[name] = {rate: record[prefix + rate] for rate in _RATES[:2]} | {
                f"{rate}_interval": [record[f"{prefix}{rate}_{end}"] for end in ("low", "high")]
                for rate in _RATES[:2]
            }
    return _split(records, list(prefixes))


def _from_aff3ct(path: PathLike, text: str) -> tuple[str, Curves]:
    from ..simulation.counts import binomial_interval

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
