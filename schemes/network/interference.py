"""Han-Kobayashi coding with partial-joint decoding (Zheng, Ling, Chen and Tao, IV, V and VII)."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from ...golden.base.arrays import as_numbers
from ...golden.base.distributions import Reals, as_distribution, information
from ...golden.base.errors import InputError, require_integer
from ...golden.engine import Engine
from ..scheme import Region, check_number
from .base import NetworkScheme, as_shared_channel
from .parties import Receiver
from .plans import Network, Stream

MAX_SENDERS, MAX_OTHERS_DECODED = 4, 2
_MAX_CHAIN_SYMBOLS = 1 << 24
_TOLERANCE = 1e-4


def gaussian_channels(gains: Any, sigma: float) -> list[Reals]:
    """Y_l = sum over k of gains[l][k] X_k, for bits X, plus noise, in bins half a sigma wide."""
    from scipy.special import ndtr

    table = as_numbers(gains, "gains").astype(float)
    if table.ndim != 2 or len(table) != table.shape[1] or not 2 <= len(table) <= MAX_SENDERS:
        raise InputError(f"gains must be a square matrix for 2 to {MAX_SENDERS} senders")
    if not np.abs(table).sum(axis=1).max() <= 100 * check_number("sigma", sigma, 1e-9, 1e9):
        raise InputError("a receiver's gains may add up to 100 times sigma at the most")
    laws = []
    for row in table:
        means = np.tensordot(row, np.indices((2,) * len(row)), 1) / sigma
        edges = np.r_[-np.inf, np.arange(means.min() - 1, means.max() + 1.25, 0.5), np.inf]
        laws.append(np.diff(ndtr(edges - means[..., None])))
    return laws


@dataclass(kw_only=True, eq=False)
class _Interfering(NetworkScheme):
    """Sender k has a common sequence W_k, and its input X_k carries a private message on top."""

    channels: Any = None
    """For each receiver, P(y | x1, x2 ...). If it is given, `gains` and `sigma` play no part."""
    gains: Any = None
    sigma: float = 0.15
    auxiliaries: Any = None
    """For each sender P(w, x), of shape (2, 2). By default `private` makes them."""
    private: Any = 0.01
    """The chance that X differs from a uniform W: one for all senders, or one each."""
    target: Any = None
    """The rates to aim at. The default is the best point at which they are equal."""
    chain: int = 8
    """K, the number of frames in a block."""

    def _others_decoded(self) -> list[list[int]]:
        raise NotImplementedError

    def _check_target(self, target: Reals | None) -> Reals:
        """The rates to aim at, which may be refused before any plan is tried."""
        raise NotImplementedError

    def _check(self) -> None:
        others = self._others_decoded()
        count = len(others)
        laws = gaussian_channels(self.gains, self.sigma) if self.channels is None else self.channels
        if not isinstance(laws, list | tuple | np.ndarray) or len(laws) != count:
            raise InputError(f"give the gains or the channels of {count} receivers")
        self.laws = [as_shared_channel(law, f"channel {r}", count) for r, law in enumerate(laws, 1)]
        check_number("block_error", self.block_error, 0, 1)
        require_integer("chain", self.chain, 1, _MAX_CHAIN_SYMBOLS // self.n)
        pairs = self._pairs(count)
        self.network = self._network_for(pairs, others)
        target = None if self.target is None else as_numbers(self.target, "target").astype(float)
        if target is not None and not (
            target.shape == (count,) and target.min() >= 0 and 1e-6 < target.max() <= 1
        ):
            raise InputError(f"target must be {count} rates from 0 to 1, and not all zero")
        self._target = self._check_target(target)
        # Some of the region is reached only if a sender does without its common part.
        best = 0.0
        for drops in sorted(itertools.product((False, True), repeat=count), key=sum):
            kept = [
                np.tile(p.sum(axis=0) / 2, (2, 1)) if d else p
                for p, d in zip(pairs, drops, strict=True)
            ]
            network = self._network_for(kept, others)
            multiple, plans, rates = network.best_plans(self._target.tolist())
            if multiple >= 1 - _TOLERANCE:
                self._set_up(network, plans, self.laws, self.chain)
                self._common_shares = rates[::2] / np.maximum(rates[::2] + rates[1::2], 1e-12)
                return
            best = max(best, multiple)
        raise InputError(f"the target is outside the region: only {best:.1%} of it can be reached")

    def _pairs(self, count: int) -> list[Reals]:
        if self.auxiliaries is not None:
            tables = as_numbers(self.auxiliaries, "auxiliaries")
            if tables.shape != (count, 2, 2):
                raise InputError(f"auxiliaries must have shape ({count}, 2, 2), not {tables.shape}")
            return [as_distribution(table, f"auxiliary {k}") for k, table in enumerate(tables, 1)]
        flips = as_numbers(self.private, "private").astype(float)
        if flips.shape not in ((), (count,)) or not ((flips >= 0) & (flips <= 1)).all():
            raise InputError(f"private must be one probability or {count}")
        return [np.array([[1 - p, p], [p, 1 - p]]) / 2 for p in np.broadcast_to(flips, count)]

    def _network_for(self, pairs: list[Reals], others: list[list[int]]) -> Network:
        streams, inputs = [], reduce(np.multiply.outer, pairs)[..., None]
        for k in range(len(pairs)):
            streams += [Stream(f"W{k + 1}", k), Stream(f"X{k + 1}", k, (2 * k,))]
        joints = [inputs * law.reshape(*(1, 2) * len(pairs), -1) for law in self.laws]
        heard = [(2 * r, 2 * r + 1, *(2 * k for k in them)) for r, them in enumerate(others)]
        return Network(streams, joints, heard)

    @property
    def limits(self) -> dict[str, float]:
        return {f"R{k}": rate for k, rate in enumerate(self._target.tolist(), 1)}

    @cached_property
    def noise_limit(self) -> float:
        """The best sum rate if each receiver treats the others as noise, over a grid of inputs."""
        from scipy.special import entr

        count = len(self.laws)
        ones = np.linspace(0, 1, {2: 101, 3: 31, 4: 11}[count])
        weights, total = np.column_stack([1 - ones, ones]), 0.0
        for own, law in enumerate(self.laws):
            for k in set(range(count)) - {own}:
                law = np.moveaxis(np.tensordot(weights, law, (1, k)), 0, k)
            mixed, noise = (
                np.moveaxis(np.tensordot(weights, table, (1, own)), 0, own)
                for table in (law, entr(law))
            )
            total = total + (entr(mixed) - noise).sum(axis=-1) / np.log(2)
        return float(np.max(total))

    @property
    def decoder_types(self) -> list[str]:
        """Type I decodes every common sequence before its private one, and Type II does not."""
        is_last = (
            plan.order[-1] == plan.swapped[-1] == 2 * r + 1 for r, plan in enumerate(self.plans)
        )
        return ["I" if last else "II" for last in is_last]

    def receiver(self, engine: Engine, number: int) -> Receiver:
        """Receiver `number`, from 1, whose `decode(received, seed=)` gives its own message.

        Odd ones decode the chain forward, and even ones backward.
        """
        return Receiver(self, engine, require_integer("the receiver", number, 1, len(self.laws)))

    def figures(self, rates: Sequence[float], distortions: Sequence[float]) -> dict[str, Any]:
        achieved, common = (
            np.divide(self.stream_bits, self.channel_uses),
            self._target * self._common_shares,
        )
        parts = {
            "common_rates": achieved[::2],
            "private_rates": achieved[1::2],
            "common_targets": common,
            "private_targets": self._target - common,
        }
        return {
            "decoder_types": self.decoder_types,
            **{name: values.round(6).tolist() for name, values in parts.items()},
            "interference_as_noise_limit": self.noise_limit,
        } | super().figures(rates, distortions)


# The weights of R1 and R2 in (17) to (23).
_FACES = {"a": (1, 0), "b": (0, 1), "c": (1, 1), "d": (1, 1), "e": (1, 1), "f": (2, 1), "g": (1, 2)}


@dataclass(kw_only=True, eq=False)
class Interference(_Interfering):
    """Two links that disturb each other, at any point of the Han-Kobayashi region.

    `n` is the length of a frame, and the design aims at a block error rate of `block_error`. Row r
    of `gains` weighs each sender's signal at receiver r, which adds Gaussian noise of deviation
    `sigma`.
    """

    gains: Any = ((1, 1), (0.9, 1))

    name = "interference"

    def _others_decoded(self) -> list[list[int]]:
        return [[1], [0]]

    def _check_target(self, target: Reals | None) -> Reals:
        def terms(own: int) -> list[float]:
            w, x, other = 2 * own, 2 * own + 1, 2 - 2 * own
            cases = ([x], [other]), ([x, other], []), ([x], [w, other]), ([x, other], [w])
            return [
                information(self.network.joints[own], sent, [4], known) for sent, known in cases
            ]

        (a, all_1, private_1, rest_1), (b, all_2, private_2, rest_2) = terms(0), terms(1)
        sums = all_1 + private_2, private_1 + all_2, rest_1 + rest_2
        doubles = all_1 + private_1 + rest_2, private_2 + all_2 + rest_1
        self.bounds = dict(zip(_FACES, (a, b, *sums, *doubles), strict=True))
        if target is None:
            return np.full(2, max(1e-6, self._reach(np.ones(2))))
        for number, (name, weights) in enumerate(_FACES.items(), 17):
            if target @ weights > self.bounds[name] * (1 + _TOLERANCE / 2):
                terms_of = (f"{w if w > 1 else ''}R{k}" for k, w in enumerate(weights, 1) if w)
                raise InputError(
                    f"the target is outside the region: by ({number}), "
                    f"{' + '.join(terms_of)} is at most {self.bounds[name]:.4f}"
                )
        return target

    def _reach(self, direction: Reals) -> float:
        """The multiple of `direction` that lies on the region's boundary."""
        slopes = {name: float(direction @ weights) for name, weights in _FACES.items()}
        return min(self.bounds[name] / slope for name, slope in slopes.items() if slope > 1e-12)

    def figures(self, rates: Sequence[float], distortions: Sequence[float]) -> dict[str, Any]:
        kind = "A" if set(self.decoder_types) == {"I"} else "B"
        bounds = {name: round(bound, 6) for name, bound in self.bounds.items()}
        return {"type": kind, "region_bounds": bounds} | super().figures(rates, distortions)

    def region(self, rates: Sequence[float], distortions: Sequence[float]) -> Region:
        directions = [np.array([share, 1 - share]) for share in np.linspace(0, 1, 400)]
        boundary: Any = [self._reach(direction) * direction for direction in directions]
        landmarks = [("target", [tuple(self._target)])]
        return Region("R1", "R2", boundary, (rates[0], rates[1]), landmarks)


@dataclass(kw_only=True, eq=False)
class InterferenceNetwork(_Interfering):
    """Up to four links; in the preset, three lie in a row and each disturbs its neighbours.

    `n`, `block_error`, `gains` and `sigma` are as for `Interference`.
    """

    gains: Any = ((1, 1, 0), (1, 1, 0.5), (0, 1, 1))
    decodes: Any = ((2,), (1, 3), (2,))
    """For each receiver, the other senders whose common part it decodes, counted from 1."""

    name = "interference-network"

    def _others_decoded(self) -> list[list[int]]:
        rows = self.decodes
        if not isinstance(rows, list | tuple) or not 2 <= len(rows) <= MAX_SENDERS:
            raise InputError(f"decodes must have a list for each of 2 to {MAX_SENDERS} receivers")
        for number, row in enumerate(rows, 1):
            allowed = [k for k in range(1, len(rows) + 1) if k != number]
            if not (
                isinstance(row, list | tuple)
                and all(k in allowed for k in row)
                and len(set(row)) == len(row) <= MAX_OTHERS_DECODED
            ):
                raise InputError(
                    f"receiver {number} decodes up to {MAX_OTHERS_DECODED} of {allowed}, not {row}"
                )
        return [[int(k) - 1 for k in row] for row in rows]

    def _check_target(self, target: Reals | None) -> Reals:
        if target is not None:
            return target
        equal = [1.0] * len(self.laws)
        return np.multiply(max(1e-6, self.network.best_plans(equal)[0]), equal)
