"""Every decoder architecture. A new one is registered here, and its core in `hdl.cores`."""

from ...base.errors import InputError
from .architecture import Architecture
from .fast_listed import FastListDecoding
from .flip import ScFlip
from .listed import ListDecoding
from .scan import Scan
from .semi_parallel import FastSsc, Sc
from .unrolled import Unrolled

ARCHITECTURES: dict[str, type[Architecture]] = {
    architecture.name: architecture
    for architecture in (
        Sc,
        FastSsc,
        Unrolled,
        ListDecoding,
        FastListDecoding,
        ScFlip,
        Scan,
    )
}

DEFAULT_ARCHITECTURE = FastSsc.name

SPECIAL_OPTIONS = {
    "programmable": "loading other codes",
    "program_depth": "a program depth",
    "pipeline_depth": "a pipeline depth",
    "list_size": "a list size",
    "metric_bits": "a metric width",
    "adaptive": "adaptive decoding",
    "flips": "a number of flips",
    "dynamic": "the dynamic metric",
    "iterations": "iterations",
}
"""The fields of `DecoderConfig` that only some architectures take, as messages name them."""


def find_architecture(name: object) -> type[Architecture]:
    if not isinstance(name, str) or name not in ARCHITECTURES:
        raise InputError(f"arch must be one of {', '.join(ARCHITECTURES)}, not {name!r}")
    return ARCHITECTURES[name]


def architectures_taking(option: str) -> list[str]:
    return [name for name, each in ARCHITECTURES.items() if option in each.own_options]


def architectures_for_checks() -> list[str]:
    return [name for name, each in ARCHITECTURES.items() if each.takes_checks]
