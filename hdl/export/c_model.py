"""A core's bit-exact model in C: fixed parts that are chosen for it, between its own constants."""

from collections.abc import Iterator
from typing import Any

from ...golden.base.errors import InputError
from ...golden.base.integers import bit_field, log2, low_bits
from ...golden.codes.any_code import block_of
from ...golden.codes.crc import Crc
from ...golden.cores.config import CoreConfig
from ...golden.cores.nr.on_chip import LONGEST_BLOCK
from ...golden.cores.nr.requests import RECEIVER_REQUEST
from ...golden.decoders.fast_list_nodes import fast_list_rule, serial_list_rule
from ...golden.decoders.list_steps import LEAF_BITS
from ...golden.decoders.wide_recovery import FITTED_BITS, LEVEL_PER_BIT, LEVEL_PER_POSITION
from ...golden.kernels.constants import (
    GAIN_FRACTION_BITS,
    GAIN_STEPS,
    LOG_FRACTION_BITS,
    UNIT_GAIN_STEP,
)
from .c_interface import CInterface
from .c_tables import c_array, code_tables, nr_tables, tree_table
from .templating import for_core

_LEAF_PARTS = {
    "list": ["full_leaves"],
    "fast-list": ["whole_leaves", "fast_leaves"],
    "serial-list": ["whole_leaves", "serial_leaves"],
}


def c_model_files(config: CoreConfig, top: str) -> dict[str, str]:
    if not config.is_codec:
        raise InputError(
            f"a C model is for an encoder or a decoder, not the {config}; leave out --c-model"
        )
    interface = CInterface(config, top)
    return {f"{top}_model.c": "\n".join(_Source(interface).sections()), **interface.files()}


def _defines(**values: object) -> str:
    return "".join(f"#define {name} {value}\n" for name, value in values.items())


class _Source:
    def __init__(self, interface: CInterface) -> None:
        self._interface, self._top = interface, interface.top
        self._config: Any = interface.config
        self._kind = "decoder" if interface.decodes else "encoder"

    def _parts(self, *names: str) -> Iterator[str]:
        return (for_core(f"c_model/{name}.c", self._top) for name in names)

    def sections(self) -> Iterator[str]:
        config, top = self._config, self._top
        longest = max(block_of(code).n for code in config.codes)
        yield f"/* The model of {top}, which {top}_model.h describes. */\n"
        yield f'#include "{top}_model.h"\n\n#include <stddef.h>\n#include <string.h>\n'
        yield _defines(LONGEST_BLOCK=LONGEST_BLOCK if config.is_self_configuring else longest)
        yield from self._parts("code")
        yield from self._decoding() if self._interface.decodes else self._parts("encoding")
        if not config.is_self_configuring:
            yield from code_tables(config.codes, encodes=not self._interface.decodes)
        yield from self._requests() if config.selector_bits else self._parts(f"plain_{self._kind}")

    def _decoding(self) -> Iterator[str]:
        config = self._config
        limit = config.architecture.number_format.internal_limit
        bits = next(bits for bits in (8, 16, 32) if 2 * limit < 1 << (bits - 1))
        limits = _defines(CHANNEL_LIMIT=config.number_format.channel_limit, LLR_LIMIT=limit)
        yield f"{limits}typedef int{bits}_t Llr;\n"
        yield from self._parts("decoding")
        yield from self._wide_recovery() if config.is_self_configuring else self._parts("recovery")
        yield from self._list() if config.arch in _LEAF_PARTS else self._successive()
        yield from self._parts("frame")

    def _wide_recovery(self) -> Iterator[str]:
        config = self._config
        yield _defines(
            SUM_LIMIT=config.number_format.internal_limit,
            LEVEL_PER_POSITION=LEVEL_PER_POSITION,
            LEVEL_PER_BIT=LEVEL_PER_BIT,
            STEP_AT_LEVEL=UNIT_GAIN_STEP + ((config.list_bits - FITTED_BITS) << LOG_FRACTION_BITS),
            GAIN_STEPS=GAIN_STEPS,
            GAIN_FRACTION_BITS=GAIN_FRACTION_BITS,
            REJECTS_BLANK=int(config.recovery.rejects_blank),
        )
        yield from self._parts("wide_recovery")

    def _successive(self) -> Iterator[str]:
        config = self._config
        n = block_of(config.code).n
        visits = "\n".join(f"DEFINE_VISIT({2 << level}, {1 << level})" for level in range(log2(n)))
        yield tree_table(config.code, is_fast=config.architecture.is_fast)
        (text,) = self._parts("successive")
        yield text.replace("DEFINE_VISITS", visits).replace("VISIT_ROOT", f"visit_{n}")

    def _list(self) -> Iterator[str]:
        config, size = self._config, self._config.list_size
        metric_limit = low_bits(config.architecture.metric_bits)
        yield _defines(LIST_SIZE=size, METRIC_LIMIT=metric_limit) + self._leaf_rule()
        yield from self._parts("paths", *_LEAF_PARTS[config.arch], "list")

    def _leaf_rule(self) -> str:
        config = self._config
        if config.arch == "fast-list":
            rule = fast_list_rule(config.list_size, config.architecture.leaf_bits)
            forks = {"RATE_1_FORKS": rule.rate_1_forks, "SPC_FORKS": rule.spc_forks}
            return _defines(LEAF_BITS=rule.leaf_bits, PAC_LEAF_BITS=rule.leaf_bits, **forks)
        pac_rule = serial_list_rule(config.list_size, is_pac=config.arch == "serial-list")
        return _defines(LEAF_BITS=LEAF_BITS, PAC_LEAF_BITS=pac_rule.leaf_bits)

    def _requests(self) -> Iterator[str]:
        yield from self._parts("fields")
        if self._config.is_self_configuring:
            yield from self._nr_chain()
        else:
            yield from self._parts("table", f"table_{self._kind}")
        word, count = self._config.selector(), self._interface.request_words
        yield c_array(32, "OWN_REQUEST", [bit_field(word, 32 * i, 32) for i in range(count)])
        yield from self._parts(f"requested_{self._kind}")

    def _nr_chain(self) -> Iterator[str]:
        config, prefix = self._config, f"{self._top.upper()}_REQUEST"
        crcs = {
            name.upper(): hex(Crc.parse(name).polynomial) for name in ("crc6", "crc11", "crc24c")
        }
        yield _defines(HAS_UPLINK=int(not config.downlink), **crcs)
        if not config.takes_scrambling:
            names = [*RECEIVER_REQUEST]
            absent = {
                f"{prefix}_{name.upper()}": 0 for name in names[names.index("is_scrambled") :]
            }
            yield "/* This core has no scrambling, so these fields have no bits. */"
            yield _defines(**absent)
        yield from nr_tables()
        yield from self._parts("nr_code", "nr_scrambling", f"nr_{self._kind}")
