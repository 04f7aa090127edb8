"""An external program."""

import os
import re
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..golden.errors import ToolError


@dataclass(frozen=True)
class Tool:
    path: Path
    version: str
    environment: Mapping[str, str] = field(default_factory=dict)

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
            raise ToolError(f"{self.path.name} failed: {first_error(done.stdout.splitlines())}")
        return done.stdout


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
