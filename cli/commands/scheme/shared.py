"""The options that several of the scheme commands take."""

import argparse
import tomllib
from typing import Any

from ... import options
from ...options import Args, Parser


def _setting(text: str) -> tuple[str, Any]:
    """The value is TOML; a list may go without its brackets, and a word without its quotes."""
    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not like KEY=VALUE")
    for form in value, f"[{value}]":
        try:
            return key.strip(), tomllib.loads(f"value = {form}")["value"]
        except tomllib.TOMLDecodeError:
            continue
    return key.strip(), value


def add_set_option(parser: Parser) -> None:
    parser.add_argument(
        "--set",
        type=_setting,
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a key",
    )


def add_reading_options(parser: Parser) -> None:
    add = parser.add_argument_group("the files of symbols and samples that it reads").add_argument
    add(
        "--format",
        choices=("bits", *options.FILE_FORMATS),
        help="bits are a file's own (default: from its ending, or else its contents)",
    )
    options.add_number_file_options(add)


def reading_options(args: Args) -> dict[str, Any]:
    from ...resolve import given

    return given(args, "format", "variable", "skip_rows", "decimal")
