"""Code files, and lists of indices."""

import difflib
from pathlib import Path
from typing import Any

from ..code import PolarCode
from ..errors import InputError
from .atomic import PathLike
from .text import as_text, is_number, open_binary, table_rows
from .versioned import Json, read_json, stamp, write_json

_KEYS = (
    "format",
    "format_version",
    "n",
    "k",
    "systematic",
    "origin",
    "information_set",
    "frozen_set",
)


def code_to_json(code: PolarCode) -> Json:
    return {
        "n": code.n,
        "k": code.k,
        "systematic": code.systematic,
        "origin": code.origin,
        "information_set": code.information_set.tolist(),
    }


def code_from_json(content: Any) -> PolarCode:
    if not isinstance(content, dict):
        raise InputError("the code must be a JSON object")
    for key in content:
        if key not in _KEYS:
            nearest = difflib.get_close_matches(key.lower(), _KEYS, 1, 0)[0]
            raise InputError(f"unknown key {key!r}; did you mean {nearest!r}?")
    sets = [key for key in ("information_set", "frozen_set") if key in content]
    if "n" not in content or len(sets) != 1:
        raise InputError("a code needs 'n', and one of 'information_set' and 'frozen_set'")
    indices, systematic = content[sets[0]], content.get("systematic", False)
    if not isinstance(indices, list) or any(type(index) is not int for index in indices):
        raise InputError(f"{sets[0]!r} must be a list of integers")
    if not isinstance(systematic, bool):
        raise InputError(f"'systematic' must be true or false, not {systematic!r}")
    if sets == ["frozen_set"]:
        code = PolarCode.from_frozen_set(content["n"], indices, systematic=systematic)
    else:
        origin = {"origin": str(content["origin"])} if "origin" in content else {}
        code = PolarCode(content["n"], indices, systematic=systematic, **origin)
    if content.get("k", code.k) != code.k:
        raise InputError(f"'k' is {content['k']!r}, but the set leaves {code.k} information bits")
    return code


def save_code(path: PathLike, code: PolarCode) -> Path:
    return write_json(path, stamp("code") | code_to_json(code))


def load_code(path: PathLike) -> PolarCode:
    """From a code file, or from the manifest of a generated core."""
    content = read_json(path, "code", "manifest")
    try:
        return code_from_json(content.get("code", content))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_indices(path: PathLike) -> list[int]:
    """Integers in any arrangement of rows and columns, with or without brackets."""
    indices = []
    with open_binary(path) as file:
        for place, cells in table_rows(as_text(file), path):
            for cell in filter(None, (cell.strip("[]{} ") for cell in cells)):
                if not is_number(cell) or not float(cell).is_integer():
                    raise InputError(f"{place}: {cell[:20]!r} is not an integer index")
                indices.append(int(float(cell)))
    if not indices:
        raise InputError(f"{path} holds no indices")
    return indices
