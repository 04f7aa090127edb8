"""An external program."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..golden.base.errors import ToolError

_NO_MEMORY = re.compile(
    r"allocate memory|out of memory|memory ?error|bad_alloc|alloc\w* .*failed", re.I
)


@dataclass(frozen=True)
class Tool:
    path: Path
    version: str
    environment: Mapping[str, str] = field(default_factory=dict)

    def is_at_least(self, version: str) -> bool:
        def parts(text: str) -> list[int]:
            return [int(number) for number in re.findall(r"\d+", text)]

        return parts(self.version) >= parts(version)

    def run(self, *arguments: str | Path, folder: Path | None = None) -> str:
        command = [str(self.path), *map(str, arguments)]
        done = subprocess.run(
            command,
            cwd=folder,
            env=os.environ | dict(self.environment),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            check=False,
        )
        if done.returncode:
            raise ToolError(f"{self.path.name} failed: {failure_of(done.stdout)}")
        return done.stdout


def address_space_limit() -> int | None:
    """In bytes, as `ulimit -v` sets it."""
    if sys.platform == "win32":
        return None
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return None if limit == resource.RLIM_INFINITY else limit


def failure_of(output: str) -> str:
    """One line on why a tool that printed this failed."""
    limit = address_space_limit()
    if limit is not None and _NO_MEMORY.search(output):
        return (
            f"it needs more virtual memory than `ulimit -v {limit >> 10}` allows; raise the limit. "
            "A WebAssembly tool reserves over 4 GB that it does not use, and a native one does not"
        )
    lines = output.strip().splitlines()
    # Python puts the error last, after lines of source that may have the word in them.
    return lines[-1].strip() if "Traceback (most" in output else first_error(lines)


def first_error(lines: Sequence[str]) -> str:
    errors = (line for line in lines if "error" in line.lower())
    return next(errors, lines[-1] if lines else "it printed nothing").strip()


def on_path(name: str, *version_flags: str) -> Tool | None:
    path = shutil.which(name)
    if path is None:
        return None
    try:
        banner = Tool(Path(path), "").run(*version_flags)
    except (OSError, ToolError):
        return None
    number = re.search(r"\d+\.\d+(\.\d+)?", banner)
    return Tool(Path(path), number[0] if number else "unknown")
