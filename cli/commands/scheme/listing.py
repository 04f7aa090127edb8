"""`polarforge scheme list`"""

from ...options import Args, Command
from ...report import Report


def _list(args: Args) -> Report:
    from dataclasses import fields

    from ....schemes import PRESETS
    from ....schemes.cores import PARTIES

    schemes = [
        {
            "name": name,
            "summary": (scheme.__doc__ or "").splitlines()[0],
            "keys": {field.name: field.default for field in fields(scheme)},
            "parties": PARTIES[name].usual_names,
        }
        for name, scheme in PRESETS.items()
    ]
    lines = (
        f"{s['name']}\n  {s['summary']}\n  Keys: {', '.join(s['keys'])}\n"
        f"  Parties: {', '.join(s['parties'])}"
        for s in schemes
    )
    return Report({"schemes": schemes}, "\n".join(lines))


COMMAND = Command(
    "list", "list the presets, their keys and their parties", "scheme list", lambda _: None, _list
)
