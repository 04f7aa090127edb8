"""Any senders and any receivers (Zheng, Ling, Chen and Tao, VII)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...golden.base.arrays import as_numbers
from ...golden.base.distributions import Reals
from ...golden.base.errors import InputError, require_integer
from ...golden.engine import Engine
from .gaussian import MAX_RECEIVERS, MAX_SENDERS
from .layered import TOLERANCE, LayeredNetwork, Topology
from .parties import JointReceiver

_MAX_COMMONS = 3
_WORTH_A_SPLIT = 1.01


def _numbers(values: Any, most: int, what: str) -> list[int]:
    """From 1 for the user, and from 0 here."""
    if not isinstance(values, list | tuple) or not all(v in range(1, most + 1) for v in values):
        raise InputError(f"{what} must be a list of numbers from 1 to {most}, not {values!r}")
    return sorted({int(value) - 1 for value in values})


@dataclass(kw_only=True, eq=False)
class GeneralNetwork(LayeredNetwork):
    """Each receiver wants any of the senders' messages; the preset is a MAC of three users.

    `n` is the length of a frame, and the design aims at a block error rate of `block_error`. Row r
    of `gains` weighs each sender's signal at receiver r, which adds Gaussian noise of deviation
    `sigma`. A sender's table in `auxiliaries` has an axis for each of its `commons`, then for X.
    """

    gains: Any = ((1, 1, 1),)
    wants: Any = None
    """For each receiver, the senders whose messages it wants, counted from 1. By default all."""
    commons: Any = None
    """For each sender, a list with an entry for each of its common sequences: the other receivers
    that decode it. By default there are none, unless splitting a sender's rate gains."""

    name = "network"

    def _counts(self) -> tuple[int, int]:
        """Of the senders and the receivers."""
        if self._gaussian:
            return self._gaussian[0].law.ndim - 1, len(self._gaussian)
        if not isinstance(self.channels, list | tuple | np.ndarray) or not len(self.channels):
            raise InputError("channels must have a table for each receiver")
        senders = as_numbers(self.channels[0], "channel 1").ndim - 1
        return (
            require_integer("the number of senders", senders, 1, MAX_SENDERS),
            require_integer("the number of receivers", len(self.channels), 1, MAX_RECEIVERS),
        )

    def _topology(self) -> Topology:
        senders, receivers = self._counts()
        wants = [list(range(1, senders + 1))] * receivers if self.wants is None else self.wants
        commons = [[]] * senders if self.commons is None else self.commons
        for name, lists, count, whom in (
            ("wants", wants, receivers, "receivers"),
            ("commons", commons, senders, "senders"),
        ):
            if not isinstance(lists, list | tuple) or len(lists) != count:
                raise InputError(f"{name} must have a list for each of {count} {whom}")
        wanted, audiences = [_numbers(own, senders, "what a receiver wants") for own in wants], []
        if not all(wanted):
            raise InputError(f"receiver {wanted.index([]) + 1} wants no message")
        for sender, groups in enumerate(commons):
            if not (own := [r for r in range(receivers) if sender in wanted[r]]):
                raise InputError(f"no receiver wants the message of sender {sender + 1}")
            if not isinstance(groups, list | tuple) or len(groups) > _MAX_COMMONS:
                raise InputError(
                    f"a sender has a list of up to {_MAX_COMMONS} commons, not {groups!r}"
                )
            others = [_numbers(group, receivers, "a common's receivers") for group in groups]
            audiences.append([*(own + group for group in others), own])
        return Topology(receivers, audiences)

    def _search(self, direction: Reals) -> None:
        if self.commons is None:
            self._split_a_rate(direction)
        else:
            super()._search(direction)

    def _split_a_rate(self, direction: Reals) -> None:
        """A joint pass reaches the edges of a receiver's region, and a split rate the inside."""
        from scipy.optimize import minimize_scalar

        best = self._reach_with(0, direction)
        if len(direction) < 3 or (self.target is not None and best >= 1 - TOLERANCE):
            return
        best, chosen = best * (_WORTH_A_SPLIT if self.target is None else 1), None
        for sender in range(len(direction)):
            self.commons = [[[]] if k == sender else [] for k in range(len(direction))]
            self._shape = self._topology()
            found: Any = minimize_scalar(
                lambda flip: -self._reach_with(flip, direction),
                bounds=(0, 0.5),
                method="bounded",
                options={"xatol": 1e-3},
            )
            if -found.fun > best * (1 + TOLERANCE):
                best, chosen = -found.fun, (self.commons, round(float(found.x), 4))
        self.commons = None
        if chosen:
            self._fill_in("commons", chosen[0])
            self._fill_in("private", chosen[1])
        self._shape = self._topology()

    def receiver(self, engine: Engine, number: int = 1) -> JointReceiver:
        """Receiver `number`, whose `decode(received, seed=)` lists the messages it wants."""
        return JointReceiver(
            self, engine, require_integer("the receiver", number, 1, len(self.laws))
        )
