"""A configuration as the options of the command line that describe it."""

from dataclasses import asdict, fields
from typing import Any

from ..base.number_format import NumberFormat
from .config import CoreConfig
from .decoder.fast_listed import FastListDecoding
from .decoder.serial_listed import SerialListDecoding
from .nr.on_chip import LONGEST_BLOCK


def option_values(config: CoreConfig) -> dict[str, Any]:
    """All but the code's, each under its name with underscores. None and False stand for none."""
    own: Any = config
    values = {each.name: getattr(config, each.name) for each in fields(own) if each.name != "code"}
    if isinstance(number_format := values.pop("number_format", None), NumberFormat):
        values |= asdict(number_format)
    values |= values.pop("options", None) or {}
    if not values.get("more_codes", True):
        del values["more_codes"]
    if config.is_codec and own.code.rate_matching and not config.selector_bits:
        values["fixed_code"] = True
    if values.pop("self_configuring", False):
        values["arch"] = (SerialListDecoding if own.scrambles else FastListDecoding).name
    values.pop("scrambles", None)
    if values.get("longest_block") == LONGEST_BLOCK:
        del values["longest_block"]
    if config.is_self_configuring:
        values |= {"table_depth": None, "program_depth": None}
    return values


def flag_of(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def as_words(values: dict[str, Any]) -> list[str]:
    """Such as "--list-size 2" and "--adaptive". Further codes have no flag, and are only named."""
    words = [
        flag_of(name) + ("" if value is True else f" {value}")
        for name, value in values.items()
        if value is not None and value is not False and name != "more_codes"
    ]
    return [*words, "(with its further codes)"] if values.get("more_codes") else words
