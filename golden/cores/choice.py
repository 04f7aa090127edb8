"""Which architecture, front end and configuration a code gets."""

from collections.abc import Collection
from dataclasses import fields
from typing import Any, NamedTuple

from ..base.errors import InputError
from ..base.number_format import NumberFormat
from ..codes.any_code import Code, MatchedCode
from ..codes.nr import NrCode
from .decoder.architecture import Architecture
from .decoder.architectures import ARCHITECTURES, DEFAULT_ARCHITECTURE, find_architecture
from .decoder.base import AnyDecoderConfig
from .decoder.config import DecoderConfig, recovery_for
from .decoder.fast_listed import FastListDecoding
from .decoder.listed import ListDecoding
from .decoder.recovery import Recovery
from .decoder.serial_listed import SerialListDecoding
from .encoder import AnyEncoderConfig, EncoderConfig
from .nr.config import NR_RECOVERIES, NrDecoderConfig, NrEncoderConfig, nr_recovery
from .nr.loaded import LoadedRecovery, unmet_table_limit
from .nr.on_chip import OnChipRecovery

TABLE_OPTIONS = ("table_depth", "longest_block", "program_depth", "programmable")
"""Those that ask for a table-loaded core, if the code has rate matching."""


def default_architecture(code: Code, options: Collection[str]) -> str:
    """The first that takes the named `options`. A list comes first where it can use a check."""
    is_matched = isinstance(code, MatchedCode)
    if "downlink" in options or "llrs_per_beat" in options:
        return SerialListDecoding.name
    if "list_bits" in options:
        return FastListDecoding.name
    usual = ListDecoding.name if is_matched or code.has_checks else DEFAULT_ARCHITECTURE
    wanted = set(options) - set(TABLE_OPTIONS if is_matched else ())
    takers = (
        name
        for name in (usual, DEFAULT_ARCHITECTURE, *ARCHITECTURES)
        if wanted <= set(ARCHITECTURES[name].options_kind.declared())
    )
    return next(takers, usual)


class Stages(NamedTuple):
    """A front end and an architecture for `code`, which still lack their options."""

    code: Code
    recovery: type[Recovery]
    architecture: type[Architecture]

    @classmethod
    def of(
        cls,
        code: Code,
        arch: str,
        *,
        fixed_code: bool = False,
        needs_core: bool = False,
        downlink: bool = False,
    ) -> "Stages":
        """`fixed_code` asks for rate matching that is built in, where tables are the default.

        A caller that `needs_core` also gets that for a code which the tables cannot hold.
        """
        architecture, recovery = find_architecture(arch), recovery_for(code)
        if isinstance(code, NrCode):
            if fixed_code:
                raise InputError("a 5G NR core has no fixed code; leave out --fixed-code")
            recovery = nr_recovery(arch, downlink) if arch in NR_RECOVERIES else recovery
        elif isinstance(code, MatchedCode) and arch == ListDecoding.name and not fixed_code:
            is_too_much = needs_core and unmet_table_limit(code)
            recovery = recovery if is_too_much else LoadedRecovery
        return cls(code, recovery, architecture)

    @classmethod
    def of_encoder(cls, code: Code, arch: str, *, fixed_code: bool = False) -> "Stages":
        """It is table-loaded unless its decoder configures itself, or no table can hold it."""
        is_on_chip = arch == SerialListDecoding.name and isinstance(code, NrCode)
        arch = arch if is_on_chip or arch == FastListDecoding.name else ListDecoding.name
        return cls.of(code, arch, fixed_code=fixed_code, needs_core=True)

    @property
    def has_tables(self) -> bool:
        return self.recovery is LoadedRecovery

    @property
    def is_self_configuring(self) -> bool:
        return issubclass(self.recovery, OnChipRecovery)

    @property
    def default_format(self) -> NumberFormat:
        return self.recovery.format_for(self.architecture)

    @property
    def sweep(self) -> dict[str, list[int]]:
        """The values that `explore` tries by default."""
        return {**self.architecture.sweep, **self.recovery.sweep}

    def decoder(self, **options: Any) -> AnyDecoderConfig:
        """`options` are the fields of the configuration, and the architecture's own."""
        code: Any = self.code
        arch = self.architecture.name
        if self.has_tables or self.is_self_configuring:
            return NrDecoderConfig(code, arch=arch, **options)
        named = {each.name for each in fields(DecoderConfig)}
        others = {name: options.pop(name) for name in set(options) - named}
        return DecoderConfig(code, arch=arch, options=others, **options)

    def encoder(self, **options: Any) -> AnyEncoderConfig:
        code: Any = self.code
        if self.has_tables or self.is_self_configuring:
            scrambles = self.architecture is SerialListDecoding
            return NrEncoderConfig(
                code, self_configuring=self.is_self_configuring, scrambles=scrambles, **options
            )
        return EncoderConfig(code, **options)
