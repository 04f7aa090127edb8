"""A family of schemes that differ in one key, or in one entry of a key's table."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from ..golden.base.arrays import as_numbers
from ..golden.base.errors import InputError, require_known
from .base.scheme import Scheme
from .catalog import PRESETS, make_scheme

# These may sum to 1 by chance. Every other table that does is a distribution.
_NO_LAWS = ("rates", "target", "distortion", "distortions", "gains", "private", "outputs")


def _with_entry(key: str, table: Any, place: list[str], value: float) -> Any:
    if table is None:
        raise InputError(f"to sweep an entry of {key}, give the whole of it with --set {key}=...")
    array = as_numbers(table, key).astype(float)
    sizes = zip(place, array.shape, strict=False)
    if len(place) != array.ndim or not all(i.isdecimal() and int(i) < size for i, size in sizes):
        example = ".".join([key, *"0" * array.ndim])
        raise InputError(f"{key} has the shape {array.shape}; name an entry from {example} on")
    index = tuple(map(int, place))
    laws = (array[index[:depth]] for depth in reversed(range(array.ndim)))
    law = next((part for part in laws if abs(part.sum() - 1) < 1e-6), None)
    if law is not None and key not in _NO_LAWS:
        array[index] = 0
        if not law.any():
            law[:], array[index] = 1, 0
        law *= (1 - value) / law.sum()
    array[index] = value
    return np.round(array, 12).tolist()


def sweep_scheme(name: str, key: str, values: Sequence[float], /, **keys: Any) -> list[Scheme]:
    """The preset `name` with its `keys` changed, once for each of the `values` of `key`.

    A `key` such as "channel.1.0" names one entry of a table, counted from 0. In a distribution, the
    other entries are scaled so that it still sums to 1.
    """
    require_known(name, list(PRESETS), "scheme")
    own, *place = key.split(".")
    defaults = {field.name: field.default for field in fields(PRESETS[name])}
    require_known(own, list(defaults), f"{name} key")
    schemes = []
    for value in values:
        setting = int(value) if float(value).is_integer() else value
        if place:
            setting = _with_entry(own, (defaults | keys)[own], place, value)
        try:
            schemes.append(make_scheme(name, **keys | {own: setting}))
        except InputError as error:
            raise InputError(f"at {key} = {value:g}, {error}") from None
    return schemes
