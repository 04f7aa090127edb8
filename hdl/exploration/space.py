"""The decoders that a search may choose from."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any, NamedTuple

from ...golden import InputError, NrCode, NumberFormat
from ...golden.base.errors import require_known
from ...golden.codes.any_code import Code
from ...golden.cores.choice import Stages
from ...golden.cores.decoder.architectures import ARCHITECTURES
from ...golden.cores.decoder.base import AnyDecoderConfig
from ...golden.cores.decoder.serial_listed import SerialListDecoding
from ...golden.decoders.soft_bits.levels import suited_format

Choices = Mapping[str, Sequence[Any]]

_SHAPES: Choices = {
    "parallelism": [1 << power for power in range(9)],
    "interleave": range(1, 9),
    "list_size": [1 << power for power in range(6)],
    "metric_bits": [None],
}
_WIDTHS: Choices = {"channel_bits": range(3, 9), "internal_bits": (), "fraction_bits": range(4)}
CHOICES = ("arch", *_SHAPES, *_WIDTHS)


class Shape(NamedTuple):
    """A decoder whose number format is still to be chosen."""

    stages: Stages
    options: dict[str, Any]
    formats: list[NumberFormat]
    """From the narrowest to the widest."""

    def config(self, number_format: NumberFormat) -> AnyDecoderConfig:
        return self.stages.decoder(number_format=number_format, **self.options)


def shapes_for(code: Code, choices: Choices, *, tries_widths: bool) -> list[Shape]:
    """All that have a core. `choices` limits some options to its values."""
    for name in choices:
        require_known(name, list(CHOICES), "option")
    shapes: dict[AnyDecoderConfig, Shape] = {}
    refusals: list[InputError] = []
    for stages, fixed in _stages(code, choices.get("arch", list(ARCHITECTURES))):
        formats: list[NumberFormat] = []
        for options in _options(stages, choices):
            try:
                usual = stages.decoder(number_format=stages.default_format, **fixed, **options)
                usual.check_hardware()
                shape = Shape(stages, fixed | options, [])
                formats = formats or _formats(shape, usual, choices, tries_widths)
                shapes.setdefault(usual, shape._replace(formats=formats))
            except InputError as refusal:
                refusals.append(refusal)
    if not shapes:
        why = f": {refusals[0]}" if refusals else ""
        raise InputError(f"no core for the {code} has those options{why}")
    return list(shapes.values())


def _stages(code: Code, archs: Sequence[str]) -> Iterator[tuple[Stages, dict[str, Any]]]:
    """Each with the smallest front end that takes the code, and the options that ask for it."""
    is_nr = isinstance(code, NrCode)
    for arch in archs:
        downlink = is_nr and code.channel in ("dci", "pbch") and arch == SerialListDecoding.name
        stages = Stages.of(code, arch, fixed_code=not is_nr, needs_core=True, downlink=downlink)
        yield stages, {"downlink": True} if downlink else {}


def _options(stages: Stages, choices: Choices) -> Iterator[dict[str, Any]]:
    architecture = stages.architecture
    taken = {"parallelism", "interleave", *architecture.options_kind.declared()}
    names = [name for name in _SHAPES if name in taken - set(architecture.unused_options)]
    for values in itertools.product(*(choices.get(name, _SHAPES[name]) for name in names)):
        yield {name: value for name, value in zip(names, values, strict=True) if value is not None}


def _formats(
    shape: Shape, usual: AnyDecoderConfig, choices: Choices, tries_widths: bool
) -> list[NumberFormat]:
    """Without an error rate to meet, nothing speaks for a narrower one than the default."""
    given, default = _WIDTHS.keys() & choices.keys(), usual.number_format
    if tries_widths:
        own = shape.stages.sweep if shape.stages.is_self_configuring else _WIDTHS
        widest = [default] if shape.stages.is_self_configuring else [default, suited_format(usual)]
    else:
        own, widest = {name: [value] for name, value in asdict(default).items()}, []
    formats = set() if given else set(widest)
    channels, internals, fractions = (choices.get(name, own[name]) for name in _WIDTHS)
    for channel, fraction in itertools.product(channels, fractions):
        for internal in internals or (channel, channel + 1):
            with suppress(InputError):
                widths = {"channel_bits": channel, "internal_bits": internal}
                number_format = replace(default, **widths, fraction_bits=fraction)
                shape.config(number_format).check_hardware()
                formats.add(number_format)
    if not formats:
        raise InputError("none of those widths suits it")
    return sorted(formats, key=lambda f: (f.internal_bits, f.channel_bits, -f.fraction_bits))
