"""Words made of named fields: requests, reports and registers."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from .description import table


class Field(NamedTuple):
    bits: int
    meaning: str


Fields = Mapping[str, Field]
"""The fields of a word, from its lowest bit up."""


def field_widths(fields: Fields) -> dict[str, int]:
    return {name: field.bits for name, field in fields.items()}


def field_starts(fields: Fields) -> dict[str, int]:
    widths = list(field_widths(fields).values())
    return {name: sum(widths[:number]) for number, name in enumerate(fields)}


def total_bits(fields: Fields) -> int:
    return sum(field_widths(fields).values())


def pack_fields(fields: Fields, **values: Any) -> Any:
    """Of integers or of int64 arrays. A field that is not given is zero."""
    starts = field_starts(fields)
    return sum(value * (1 << starts[name]) for name, value in values.items())


def field_ranges(fields: Fields) -> dict[str, str]:
    """As a datasheet gives them, such as "15:0"."""
    return {
        name: f"{start + field.bits - 1}:{start}" if field.bits > 1 else str(start)
        for (name, start), field in zip(field_starts(fields).items(), fields.values(), strict=True)
    }


def fields_table(port: str, fields: Fields) -> str:
    rows = ((bits, fields[name].meaning) for name, bits in field_ranges(fields).items())
    return table((f"`{port}`", "Meaning"), rows)
