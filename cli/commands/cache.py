"""`polarforge cache list` and `polarforge cache clear`"""

import time
from typing import Any

from ..options import Args, Command, CommandGroup
from ..report import Report, table


def _report(entries: list[Any], verb: str, rows: str = "") -> Report:
    from ...golden.base.cache import cache_folder

    size = sum(entry.size for entry in entries)
    data = {"cache": cache_folder(), "bytes": size, "entries": [e._asdict() for e in entries]}
    return Report(data, f"{rows}{cache_folder()} {verb} {len(entries)} builds, {size / 1e6:.1f} MB")


def _list(args: Args) -> Report:
    from ...golden.base.cache import list_cache

    entries = sorted(list_cache(), key=lambda entry: entry.built)
    rows = (
        (name, f"{size / 1e6:.1f}", time.strftime("%Y-%m-%d %H:%M", time.localtime(built)))
        for name, size, built in entries
    )
    listing = table(("Build", "MB", "Made"), rows) + "\n" if entries else ""
    return _report(entries, "holds", listing)


def _clear(args: Args) -> Report:
    from ...golden.base.cache import clear_cache

    return _report(clear_cache(), "was cleared of")


COMMAND = CommandGroup(
    "cache",
    "list or clear the cached builds",
    (
        Command("list", "list the cached builds", "cache list", lambda _: None, _list),
        Command("clear", "delete the cached builds", "cache clear", lambda _: None, _clear),
    ),
)
