"""JSON files that say what they are and which version of that format."""

import hashlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..base.atomic import PathLike, write_atomically
from ..base.errors import InputError, require_integer
from .sources import name_of
from .text import read_document

Json = dict[str, Any]

VERSIONS = {
    "checkpoint": 1,
    "code": 1,
    "compressed": 2,
    "conversation": 1,
    "design": 3,
    "manifest": 7,
    "message": 1,
    "packets": 1,
    "quantized": 2,
    "result": 1,
}
_NEVER_BY_HAND = ("checkpoint", "design")


def stamp(kind: str) -> Json:
    """The keys that mark a JSON object as today's version of a format `kind`, such as "result"."""
    return {"format": f"polarforge-{kind}", "format_version": VERSIONS[kind]}


def write_json(path: PathLike, content: Json) -> Path:
    """Write the object `content` to `path` with its checksum, whole or not at all."""
    return write_atomically(path, json_text(content))


def json_text(content: Json) -> str:
    """Two levels are indented; anything deeper, such as a list of indices, stays on its line."""
    return _layout({"checksum": _checksum(content)} | content, 0) + "\n"


def _checksum(content: Json) -> str:
    """Of the values, so that a file may be saved again in another layout or encoding."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:32]


def _layout(value: Any, depth: int) -> str:
    indent = "  " * (depth + 1)
    if isinstance(value, dict) and value and depth < 3:
        items = (f"{indent}{json.dumps(key)}: {_layout(value[key], depth + 1)}" for key in value)
        return "{\n" + ",\n".join(items) + f"\n{indent[2:]}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n" + ",\n".join(indent + json.dumps(item) for item in value) + f"\n{indent[2:]}]"
    return json.dumps(value)


def read_json(path: PathLike, *kinds: str, check: Callable[[Json], Any] | None = None) -> Json:
    """Read one of our JSON files from `path`. It must be of one of `kinds`, such as "code".

    A wrong checksum or a newer version is refused, though a file written by hand may leave the
    stamp and the checksum out. `check` is called with the content before the checksum is tested,
    since it can say better what is wrong.
    """
    return parse_json(read_document(path), name_of(path), *kinds, check=check)


def parse_json(
    text: str, path: str, *kinds: str, check: Callable[[Json], Any] | None = None
) -> Json:
    """As `read_json`, of text that has been read from `path`."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> Json:
        keys = [key for key, _ in pairs]
        if len(set(keys)) < len(keys):
            raise InputError(f"{path} has the key {max(keys, key=keys.count)!r} twice")
        return dict(pairs)

    if "\ufffd" in text:
        raise InputError(f"{path} is not a {kinds[0]} file in UTF-8; save it in that encoding")
    try:
        content = json.loads(text, object_pairs_hook=without_repeats)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a {kinds[0]} file: it is not JSON ({error})") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} is not a {kinds[0]} file: it holds no JSON object")
    kind = str(content.get("format", kinds[0])).removeprefix("polarforge-")
    if kind not in kinds:
        raise InputError(f"{path} is not a {kinds[0]} file: its format is {content['format']!r}")
    check_version(path, kind, content.get("format_version", 1))
    checksum, is_editable = content.pop("checksum", None), kind not in _NEVER_BY_HAND
    if check:
        check(content)
    if checksum != _checksum(content) and not (checksum is None and is_editable):
        remedy = "; if you edited it on purpose, delete its checksum" if is_editable else ""
        raise InputError(f"{path} is damaged or was edited: its checksum does not match{remedy}")
    return content


def check_version(path: PathLike, kind: str, version: Any) -> None:
    require_integer(f"the format version of {path}", version, 1)
    if version > VERSIONS[kind]:
        raise InputError(
            f"{path} has format version {version!r}, and this release reads up to "
            f"{VERSIONS[kind]}; upgrade polarforge"
        )
