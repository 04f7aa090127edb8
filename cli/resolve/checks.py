"""Which options were given, and refusing those that make no sense."""

from typing import Any

from ...golden import InputError
from ..options import Args


def given(args: Args, *names: str) -> dict[str, Any]:
    """The named options that the user set, so that the library's defaults fill in the rest."""
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def refuse(args: Args, reason: str, *names: str) -> None:
    for name, value in given(args, *names).items():
        if name == "correct_f":
            raise InputError(f"--min-sum {reason}")
        if value is not False:
            raise InputError(f"--{name.replace('_', '-')} {reason}")


def harness_from(args: Args) -> str:
    if args.backend != "rtl":
        refuse(args, "needs --backend rtl", "harness")
    return args.harness or "auto"
