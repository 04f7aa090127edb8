"""Networks whose senders superpose a private message on common ones (section VII, Fig. 5)."""

import itertools
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...golden.base.arrays import as_numbers
from ...golden.base.distributions import Reals, as_distribution, marginal
from ...golden.base.errors import InputError, require_integer
from ..base.keys import ADDED, Unset, UnsetFloat
from ..base.layer import Symbols
from ..base.linear_programme import DIGITS
from ..base.planes import MAX_ALPHABET, over_planes, plane_count
from ..base.scheme import check_number
from .gaussian import gaussian_receivers
from .plans import Network, Planning, Stream, any_best_planning, best_planning
from .scheme import NetworkScheme, as_shared_channel, plane_streams

TOLERANCE = 1e-4
_MAX_CHAIN_SYMBOLS = 1 << 24
_MAX_SHARING_VALUES, _MAX_HEARD = 8, 6
_USUAL_PRIVATE = UnsetFloat(0.01)
_PRIVATE_GRID = (0.0, 0.5, 0.003, 0.03, 0.1, 0.2)
# At finite length every stream loses rate, so one more has to gain this share.
_STREAM_COST = 0.01
_WORTH_A_CHANGE = 1.02


class Topology(NamedTuple):
    receivers: int
    audiences: list[list[Sequence[int]]]
    """For each sender's common sequences and then for its input, the receivers that decode it."""


def flip_chain(flip: float, commons: int, alphabet: int = 2) -> Reals:
    """The first sequence is uniform, and each later one is the last with some symbols changed.

    At a `flip` of 0.5 they are independent.
    """
    table = np.full(alphabet, 1 / alphabet)
    other = min(2 * flip / alphabet, 1 / (alphabet - 1))
    step = np.where(np.eye(alphabet), 1 - other * (alphabet - 1), other)
    for _ in range(commons):
        table = table[..., None] * step
    return table


def _without_commons(table: Reals) -> Reals:
    """For a table with an axis for Q first: the same input, with commons that say nothing."""
    commons = tuple(range(1, table.ndim - 1))
    return np.broadcast_to(table.mean(axis=commons, keepdims=True), table.shape)


@dataclass(kw_only=True, eq=False)
class LayeredNetwork(NetworkScheme):
    """Sender k has common sequences W_k, and its input X_k carries a private message on top."""

    channels: Any = None
    """For each receiver, P(y | x1, x2 ...). If it is given, `gains` and `sigma` play no part."""
    gains: Any = None
    sigma: float = 0.15
    auxiliaries: Any = None
    """For each sender P(w, x), with 2 to 16 values of each. By default `private` makes them."""
    private: Any = _USUAL_PRIVATE
    """The chance that X differs from a uniform W: one for all senders, or one each. If it is not
    given, it is searched for."""
    target: Any = None
    """The rates to aim at. The default is the best point at which they are equal."""
    chain: int = 8
    """K, the number of frames in a block."""
    time_sharing: Any = field(default=None, metadata=ADDED)
    """P(q), for a Q that all parties draw for each symbol. Each q has its own `auxiliaries`."""

    @abstractmethod
    def _topology(self) -> Topology: ...

    def _check(self) -> None:
        check_number("block_error", self.block_error, 0, 1)
        require_integer("chain", self.chain, 1, _MAX_CHAIN_SYMBOLS // self.n)
        self._gaussian = []
        if self.channels is None:
            self._gaussian = gaussian_receivers(self.gains, self.sigma, self._auxiliaries_inputs())
        laws = [each.law for each in self._gaussian] if self.channels is None else self.channels
        self._shape = self._topology()
        count, receivers = len(self._shape.audiences), self._shape.receivers
        if not isinstance(laws, list | tuple | np.ndarray) or len(laws) != receivers:
            raise InputError(f"give the gains or the channels of {receivers} receivers")
        self.laws = [as_shared_channel(law, f"channel {r}", count) for r, law in enumerate(laws, 1)]
        self._alphabets = list(self.laws[0].shape[:-1])
        if any(list(law.shape[:-1]) != self._alphabets for law in self.laws):
            raise InputError("all the channels must have the same inputs for each sender")
        target = None if self.target is None else as_numbers(self.target, "target").astype(float)
        if target is not None and not (
            target.shape == (count,) and target.min() >= 0 and 1e-6 < target.max() <= 1
        ):
            raise InputError(f"target must be {count} rates from 0 to 1, and not all zero")
        self._sharing = self._sharing_law()
        if isinstance(self.private, Unset) and self.auxiliaries is None:
            self._search(np.ones(count) if target is None else target)
        tables = self._chains(self.private) if self.auxiliaries is None else self._given_tables()
        self.network = self._network_for(tables)
        self._target = self._check_target(target)
        self._plan(tables)

    def _auxiliaries_inputs(self) -> list[int]:
        """The length of each table's last axis, as far as `auxiliaries` has such tables."""
        tables = self.auxiliaries
        if self.time_sharing is not None and _is_list(tables) and len(tables):
            tables = tables[0]
        shapes = (
            [as_numbers(each, "an auxiliary").shape for each in tables] if _is_list(tables) else []
        )
        return [min(max([2, *shape[-1:]]), MAX_ALPHABET) for shape in shapes]

    def _plan(self, tables: list[Reals]) -> None:
        """Some of the region is reached only if a sender does without its common part."""
        best, choices = 0.0, [(False, True) if table.ndim > 2 else (False,) for table in tables]
        for drops in sorted(itertools.product(*choices), key=sum):
            kept = [
                _without_commons(t) if drop else t for t, drop in zip(tables, drops, strict=True)
            ]
            network = self._network_for(kept)
            reach = self._reach(network, self._target)
            if reach >= 1 - TOLERANCE:
                planning = self._planning(network)
                self._stream_targets = planning.rates
                self._set_up(network, planning.plans, self.laws, self.chain)
                return
            best = max(best, reach)
        raise InputError(f"the target is outside the region: only {best:.1%} of it can be reached")

    def _planning(self, network: Network) -> Planning:
        return best_planning(network, self._target.tolist())

    def _check_target(self, target: Reals | None) -> Reals:
        """The rates to aim at, which may be refused before any plan is tried."""
        equal = np.ones(len(self._shape.audiences))
        return max(1e-6, self._reach(self.network, equal)) * equal if target is None else target

    def _reach(self, network: Network, direction: Reals) -> float:
        """The multiple of `direction` that lies on the region's boundary."""
        return any_best_planning(network, direction.tolist()).multiple

    def _reach_with(self, private: Any, direction: Reals) -> float:
        return self._reach(self._network_for(self._chains(private)), direction)

    def _comparable(self, reach: float) -> float:
        """Rounded, so that the first of equal choices wins whatever the solver's error."""
        return round(reach, DIGITS)

    def _search(self, direction: Reals) -> None:
        """Look for a better `private`: one for all the senders first, and then each one's own."""
        usual = self._reach_with(self.private, direction)
        if self.target is not None and usual >= 1 - TOLERANCE:
            return
        scores: dict[tuple[float, ...], float] = {}

        def score(flips: tuple[float, ...]) -> float:
            if flips not in scores:
                reach = self._comparable(self._reach_with(flips, direction))
                is_short = self.target is not None and reach < 1
                streams = sum(0 < flip < 0.5 for flip in flips)
                scores[flips] = reach * (1 if is_short else 1 - _STREAM_COST * streams) - is_short
            return scores[flips]

        best = max(((flip,) * len(direction) for flip in _PRIVATE_GRID), key=score)
        for sender, audiences in enumerate(self._shape.audiences):
            others = ((*best[:sender], flip, *best[sender + 1 :]) for flip in _PRIVATE_GRID)
            best = max([best, *others], key=score) if len(audiences) > 1 else best
        if scores[best] > (_WORTH_A_CHANGE * usual if self.target is None else 0):
            self._fill_in("private", list(best))

    def _sharing_law(self) -> Reals:
        if self.time_sharing is None:
            return np.ones(1)
        law = as_distribution(self.time_sharing, "time_sharing", (None,))
        if len(law) > _MAX_SHARING_VALUES or not law.all():
            raise InputError(
                f"time_sharing takes up to {_MAX_SHARING_VALUES} probabilities above 0"
            )
        if self.auxiliaries is None:
            raise InputError("time_sharing needs auxiliaries: for each q, a table for each sender")
        return law

    def _chains(self, private: Any) -> list[Reals]:
        flips, audiences = as_numbers(private, "private").astype(float), self._shape.audiences
        if flips.shape not in ((), (len(audiences),)) or not ((flips >= 0) & (flips <= 1)).all():
            raise InputError(f"private must be one probability or {len(audiences)}")
        senders = zip(
            np.broadcast_to(flips, len(audiences)), audiences, self._alphabets, strict=True
        )
        return [flip_chain(flip, len(own) - 1, size)[None] for flip, own, size in senders]

    def _given_tables(self) -> list[Reals]:
        """For each sender, with an axis for Q first."""
        audiences, count = self._shape.audiences, len(self._sharing)
        lists = [self.auxiliaries] if self.time_sharing is None else self.auxiliaries
        if not (
            _has_length(lists, count) and all(_has_length(own, len(audiences)) for own in lists)
        ):
            each = "" if self.time_sharing is None else f"for each of {count} values of Q, "
            raise InputError(
                f"auxiliaries must have {each}a table for each of {len(audiences)} senders"
            )
        tables = []
        for k, own in enumerate(audiences):
            what, shape = f"auxiliary {k + 1}", (*[None] * (len(own) - 1), self._alphabets[k])
            shape = as_distribution(lists[0][k], what, shape).shape
            for size in shape:
                require_integer(f"the number of values on an axis of {what}", size, 2, MAX_ALPHABET)
            tables.append(np.array([as_distribution(each[k], what, shape) for each in lists]))
        return tables

    def _streams(self, sender: int, table: Reals, first: int) -> list[Stream]:
        """A common sequence is built on those before it, unless it is independent of them."""
        law = over_planes(
            np.moveaxis(table, 0, -1) / len(table), range(table.ndim - 1), is_law=True
        )
        *commons, inputs = map(plane_count, table.shape[1:])
        streams: list[Stream] = []
        for place, planes in enumerate(commons, 1):
            name = f"W{sender + 1}" + (f".{place}" if len(commons) > 1 else "")
            so_far = marginal(law, [*range(len(streams) + planes), law.ndim - 1])
            streams += plane_streams(name, sender, so_far, first, len(streams))
        own = plane_streams(f"X{sender + 1}", sender, law, first, len(streams))
        if commons:
            starts = range(first + len(streams), first + len(streams) + inputs)
            own = [
                x._replace(parents=tuple(range(first, v))) for x, v in zip(own, starts, strict=True)
            ]
        return streams + own

    def _network_for(self, tables: list[Reals]) -> Network:
        streams, sides, audiences = [], [], []
        for sender, table in enumerate(tables):
            streams += self._streams(sender, table, len(streams))
            planes = [plane_count(size) for size in table.shape[1:]]
            sides += [1] * sum(planes[:-1]) + [2] * planes[-1]
            for audience, count in zip(self._shape.audiences[sender], planes, strict=True):
                audiences += [audience] * count
        spread = [over_planes(table, range(1, table.ndim), is_law=True) for table in tables]
        by_q = [reduce(np.multiply.outer, own) for own in zip(*spread, strict=True)]
        inputs = (np.stack(by_q, axis=-1) * self._sharing)[..., None]
        heard = [self._heard(r, streams, audiences) for r in range(len(self.laws))]
        laws = (over_planes(law, range(len(tables)), is_law=False) for law in self.laws)
        joints = [inputs * law.reshape(*sides, 1, -1) for law in laws]
        return Network(streams, joints, heard, self._alphabets)

    def _heard(
        self, receiver: int, streams: list[Stream], audiences: list[Sequence[int]]
    ) -> tuple[int, ...]:
        heard = [stream for stream, audience in enumerate(audiences) if receiver in audience]
        if len(heard) > _MAX_HEARD:
            raise InputError(
                f"receiver {receiver + 1} may decode {_MAX_HEARD} sequences of bits, "
                f"not {len(heard)}; give auxiliaries with fewer values"
            )
        for stream in heard:
            if missing := set(streams[stream].parents) - set(heard):
                raise InputError(
                    f"receiver {receiver + 1} decodes {streams[stream].name} but not "
                    f"{streams[min(missing)].name}, on which it is built; make them independent"
                )
        return tuple(sorted(heard, key=lambda stream: streams[stream].sender != receiver))

    @property
    def limits(self) -> dict[str, float]:
        return {f"R{k}": rate for k, rate in enumerate(self._target.tolist(), 1)}

    def check_outputs(self, received: ArrayLike, receiver: int) -> Symbols:
        """With `gains`, that may be real samples too."""
        if not self._gaussian:
            return super().check_outputs(received, receiver)
        samples = self.check_samples(received, "the channel outputs", self.channel_uses)
        return self._gaussian[receiver].bins(samples)


def _is_list(values: Any) -> bool:
    return isinstance(values, list | tuple) or (isinstance(values, np.ndarray) and values.ndim > 0)


def _has_length(values: Any, length: int) -> bool:
    return _is_list(values) and len(values) == length
