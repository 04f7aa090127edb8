"""A command's inputs and outputs, checked against each other before it runs."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..golden.base.atomic import (
    STANDARD_OUTPUT,
    PathLike,
    descriptor_of,
    is_standard_stream,
    protecting,
    refuse_input,
)
from ..golden.base.errors import InputError
from .options import Args
from .repeats import values_written

_INPUTS = (
    "file",
    "files",
    "input",
    "beside",
    "code",
    "config",
    "design",
    "frozen",
    "manifest",
    "model",
    "scheme",
    "side",
    "verilog",
)


def _values(args: Args, *names: str) -> list[PathLike]:
    values = (getattr(args, name, None) for name in names)
    lists = (value if isinstance(value, list) else [value] for value in values)
    return [path for paths in lists for path in paths if path is not None]


def _output_files(args: Args) -> list[PathLike]:
    """`out_files` is set where --out is a folder, to the names in it that are known ahead."""
    if not hasattr(args, "out_files"):
        return _values(args, "out", "output", "plot", "soft_out", "trace")
    if args.out is not None and is_standard_stream(args.out):
        raise InputError("--out is a folder for this command, so it cannot be standard output")
    return [] if args.out is None else [Path(args.out, name) for name in args.out_files]


def writes_to_standard_output(args: Args) -> bool:
    return any(descriptor_of(path) == STANDARD_OUTPUT for path in _output_files(args))


@contextmanager
def guarding_inputs(args: Args) -> Iterator[None]:
    """Refuses an output that would replace an input: now if it can tell, or else when it comes."""
    rewritten = getattr(args, "rewrites", ())
    gathered = getattr(args, "gathered", ())
    earlier = [path for name in gathered for path in values_written(args, name)[:-1]]
    inputs, outputs = _values(args, *_INPUTS) + earlier, _output_files(args)
    if sum(map(is_standard_stream, inputs)) > 1:
        raise InputError("standard input (-) can be read for one file only")
    if len({os.path.realpath(path) for path in outputs}) < len(outputs):
        raise InputError(f"{outputs[-1]} is named for two outputs; give each its own file")
    with protecting(_values(args, *(name for name in _INPUTS if name not in rewritten)) + earlier):
        for path in outputs:
            refuse_input(path)
        yield
