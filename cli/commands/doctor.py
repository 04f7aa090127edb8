"""`polarforge doctor`"""

from dataclasses import asdict

from ..options import Args, Command
from ..report import Report, table


def run(args: Args) -> Report:
    from ...cosim import survey_tools
    from ...golden.base.cache import cache_folder

    tools = survey_tools()
    text = table(
        ("Tool", "Version", "Needed for", "Where, or how to get it"),
        ((t.name, t.version or "missing", t.needed_for, t.path or t.remedy) for t in tools),
        align="<",
    )
    data = {"tools": {tool.name: asdict(tool) for tool in tools}, "cache": cache_folder()}
    return Report(data, f"{text}\nBuild cache: {cache_folder()}")


COMMAND = Command(
    "doctor",
    "list the tools that were found, and how to get the others",
    "doctor",
    lambda _: None,
    run,
)
