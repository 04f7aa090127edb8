"""The `polarforge` command."""

from .main import main

__all__ = ["main"]
