"""What every scheme has: checked parameters, a design, limits, and a trial."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, ClassVar, Generic, NamedTuple, Protocol, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...golden.base.arrays import Bits, as_numbers, refuse_first
from ...golden.base.distributions import Reals, transmit
from ...golden.base.errors import InputError, require_power_of_two
from ...golden.codes.limits import MAX_LENGTH
from ...golden.engine import Engine
from ...golden.engine.protocol import check_list_size
from .draws import Draws, Seed, SeedRule
from .keys import ADDED
from .layer import Layer, Symbols, Use

Tables = dict[str, NDArray[np.int64]]
_LAW_SYMBOLS = 1 << 20


class Trial(NamedTuple):
    """What happened to a batch of blocks. Rates are counted from the arrays that really passed."""

    rates: list[float]
    errors: NDArray[np.integer]
    """For each block, how many of its `symbols` came out wrong."""
    symbols: int
    distortions: Sequence[Reals] = ()
    """For each source of a lossy scheme, the distortion of each block."""
    powers: Reals | None = None
    """What each block spent on the channel, if that is limited."""


class Region(NamedTuple):
    """A boundary to draw, and the achieved point beside it."""

    x_label: str
    y_label: str
    boundary: Sequence[tuple[float, float]]
    point: tuple[float, float]
    landmarks: Sequence[tuple[str, Sequence[tuple[float, float]]]] = ()
    """Other people's results, each under its name."""


_Scheme = TypeVar("_Scheme", bound="Scheme")


class Releases(Protocol):
    """Remakes a scheme by the rules of earlier releases."""

    def first_edition(self, scheme: _Scheme) -> _Scheme: ...

    def editions(self, scheme: _Scheme) -> Iterator[_Scheme]: ...


@dataclass(kw_only=True, eq=False)
class Scheme(ABC):
    """The base of the schemes: a design for blocks of `n` symbols, its parties and its limits.

    The fields are the keys of a TOML file and of `--set`; their defaults are the preset. Rates are
    in bits a symbol. A distribution that does not sum to 1, or a rate outside the region, raises
    `InputError`.
    """

    n: int = 4096
    list_size: int = field(default=1, metadata=ADDED)
    """The paths that each pass keeps, up to 32."""

    name: ClassVar[str]
    is_source_code: ClassVar[bool] = False
    """Its rates lie above their limits, where a channel code's lie below."""
    carries_list: ClassVar[bool] = False
    """Its list goes on from one pass to the next, which only the models can do."""
    _seed_rule = SeedRule.MIXED
    """A stored design has its own."""
    _releases: ClassVar[Releases]
    """Set by `schemes/editions.py`, which imports the schemes and so cannot be imported here."""

    def __post_init__(self) -> None:
        self.n, self.list_size = self._check_length(), check_list_size(self.list_size)
        self._filled_in: dict[str, Any] = {}
        """The keys that were left to the scheme, as they were given."""
        self._check()

    def _fill_in(self, key: str, value: Any) -> None:
        """Set a key that was left to the scheme."""
        self._filled_in.setdefault(key, getattr(self, key))
        setattr(self, key, value)

    def _fill_in_if_none(self, key: str, value: Any) -> None:
        if getattr(self, key) is None:
            self._fill_in(key, value)

    @property
    def _given_keys(self) -> dict[str, Any]:
        """The keys from which the same scheme is made anew."""
        return {key.name: getattr(self, key.name) for key in fields(self)} | self._filled_in

    def first_edition(self) -> Self:
        """This scheme as the first release designed it, so that its checkpoints can go on."""
        return self._releases.first_edition(self)

    def editions(self) -> Iterator[Self]:
        """This scheme, and then each way in which an earlier release may have designed it.

        The last ones leave equal optima to the installed SciPy, as those releases did.
        """
        return self._releases.editions(self)

    def _draws(self, seed: Seed, block: int = 0) -> Draws:
        """The common randomness of a call whose first block has this number."""
        return seed if isinstance(seed, Draws) else Draws(seed, block, self._seed_rule)

    def _check_length(self) -> int:
        return require_power_of_two("N", self.n, 8, MAX_LENGTH)

    @abstractmethod
    def _check(self) -> None:
        """Validate the parameters, and derive the distributions."""

    @abstractmethod
    def _design(self) -> list[Layer]: ...

    @property
    @abstractmethod
    def limits(self) -> dict[str, float]:
        """In bits a symbol, under the name of each rate."""

    @abstractmethod
    def trial(self, engine: Engine, blocks: int, rng: np.random.Generator) -> Trial:
        """Run sender, channel and receivers on random data."""

    def limits_at(self, distortions: Sequence[float]) -> dict[str, float]:
        """For a lossy scheme, the least rates that allow these distortions."""
        return self.limits

    @property
    def distortion_limits(self) -> list[float]:
        """For a lossy scheme, the least that the rates in `limits` allow."""
        return []

    def figures(self, rates: Sequence[float], distortions: Sequence[float]) -> dict[str, Any]:
        """Whatever else this scheme reports."""
        return {}

    def region(self, rates: Sequence[float], distortions: Sequence[float]) -> Region | None:
        return None

    @cached_property
    def layers(self) -> list[Layer]:
        """The design. It is worked out on first use, unless it was loaded."""
        return self._design()

    def _design_tables(self) -> Tables:
        return {}

    @cached_property
    def tables(self) -> Tables:
        """The rest of the design: whatever else the parties share, as integers."""
        return self._design_tables()

    @property
    def block_symbols(self) -> int:
        """About how many symbols one block takes."""
        return self.n

    @property
    def message_bits(self) -> list[int]:
        """For a channel code, the length of each receiver's message in one block."""
        return [layer.count(Use.MESSAGE) for layer in self.layers[: len(self.limits)]]

    @property
    def parameters(self) -> dict[str, Any]:
        def plain(value: Any) -> Any:
            if isinstance(value, list | tuple):
                return [plain(item) for item in value]
            return value.tolist() if isinstance(value, np.ndarray | np.generic) else value

        return {key.name: plain(getattr(self, key.name)) for key in fields(self)}

    @property
    def stored_parameters(self) -> dict[str, Any]:
        """`parameters`, without the newer keys that were not set."""
        values = self.parameters
        for key in fields(self):
            is_unset = key.name in self._filled_in or values[key.name] == key.default
            if key.metadata == ADDED and is_unset:
                del values[key.name]
        return values

    @property
    def promised_block_error(self) -> float | None:
        """The block error rate that the design is to meet, if that is what sets its rates."""
        return None

    def check_rounding(self, rounding: Any) -> bool:
        """Whether it is random."""
        is_random = check_choice("rounding", rounding, "map", "random") == "random"
        if is_random and self.list_size > 1:
            raise InputError("a list picks the best path, so it needs rounding='map', not 'random'")
        return is_random

    def check_rates(self, rates: ArrayLike | None, most: float = 1) -> list[float] | list[None]:
        """One for each limit, and on the achievable side of it; or all None."""
        if rates is None:
            return [None] * len(self.limits)
        values = np.atleast_1d(as_numbers(rates, "rates")).astype(float)
        if values.shape != (len(self.limits),):
            raise InputError(f"give one rate for each of {', '.join(self.limits)}, not {rates}")
        for rate, (name, limit) in zip(values, self.limits.items(), strict=True):
            low, high = (limit, most) if self.is_source_code else (0, limit)
            if not low - 1e-9 <= rate <= high + 1e-9:
                raise InputError(
                    f"the rate {name} = {rate:g} is outside the region: "
                    f"it must be from {low:.4g} to {high:.4g} for this distribution"
                )
        return values.tolist()

    def check_symbols(
        self, values: ArrayLike, alphabet: int, what: str, length: int = 0
    ) -> Symbols:
        """Users' data as indices into a table, of shape (blocks, N)."""
        array = self._check_blocks(values, what, length)
        is_bad = ~((array >= 0) & (array < alphabet))
        if array.dtype.kind == "f":
            is_bad |= array != np.floor(array)
        if is_bad.any():
            refuse_first(array, is_bad, f"{what} must be integers from 0 to {alphabet - 1}")
        return array.astype(np.intp, copy=False)

    def check_samples(self, values: ArrayLike, what: str, length: int = 0) -> Reals:
        """Users' real data, of shape (blocks, N)."""
        array = self._check_blocks(values, what, length).astype(float, copy=False)
        if not np.isfinite(array).all():
            refuse_first(array, ~np.isfinite(array), f"{what} must be finite")
        return array

    def _check_blocks(self, values: ArrayLike, what: str, length: int) -> NDArray[Any]:
        array = as_numbers(values, what)
        if array.ndim != 2 or array.shape[1] != (length or self.n):
            raise InputError(
                f"{what} must have shape (blocks, {length or self.n}), not {array.shape}"
            )
        return array


@dataclass(frozen=True)
class Party(Generic[_Scheme]):
    """A sender or a receiver. Parties share the design and a seed, and nothing else.

    A call's blocks are numbered from `block` on, and each draws its random numbers from the `seed`
    and its own number. So matching calls need the same seed, and the same number for each block.
    """

    scheme: _Scheme
    engine: Engine


def check_number(name: str, value: Any, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}")
    return float(value)


def check_choice(name: str, value: Any, *choices: str) -> str:
    if value not in choices:
        raise InputError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}")
    return value


def check_flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return value


def check_messages(messages: Sequence[ArrayLike], receivers: int) -> list[NDArray[Any]]:
    arrays = [as_numbers(message, "message bits") for message in messages]
    if len(arrays) != receivers or len({array.shape[:-1] for array in arrays}) > 1:
        raise InputError(f"give {receivers} messages, each of shape (blocks, bits)")
    return arrays


def random_messages(scheme: Scheme, blocks: int, rng: np.random.Generator) -> list[Bits]:
    return [rng.integers(0, 2, (blocks, bits), np.uint8) for bits in scheme.message_bits]


def pilot_messages(scheme: Scheme) -> list[Bits]:
    """Enough to measure a sequence's law to about three places."""
    blocks = max(1, _LAW_SYMBOLS // scheme.block_symbols)
    return random_messages(scheme, blocks, np.random.default_rng(0))


def law_of(sequences: Sequence[Bits]) -> list[Any]:
    """The share of each combination of their bits, with an axis for each sequence."""
    shape = (2,) * len(sequences)
    counts = np.bincount(
        np.ravel_multi_index(tuple(sequences), shape).ravel(), None, 1 << len(shape)
    )
    return (counts / counts.sum()).reshape(shape).round(4).tolist()


def message_trial(sent: Sequence[Bits], decoded: Sequence[Bits], channel_uses: int) -> Trial:
    sizes = [message.shape[1] for message in sent]
    errors = (np.hstack(sent) != np.hstack(decoded)).sum(axis=1)
    return Trial([size / channel_uses for size in sizes], errors, max(1, sum(sizes)))


def broadcast_trial(scheme: Any, engine: Engine, blocks: int, rng: np.random.Generator) -> Trial:
    """For a scheme with one sender, and a receiver behind each channel in its `laws`."""
    messages = random_messages(scheme, blocks, rng)
    seed = shared_seed(rng)
    x = scheme.sender(engine).encode(messages, seed=seed)
    decoded = [
        scheme.receiver(engine, number).decode(transmit(law, x, rng), seed=seed)
        for number, law in enumerate(scheme.laws, 1)
    ]
    return message_trial(messages, decoded, x.shape[1])


def shared_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(1 << 62))


def binary_symmetric(crossover: float) -> Reals:
    return np.array([[1 - crossover, crossover], [crossover, 1 - crossover]])


def pentagon(
    rates: Sequence[float], first: float, second: float, total: float = math.inf
) -> Region:
    """R1 <= first, R2 <= second, R1 + R2 <= total."""
    first, second = min(first, total), min(second, total)
    corners = [(min(first, total - second), second), (first, min(second, total - first))]
    return Region("R1", "R2", [(0, second), *corners, (first, 0)], (rates[0], rates[1]))
