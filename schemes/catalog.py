"""Schemes by name, from TOML files, and as stored designs."""

import hashlib
import json
import math
import re
import tomllib
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from ..golden.base.atomic import PathLike
from ..golden.base.errors import InputError, require_known
from ..golden.files import read_json, stamp, write_json
from ..golden.files.text import read_document
from .base.draws import SeedRule
from .base.layer import Layer
from .base.scheme import Scheme
from .broadcast import DeterministicBroadcast, Marton, Superposition
from .channel import AsymmetricChannel
from .interactive import CollocatedNetwork, InteractiveComputation
from .lattice import GelfandPinsker, GrayWyner, LatticeQuantizer, WynerZiv
from .markov import MarkovChannel, MarkovSource
from .network import GeneralNetwork, Interference, InterferenceNetwork, MultipleAccess
from .source import LossyBinary, SlepianWolf

PRESETS: dict[str, type[Scheme]] = {
    scheme.name: scheme
    for scheme in (
        SlepianWolf,
        LossyBinary,
        AsymmetricChannel,
        DeterministicBroadcast,
        Superposition,
        Marton,
        InteractiveComputation,
        CollocatedNetwork,
        LatticeQuantizer,
        WynerZiv,
        GelfandPinsker,
        GrayWyner,
        MarkovSource,
        MarkovChannel,
        MultipleAccess,
        Interference,
        InterferenceNetwork,
        GeneralNetwork,
    )
}
"""Each scheme's class, under the name that `make_scheme` and `scheme run` take."""

# Version 1 of a design lacks these, and later ones leave them out at their defaults.
_ADDED_LAYER_KEYS = ("list_size", "check_bits", "is_compact", "lists_conflicts")


def make_scheme(name: str, /, **keys: Any) -> Scheme:
    """The preset `name` of `PRESETS`, with any of its `keys` changed."""
    require_known(name, list(PRESETS), "scheme")
    for key in keys:
        require_known(key, [field.name for field in fields(PRESETS[name])], f"{name} key")
    return PRESETS[name](**keys)


def _read_toml(path: PathLike) -> dict[str, Any]:
    text = read_document(path)
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        has_decimal_commas = re.search(r"= *\d+,\d|\d;", text)
        hint = "; write 0.5 for 0,5, and commas in lists" if has_decimal_commas else ""
        raise InputError(f"{path} is not valid TOML: {error}{hint}") from None


def load_markov_model(name: PathLike, /, **keys: Any) -> MarkovSource:
    """A model for `compress_file`, with any `keys` of `MarkovSource` changed.

    `name` is "gilbert-elliott", or the path of a TOML file with the keys of `markov-source`.
    """
    if str(name) == "-" or "." in str(name) or "/" in str(name) or Path(name).is_file():
        content = _read_toml(name)
        require_known(content.pop("scheme", MarkovSource.name), [MarkovSource.name], "model")
        for key in content:
            require_known(key, ["transitions", "emissions", "kernel", "n", "columns"], "model key")
        if missing := {"transitions", "emissions"} - set(content):
            raise InputError(f"{name} needs the key {min(missing)}")
        keys = content | keys
    else:
        require_known(name, ["gilbert-elliott"], "model")
    return markov_model_of(keys)


def markov_model_of(keys: dict[str, Any]) -> MarkovSource:
    """Its blocks are of a size that suits a file, unless the `keys` give one."""
    kernel = keys.get("kernel")
    k = max(2, len(kernel)) if isinstance(kernel, list | tuple) else 2
    rows = k ** round(math.log(1024, k))
    return MarkovSource(**{"n": rows, "columns": 256} | keys)


def load_scheme(path: PathLike, /, **keys: Any) -> Scheme:
    """Read a scheme from `path`: a TOML file, or a .json design that `save_design` wrote.

    `keys` override those of a TOML file. A design cannot be changed.
    """
    if Path(path).suffix.lower() == ".json":
        if keys:
            raise InputError(
                f"{path} is a finished design, so {next(iter(keys))} cannot be changed"
            )
        return _load_design(path)
    name, stored = read_scheme_keys(path)
    return make_scheme(name, **stored | keys)


def read_scheme_keys(path: PathLike) -> tuple[str, dict[str, Any]]:
    """The preset that a TOML file names, and its other keys."""
    content = _read_toml(path)
    if "scheme" not in content:
        raise InputError(f'{path} needs a line such as scheme = "superposition"')
    return content.pop("scheme"), content


def save_design(path: PathLike, scheme: Scheme) -> Path:
    """Write the index sets and LLR tables of `scheme` to `path`.

    Parties on different machines should load the same file.
    """
    return write_json(path, stamp("design") | design_to_json(scheme))


def design_to_json(scheme: Scheme) -> dict[str, Any]:
    def stored(table: Any) -> Any:
        # JSON has no infinity, and every engine saturates long before this.
        return np.clip(table, -1e30, 1e30).tolist()

    layers = [
        {
            "name": layer.name,
            "uses": (layer.uses + np.uint8(ord("0"))).tobytes().decode(),
            "rounds_at_random": layer.rounds_at_random,
            "surprises": None if layer.surprises is None else layer.surprises.tobytes().hex(),
            "error_bound": layer.error_bound,
            "sender": stored(layer.sender),
            "prior": stored(layer.prior),
            "receivers": [stored(table) for table in layer.receivers],
        }
        | {
            key: getattr(layer, key)
            for key in _ADDED_LAYER_KEYS
            if getattr(layer, key) != getattr(Layer, key)
        }
        for layer in scheme.layers
    ]
    content = {"scheme": scheme.name, "parameters": scheme.stored_parameters, "layers": layers}
    content["tables"] = {name: table.tolist() for name, table in scheme.tables.items()}
    if scheme._seed_rule != SeedRule.NUMPY:
        content["seed_rule"] = int(scheme._seed_rule)
    return content


def design_digest(scheme: Scheme) -> bytes:
    """Eight bytes that tell one design from another."""
    text = json.dumps(design_to_json(scheme), sort_keys=True)
    return hashlib.sha256(text.encode()).digest()[:8]


def _load_design(path: PathLike) -> Scheme:
    stored = read_json(path, "design")
    scheme = make_scheme(stored["scheme"], **stored["parameters"])
    scheme._seed_rule = SeedRule(stored.get("seed_rule", SeedRule.NUMPY))
    scheme.tables = {name: np.array(table, np.int64) for name, table in stored["tables"].items()}
    scheme.layers = [
        Layer(
            layer["name"],
            np.frombuffer(layer["uses"].encode(), np.uint8) - np.uint8(ord("0")),
            np.array(layer["sender"], np.float32),
            np.array(layer["prior"], np.float32),
            [np.array(table, np.float32) for table in layer["receivers"]],
            layer["rounds_at_random"],
            None
            if layer["surprises"] is None
            else np.frombuffer(bytes.fromhex(layer["surprises"]), np.uint8),
            layer["error_bound"],
            **{key: layer[key] for key in _ADDED_LAYER_KEYS if key in layer},
        )
        for layer in stored["layers"]
    ]
    return scheme
