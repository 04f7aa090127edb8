"""Which files each scheme's model is fitted to, and how."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from typing import Any, NamedTuple

from ...golden.base.atomic import PathLike
from ...golden.base.errors import InputError, require_integer, require_known
from ..catalog import PRESETS, make_scheme
from ..transfer.commands import as_paths
from ..transfer.symbol_files import Kind, check_read_options
from . import gaussians, hidden_markov
from .counting import Table, functions, listed_tables, named_tables
from .report import Estimate, Fit, scored
from .sampling import Column, open_column, sample_columns

_FEWEST_VALUES = 100
_SOURCE, _SIGNAL, _SAMPLES = Kind("a source", 2), Kind("a signal", 2, True), Kind("a sample", None)


class _Data(NamedTuple):
    columns: list[Column]
    preset: Any
    """The scheme's class, whose attributes are the defaults of its keys."""
    states: int
    receivers: int


class _Recipe(NamedTuple):
    files: str
    counts: Sequence[int]
    kind: Kind
    estimate: Callable[[_Data], Estimate]


def _joint(key: str) -> Callable[[_Data], Estimate]:
    return lambda data: named_tables({key: Table(data.columns)}, data.preset)


def _channel(data: _Data) -> Estimate:
    return named_tables({"channel": Table(data.columns[-1:], data.columns[:-1])}, data.preset)


def _broadcast(data: _Data) -> Estimate:
    inputs, *outputs = data.columns
    tables = {f"channel_{k}": Table([column], [inputs]) for k, column in enumerate(outputs, 1)}
    return named_tables(tables, data.preset)


def _deterministic(data: _Data) -> Estimate:
    return functions(data.columns[0], data.columns[1:])


def _independent_sources(data: _Data) -> Estimate:
    return listed_tables("sources", [Table([column]) for column in data.columns], data.preset)


def _network(data: _Data) -> Estimate:
    inputs, outputs = data.columns[: -data.receivers], data.columns[-data.receivers :]
    if any(column.alphabet is None for column in outputs):
        return gaussians.gains(inputs, outputs, data.preset)
    return listed_tables("channels", [Table([each], inputs) for each in outputs], data.preset)


def _links(data: _Data) -> Estimate:
    return _network(data._replace(receivers=len(data.columns) // 2))


def _chain(data: _Data) -> Estimate:
    """Of the source, or of the noise, which is the outputs less the inputs."""
    q = hidden_markov.field_size(max(column.size for column in data.columns))
    *inputs, symbols = (column.symbols() for column in data.columns)
    symbols = (symbols + q - inputs[0]) % q if inputs else symbols
    return hidden_markov.chain(symbols, data.states, q, data.preset)


def _gaussian(estimate: Callable[[list[Column], Any], Estimate]) -> Callable[[_Data], Estimate]:
    return lambda data: estimate(data.columns, data.preset)


_WITH_SIDE, _THROUGH = "the source and the side information", "the inputs and the outputs"
_HEARD = "the inputs, and then each receiver's outputs"
_SHARED = "each sender's inputs, and then each receiver's outputs"
_RECIPES = {
    "slepian-wolf": _Recipe(_WITH_SIDE, [2], _SOURCE, _joint("joint")),
    "lossy-binary": _Recipe("the source", [1], _SOURCE, _joint("source")),
    "asymmetric": _Recipe(_THROUGH, [2], _SIGNAL, _channel),
    "blackwell": _Recipe(_HEARD, range(3, 10), _SIGNAL, _deterministic),
    "superposition": _Recipe(_HEARD, [3], _SIGNAL, _broadcast),
    "marton": _Recipe(_HEARD, [3], _SIGNAL, _broadcast),
    "interactive-and": _Recipe("both terminals' sources", [2], _SOURCE, _joint("sources")),
    "collocated": _Recipe("each terminal's source", range(2, 17), _SOURCE, _independent_sources),
    "lattice-quantizer": _Recipe("the source", [1], _SAMPLES, _gaussian(gaussians.source)),
    "wyner-ziv": _Recipe(_WITH_SIDE, [2], _SAMPLES, _gaussian(gaussians.source_with_side)),
    "gelfand-pinsker": _Recipe(
        "the inputs, the interference and the outputs",
        [3],
        _SAMPLES,
        _gaussian(gaussians.dirty_paper),
    ),
    "gray-wyner": _Recipe(
        "each source", range(2, 65), _SAMPLES, _gaussian(gaussians.correlated_sources)
    ),
    "markov-source": _Recipe("the source", [1], _SOURCE, _chain),
    "markov-channel": _Recipe(_THROUGH, [2], _SIGNAL, _chain),
    "mac": _Recipe("both senders' inputs, and then the outputs", [3], _SIGNAL, _channel),
    "interference": _Recipe(_SHARED, [4], _SIGNAL, _links),
    "interference-network": _Recipe(_SHARED, [4, 6, 8], _SIGNAL, _links),
    "network": _Recipe(_SHARED, range(2, 9), _SIGNAL, _network),
}


def fit_scheme(
    name: str,
    files: Sequence[PathLike],
    *,
    states: int | None = None,
    receivers: int | None = None,
    keys: Mapping[str, Any] | None = None,
    **options: Any,
) -> Fit:
    """Fit the model of the preset `name` to `files`, which hold its variables side by side.

    The Markov schemes take a number of hidden `states`, by default 2. For "network", the last
    `receivers` files are outputs, by default one. `keys` are set beside the fitted ones, and win
    over them. The `options` are as for `encode_files`. Of a long file, up to 2^22 values are used,
    from its whole length.
    """
    require_known(name, list(_RECIPES), "scheme")
    recipe, paths = _RECIPES[name], as_paths(files)
    if len(paths) not in recipe.counts:
        raise InputError(f"{name} is fitted to files of {recipe.files}, not to {len(paths)} files")
    if states is not None and recipe.estimate is not _chain:
        raise InputError(f"{name} has no hidden states; leave out --states")
    if receivers is not None and recipe.estimate is not _network:
        raise InputError(f"the receivers of {name} follow from its files; leave out --receivers")
    states = hidden_markov.check_states(states)
    receivers = (
        1 if receivers is None else require_integer("receivers", receivers, 1, len(paths) - 1)
    )
    for key in keys or {}:
        require_known(key, [field.name for field in fields(PRESETS[name])], f"{name} key")
    check_read_options(options)
    columns = sample_columns([open_column(path, options, recipe.kind) for path in paths])
    if (count := len(columns[0].values)) < _FEWEST_VALUES:
        raise InputError(
            f"{columns[0].name} has {count} values; a fit takes {_FEWEST_VALUES} or more"
        )
    estimate = recipe.estimate(_Data(columns, PRESETS[name], states, receivers))
    fit = scored(name, estimate, estimate.keys | dict(keys or {}))
    try:
        make_scheme(name, **fit.keys)
    except InputError as error:
        packed = [column.name for column in columns if column.is_packed]
        hint = f"; {packed[0]} was read as its own bits" if packed else ""
        raise InputError(f"{name} refuses the fitted model: {error}{hint}") from None
    return fit
