"""Keeps `generate` from replacing a file that someone has worked on."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

from ...golden.base.errors import InputError
from ...golden.files.versioned import read_json
from .measurements import split_datasheet


def digest_of(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def refuse_edited(folder: Path, texts: Mapping[str, str], manifest_name: str) -> None:
    """Each file that is there must be what its manifest recorded, or what is about to be written.

    Line endings do not count, since version control may have changed them. Nor do the rows that
    `synth` adds to a datasheet.
    """
    recorded = _recorded_digests(folder / manifest_name)
    for name, text in texts.items():
        path = folder / name
        if not path.is_file() or (name == manifest_name and recorded is not None):
            continue
        known = {digest_of(text), (recorded or {}).get(name)}
        found = path.read_text("utf-8", errors="replace")
        if digest_of(split_datasheet(found)[0] if name.endswith(".md") else found) not in known:
            why = "is not a file that polarforge is known to have generated"
            if recorded and name in recorded:
                why = "was edited after it was generated"
            raise InputError(f"{path} {why}; pass --force to replace it, or choose another --out")


def _recorded_digests(manifest: Path) -> dict[str, str] | None:
    try:
        digests = read_json(manifest, "manifest").get("sha256")
    except InputError:
        return None
    return digests if isinstance(digests, dict) else None
