"""What the broadcast schemes with corners share: a block of frames, each in its own order."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...golden.base.arrays import Bits, as_bits, as_numbers
from ...golden.base.distributions import Reals
from ...golden.base.errors import InputError
from ..base.calibration import BudgetedScheme
from ..base.keys import ADDED
from ..base.layer import Layer, Use
from ..base.scheme import Tables, check_messages, check_number
from .time_sharing import Mixture, Order, best_mixture, orders_at, orders_for


@dataclass(kw_only=True, eq=False)
class CorneredScheme(BudgetedScheme):
    """Its layers begin with each receiver's in the first frame, then those in the second..."""

    rates: Any = None
    position: float | None = field(default=None, metadata=ADDED)
    """The share of the frames that are built in the reverse order. By default `rates` set it."""

    @abstractmethod
    def _corner(self, order: Order) -> Reals: ...

    def _best_mixture(self, limits: Reals, rates: Reals) -> Mixture:
        return best_mixture(limits, rates)

    def _choose_orders(self, first: Order) -> None:
        self._first_order, self._planned = first, [first]
        if self.position is not None:
            self._planned = orders_at(first, check_number("position", self.position, 0, 1))
        elif self.rates is not None:
            rates = np.atleast_1d(as_numbers(self.rates, "rates")).astype(float)
            if rates.shape == (len(first),) and ((rates >= 0) & (rates <= 1)).all():
                self._planned = orders_for(self._corner, rates, first, self._best_mixture)
        self._rates = self.check_rates(self.rates)

    @property
    def _frames(self) -> list[Order]:
        """`orders`, without making a design. A stored one may have been planned otherwise."""
        return self.orders if "tables" in vars(self) else self._planned

    @property
    def limits(self) -> dict[str, float]:
        mean = np.mean([self._corner(order) for order in self._frames], axis=0)
        return {f"R{number}": limit for number, limit in enumerate(mean.tolist(), 1)}

    @property
    def _has_given_rates(self) -> bool:
        return self.rates is not None

    @property
    def block_symbols(self) -> int:
        return self.n * len(self._frames)

    def _order_tables(self) -> Tables:
        return {} if self._planned == [self._first_order] else {"orders": np.array(self._planned)}

    @property
    def orders(self) -> list[Order]:
        """For each frame of a block, the receivers from 0, as their sequences are built."""
        stored = self.tables.get("orders")
        return [self._first_order] if stored is None else list(map(tuple, stored.tolist()))

    def layers_of(self, receiver: int) -> list[Layer]:
        """Its layers in the first frame, then those in the second, and so on."""
        owners = self._owners * len(self.orders)
        return [layer for layer, own in zip(self.layers, owners, strict=False) if own == receiver]

    @property
    def _owners(self) -> list[int]:
        """The receiver of each of a frame's layers."""
        return sorted(self._first_order)

    @property
    def message_bits(self) -> list[int]:
        layers = map(self.layers_of, range(len(self._first_order)))
        return [sum(layer.count(Use.MESSAGE) for layer in own) for own in layers]

    def split_messages(self, messages: Sequence[ArrayLike]) -> list[list[Bits]]:
        """For each receiver, the part of its message that each of its layers carries."""
        parts, arrays = [], check_messages(messages, len(self._first_order))
        for receiver, message in enumerate(arrays):
            ends = np.cumsum([layer.count(Use.MESSAGE) for layer in self.layers_of(receiver)])
            if message.shape[1:] != (ends[-1],):
                raise InputError(
                    f"message bits must have shape (blocks, {ends[-1]}), not {message.shape}"
                )
            parts.append(np.hsplit(as_bits(message, "message bits"), ends[:-1]))
        return parts


def frame_name(name: str, frame: int) -> str:
    """Layers take their random numbers from their names, so each frame's differ."""
    return f"{name}, frame {frame + 1}" if frame else name
