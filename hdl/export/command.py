"""The command line that generates a core, for its datasheet."""

from dataclasses import asdict, fields
from typing import Any

from ...golden.base.errors import InputError
from ...golden.base.number_format import NumberFormat
from ...golden.codes.nr import NrCode
from ...golden.codes.polar import PolarCode
from ...golden.cores.decoder.fast_listed import FastListDecoding
from ...golden.cores.nr_on_chip import LONGEST_BLOCK
from ...golden.cores.rtl_options import PLAIN_RTL
from .source import Exported, default_top


def generating_command(core: Exported) -> str:
    """Each option is spelt out, but for what only the manifest can say."""
    config, options = core.config, asdict(core.options)
    flags: dict[str, Any] = {"config": f"{core.top}.json"}
    if config.takes_bus:
        flags = {
            "core": config.core.removeprefix("nr_"),
            **_code_flags(core),
            **_core_flags(config),
        }
        flags |= {
            name: value for name, value in options.items() if value != getattr(PLAIN_RTL, name)
        }
        flags["no_initial_values"] = not flags.pop("initial_values", True)
        flags["top"] = None if core.top == default_top(config) else core.top
    words = [
        f"--{name.replace('_', '-')}" + ("" if value is True else f" {value}")
        for name, value in (flags | {"out": "again"}).items()
        if value is not None and value is not False
    ]
    lines = ["polarforge generate"]
    for word in words:
        if len(lines[-1]) + len(word) > 95:
            lines.append("   ")
        lines[-1] += f" {word}"
    return " \\\n".join(lines)


def _code_flags(core: Exported) -> dict[str, Any]:
    config: Any = core.config
    code = config.code
    if isinstance(code, NrCode):
        return {"nr": code.channel, "payload_bits": code.k, "coded_bits": code.n, "rnti": code.rnti}
    if code.rate_matching:
        return {"code": f"{core.top}.json"}
    crc = str(code.crc) if code.crc else None
    try:
        is_usual = code == PolarCode.nr(code.n, code.k, systematic=code.systematic, crc=crc)
    except InputError:
        is_usual = False
    if not is_usual:
        return {"code": f"{core.top}.json"}
    return {"n": code.n, "k": code.k, "crc": crc, "systematic": code.systematic}


def _core_flags(config: Any) -> dict[str, Any]:
    flags = {
        each.name: getattr(config, each.name) for each in fields(config) if each.name != "code"
    }
    if isinstance(number_format := flags.pop("number_format", None), NumberFormat):
        flags |= asdict(number_format)
    if flags.pop("self_configuring", False):
        flags["arch"] = FastListDecoding.name
    if flags.get("longest_block") == LONGEST_BLOCK:
        del flags["longest_block"]
    if config.is_self_configuring:
        flags |= {"table_depth": None, "program_depth": None}
    return flags
