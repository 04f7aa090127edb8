"""The command line that generates a core, for its datasheet."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from ...golden.base.errors import InputError
from ...golden.codes.nr import NrCode
from ...golden.codes.polar import PolarCode
from ...golden.cores.flags import as_words, option_values
from ...golden.cores.rtl_options import PLAIN_RTL
from .source import Exported


def generating_command(core: Exported, *, c_model: bool, ebn0_db: Sequence[float] = ()) -> str:
    """Each option is spelt out, but for what only the manifest can say."""
    config, options = core.config, asdict(core.options)
    flags: dict[str, Any] = {"config": f"{core.top}.json"}
    if config.is_codec and "more_codes" not in option_values(config):
        flags = {
            "core": config.core.removeprefix("nr_"),
            **_code_flags(core),
            **option_values(config),
        }
        flags |= {
            name: value for name, value in options.items() if value != getattr(PLAIN_RTL, name)
        }
        flags["no_initial_values"] = not flags.pop("initial_values", True)
        flags["top"] = None if core.top == config.default_top else core.top
    points = ",".join(str(float(point)).removesuffix(".0") for point in ebn0_db) or None
    words = as_words(flags | {"c_model": c_model, "ebn0": points, "out": "again"})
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
