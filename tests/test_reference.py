"""The API and command references are whole and current."""

import inspect
import re
import runpy
from pathlib import Path

import pytest

DOCS = Path(__file__).parent.parent / "docs"
WRITER = runpy.run_path(str(DOCS / "write_reference.py"))
# The page's opening explains it once for all.
EXPLAINED_ONCE = {"jobs"}


@pytest.mark.parametrize("page", WRITER["PAGES"])
def test_the_page_is_current(page):
    is_current = (DOCS / page).read_text("utf-8") == WRITER["PAGES"][page]()
    assert is_current, "run `make docs`"


def test_every_public_name_explains_each_of_its_parameters():
    gaps = {}
    for _, name, value in WRITER["public_names"]():
        entry = WRITER["entry_of"](name, value)
        explained = EXPLAINED_ONCE | set(re.findall(r"`\**(\w+)", entry.text))
        if inspect.isclass(value):
            explained |= {field.name for field in WRITER["fields_of"](value)}
        wanted = {re.match(r"\**(\w*)", each)[1] for each in entry.parameters or ()} - {""}
        if not entry.text or wanted - explained:
            gaps[name] = sorted(wanted - explained)
    assert gaps == {}
