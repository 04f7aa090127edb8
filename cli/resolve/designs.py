"""The finished design that a scheme's parties share."""

from pathlib import Path

from ...golden import InputError
from ...schemes import Scheme, load_scheme


def design_from(path: Path) -> Scheme:
    if path.suffix.lower() != ".json":
        raise InputError(
            f"all parties must share one finished design, and {path} is none; "
            "`polarforge scheme run NAME|FILE --out DIR` writes DIR/design.json"
        )
    return load_scheme(path)
