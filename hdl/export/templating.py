"""Files that differ from core to core only in a few words."""

import re
from pathlib import Path

_FOLDER = Path(__file__).with_name("templates")
_STAND_IN = "polar_core"


def for_core(file: str, top: str) -> str:
    """A template that is valid as it stands, for a core that is called `polar_core`."""
    text = (_FOLDER / file).read_text("utf-8")
    spellings = {_STAND_IN: top, _STAND_IN.upper(): top.upper()}
    return re.sub("|".join(spellings), lambda found: spellings[found[0]], text)


def filled(file: str, **values: object) -> str:
    """A template with fields in braces."""
    return (_FOLDER / file).read_text("utf-8").format(**values)
