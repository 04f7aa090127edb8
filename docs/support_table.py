"""Which architecture takes which kind of code, as the commands themselves answer."""

import logging

from polarforge.cli.main import build_parser
from polarforge.cli.resolve import code_from, core_from, decoder_config_from
from polarforge.golden import InputError
from polarforge.golden.cores.decoder.architectures import ARCHITECTURES
from polarforge.golden.cores.description import table

CODES = {
    "Plain": "--n 32 --k 12",
    "Systematic": "--n 32 --k 12 --systematic",
    "With a CRC": "--n 32 --k 12 --crc crc6",
    "PAC": "--n 32 --k 12 --pac",
    "Any length": "--coded-bits 27 --k 12",
    "Any length, with a CRC": "--coded-bits 27 --k 12 --crc crc6",
    "Any length, with `crc32`": "--coded-bits 50 --k 12 --crc crc32",
    "Any length, systematic": "--coded-bits 27 --k 12 --systematic",
    "Any length, PAC": "--coded-bits 27 --k 12 --pac",
    "5G NR": "--nr dci --payload-bits 12 --coded-bits 54",
    "5G NR UCI with parity checks": "--nr uci --payload-bits 12 --coded-bits 40",
}
ENCODER, REFUSED, MODEL = "Encoder", "no", "model"

_OPENING = """\
# Codes and architectures

This page says which `--arch` takes which kind of code, in the model and as a core.
[Choosing a decoder](decoders.md) compares their error rates.

| Entry | Means |
| --- | --- |
| core | The model, and a core that is built for this one code |
| tables | The model, and a [table-loaded core](nr.md#the-table-loaded-cores) |
| on chip | The model, and a [self-configuring core](nr.md#the-self-configuring-cores) |
| model | The model alone |
| no | It is refused, and the message names the architectures that take it |"""

_CLOSING = """\
Where a code of any length has "tables", `--fixed-code` gives a core for that code alone. The 5G NR
encoder is self-configuring with `--arch fast-list`, and with `serial-list` it
[scrambles too](nr.md#the-small-cores). [The cores](cores.md) has each core's limits
on the length and the list size."""


def core_options(column: str) -> str:
    return "--core encoder" if column == ENCODER else f"--arch {column}"


def entry(code: str, column: str) -> str:
    words = f"generate {code} {core_options(column)} --out unused".split()
    args = build_parser(words).parse_args(words)
    try:
        if column != ENCODER:
            decoder_config_from(args, code_from(args), needs_core=False)
    except InputError:
        return REFUSED
    try:
        core = core_from(args).config
    except InputError:
        return MODEL
    return "on chip" if core.is_self_configuring else "tables" if core.has_program_port else "core"


def support_page() -> str:
    columns = [*ARCHITECTURES, ENCODER]
    logging.disable(logging.WARNING)
    try:
        rows = [[kind, *(entry(code, each) for each in columns)] for kind, code in CODES.items()]
    finally:
        logging.disable(logging.NOTSET)
    heading = ["Code", *(f"`{name}`" for name in ARCHITECTURES), ENCODER]
    return "\n\n".join([_OPENING, table(heading, rows), _CLOSING]) + "\n"
