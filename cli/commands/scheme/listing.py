"""`polarforge scheme list`"""

from ...options import Args, Command
from ...report import Report


def _list(args: Args) -> Report:
    from dataclasses import fields

    from ....schemes import PRESETS

    schemes = [
        {
            "name": name,
            "summary": (scheme.__doc__ or "").splitlines()[0],
            "keys": {field.name: field.default for field in fields(scheme)},
        }
        for name, scheme in PRESETS.items()
    ]
    lines = (f"{s['name']}\n  {s['summary']}\n  Keys: {', '.join(s['keys'])}" for s in schemes)
    return Report({"schemes": schemes}, "\n".join(lines))


COMMAND = Command("list", "list the presets and their keys", "scheme list", lambda _: None, _list)
