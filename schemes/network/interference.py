"""Han-Kobayashi coding with partial-joint decoding (Zheng, Ling, Chen and Tao, IV, V and VII)."""

import itertools
import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...golden.base.distributions import Reals
from ...golden.base.errors import InputError, require_integer
from ...golden.engine import Engine
from ..base.scheme import Region
from .gaussian import MAX_SENDERS
from .layered import TOLERANCE, LayeredNetwork, Topology
from .parties import Receiver
from .plans import Network, Plan

MAX_OTHERS_DECODED = 2


def _input_grid(alphabet: int, most: int) -> Reals:
    """Laws of an input, a row each: the finest grid of at `most` so many, and the uniform law."""
    steps = max([1, *(s for s in range(1, most) if math.comb(s + alphabet - 1, s) <= most)])
    draws = itertools.combinations_with_replacement(range(alphabet), steps)
    laws = [np.bincount(draw, minlength=alphabet) / steps for draw in draws]
    return np.array([*laws, np.full(alphabet, 1 / alphabet)])


@dataclass(kw_only=True, eq=False)
class _Interfering(LayeredNetwork):
    """Receiver k wants the message of sender k, which has one common sequence."""

    @abstractmethod
    def _others_decoded(self) -> list[list[int]]: ...

    def _topology(self) -> Topology:
        others = self._others_decoded()
        links = range(len(others))
        return Topology(
            len(others), [[[k, *(r for r in links if k in others[r])], [k]] for k in links]
        )

    @cached_property
    def noise_limit(self) -> float:
        """The best sum rate if each receiver treats the others as noise, over a grid of inputs."""
        from scipy.special import entr

        count = len(self.laws)
        grids = [_input_grid(size, {2: 101, 3: 31, 4: 11}[count]) for size in self._alphabets]
        total = 0.0
        for own, law in enumerate(self.laws):
            for k in set(range(count)) - {own}:
                law = np.moveaxis(np.tensordot(grids[k], law, (1, k)), 0, k)
            mixed, noise = (
                np.moveaxis(np.tensordot(grids[own], table, (1, own)), 0, own)
                for table in (law, entr(law))
            )
            total = total + (entr(mixed) - noise).sum(axis=-1) / np.log(2)
        return float(np.max(total))

    @property
    def decoder_types(self) -> list[str]:
        """Type I decodes every common sequence before its private one, and Type II does not."""

        def is_last(own: list[int], plan: Plan) -> bool:
            return all(list(order[-len(own) :]) == own for order in (plan.order, plan.swapped))

        inputs = map(self.network.inputs_of, range(len(self.plans)))
        return ["I" if is_last(*each) else "II" for each in zip(inputs, self.plans, strict=True)]

    def receiver(self, engine: Engine, number: int) -> Receiver:
        """Receiver `number`, from 1, whose `decode(received, seed=)` gives its own message.

        Odd ones decode the chain forward, and even ones backward.
        """
        return Receiver(self, engine, require_integer("the receiver", number, 1, len(self.laws)))

    def figures(self, rates: Sequence[float], distortions: Sequence[float]) -> dict[str, Any]:
        network = self.network
        groups = [
            of(k) for k in range(len(self.laws)) for of in (network.commons_of, network.inputs_of)
        ]
        achieved, aims = (
            np.array([values[group].sum() for group in groups])
            for values in (np.divide(self.stream_bits, self.channel_uses), self._stream_targets)
        )
        common = self._target * aims[::2] / np.maximum(aims[::2] + aims[1::2], 1e-12)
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


def _bounds(network: Network) -> dict[str, float]:
    def terms(own: int) -> list[float]:
        w, x, other = network.commons_of(own), network.inputs_of(own), network.commons_of(1 - own)
        cases = (x, other), (x + other, []), (x, w + other), (x + other, w)
        return [network.information(own, sent, known) for sent, known in cases]

    (a, all_1, private_1, rest_1), (b, all_2, private_2, rest_2) = terms(0), terms(1)
    sums = all_1 + private_2, private_1 + all_2, rest_1 + rest_2
    doubles = all_1 + private_1 + rest_2, private_2 + all_2 + rest_1
    return dict(zip(_FACES, (a, b, *sums, *doubles), strict=True))


def _reach_within(bounds: dict[str, float], direction: Reals) -> float:
    slopes = {name: float(direction @ weights) for name, weights in _FACES.items()}
    return min(bounds[name] / slope for name, slope in slopes.items() if slope > 1e-12)


@dataclass(kw_only=True, eq=False)
class Interference(_Interfering):
    """Two links that disturb each other, in the Han-Kobayashi region of their auxiliaries.

    `n` is the length of a frame, and the design aims at a block error rate of `block_error`. Row r
    of `gains` weighs each sender's signal at receiver r, which adds Gaussian noise of deviation
    `sigma`.
    """

    gains: Any = ((1, 1), (0.9, 1))

    name = "interference"

    def _others_decoded(self) -> list[list[int]]:
        return [[1], [0]]

    def _check_target(self, target: Reals | None) -> Reals:
        self.bounds = _bounds(self.network)
        if target is None:
            return super()._check_target(target)
        for number, (name, weights) in enumerate(_FACES.items(), 17):
            if target @ weights > self.bounds[name] * (1 + TOLERANCE / 2):
                terms_of = (f"{w if w > 1 else ''}R{k}" for k, w in enumerate(weights, 1) if w)
                raise InputError(
                    f"the target is outside the region: by ({number}), "
                    f"{' + '.join(terms_of)} is at most {self.bounds[name]:.4f}"
                )
        return target

    def _reach(self, network: Network, direction: Reals) -> float:
        return _reach_within(_bounds(network), direction)

    def figures(self, rates: Sequence[float], distortions: Sequence[float]) -> dict[str, Any]:
        kind = "A" if set(self.decoder_types) == {"I"} else "B"
        bounds = {name: round(bound, 6) for name, bound in self.bounds.items()}
        return {"type": kind, "region_bounds": bounds} | super().figures(rates, distortions)

    def region(self, rates: Sequence[float], distortions: Sequence[float]) -> Region:
        directions = [np.array([share, 1 - share]) for share in np.linspace(0, 1, 400)]
        boundary: Any = [
            _reach_within(self.bounds, direction) * direction for direction in directions
        ]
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
