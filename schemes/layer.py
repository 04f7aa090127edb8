"""A layer: one polar-coded sequence of bits that a sender chooses and its receivers rebuild."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..golden.base.arrays import Bits, as_bits
from ..golden.base.distributions import Reals
from ..golden.base.errors import InputError, require_integer
from ..golden.engine import Engine, PassResult, Role
from ..golden.engine.protocol import SEED_BITS

Table = NDArray[np.float32]
Symbols = NDArray[np.integer]


class Use(IntEnum):
    """What becomes of u at an index."""

    DRAWN = 0
    """All parties draw it from the prior with the same seed."""
    LIKELIEST = 1
    """All parties take the prior's likelier value."""
    MESSAGE = 2
    """It carries a message bit, which receivers decode."""
    INFERRED = 3
    """The sender chooses it, and receivers decode it."""
    SENT = 4
    """The sender chooses it, and has to pass it on."""
    FROZEN = 5
    """It is zero."""


_SHARED = (Role.RANDOM_PRIOR, Role.PRIOR)


@dataclass(frozen=True, eq=False)
class Layer:
    """Each table gives the LLR of the layer's bit, indexed by the symbols that a party sees."""

    name: str
    uses: NDArray[np.uint8]
    sender: Table
    prior: Table
    receivers: list[Table]
    rounds_at_random: bool = True
    surprises: NDArray[np.uint8] | None = None
    """If set, each sent bit says whether u goes against the prior; this is how seldom it does."""
    error_bound: float | None = None
    """On the block error of the design that this layer starts, if the scheme reports one."""
    entropies: dict[str, Reals] = field(default_factory=dict)
    """For plots: each index's entropy under each party's knowledge. Not stored with a design."""

    @property
    def is_predicted(self) -> bool:
        return self.surprises is not None

    def indices(self, use: Use) -> NDArray[np.intp]:
        return np.flatnonzero(self.uses == use)

    def count(self, use: Use) -> int:
        return len(self.indices(use))

    def send(
        self,
        engine: Engine,
        seed: int,
        *,
        sees: Sequence[Symbols] = (),
        common: Sequence[Symbols] = (),
        message: ArrayLike | None = None,
    ) -> tuple[Bits, Bits]:
        """The sequence, and the bits to pass on."""
        chosen = Role.RANDOM_POSTERIOR if self.rounds_at_random else Role.POSTERIOR
        roles = np.array([*_SHARED, Role.GIVEN, chosen, chosen, Role.GIVEN])[self.uses]
        given = self._place(message, Use.MESSAGE, "message bits", sees)
        result = self._run(engine, seed, roles, self.sender, sees, common, given, self.is_predicted)
        sent = self.indices(Use.SENT)
        if result.prior_leaves is None:
            return result.x, result.u[:, sent]
        return result.x, result.u[:, sent] ^ (result.prior_leaves[:, sent] < 0)

    def receive(
        self,
        engine: Engine,
        seed: int,
        *,
        sees: Sequence[Symbols] = (),
        common: Sequence[Symbols] = (),
        sent: ArrayLike | None = None,
        receiver: int = 0,
    ) -> tuple[Bits, Bits]:
        """The sequence, and the message."""
        passed_on = Role.PRIOR if self.is_predicted else Role.GIVEN
        decoded = Role.POSTERIOR
        roles = np.array([*_SHARED, decoded, decoded, passed_on, Role.GIVEN])[self.uses]
        given = self._place(sent, Use.SENT, "sent bits", sees)
        result = self._run(
            engine, seed, roles, self.receivers[receiver], sees, common, given, False
        )
        return result.x, result.u[:, self.indices(Use.MESSAGE)]

    def frame_seeds(self, seed: int, count: int) -> NDArray[Any]:
        entropy = np.random.SeedSequence([require_integer("seed", seed, 0), *self.name.encode()])
        return entropy.generate_state(count) >> (32 - SEED_BITS)

    def _place(
        self, values: ArrayLike | None, use: Use, what: str, sees: Sequence[Symbols]
    ) -> Bits:
        places = self.indices(use)
        if values is None:
            values = np.zeros((len(sees[0]) if sees else 0, 0))
        bits = as_bits(values, what)
        blocks = len(sees[0]) if sees else len(np.atleast_2d(bits))
        if bits.shape != (blocks, len(places)):
            raise InputError(f"{what} must have shape ({blocks}, {len(places)}), not {bits.shape}")
        given = np.zeros((blocks, len(self.uses)), np.uint8)
        given[:, places] = bits
        return given

    def _run(
        self,
        engine: Engine,
        seed: int,
        roles: NDArray[Any],
        table: Table,
        sees: Sequence[Symbols],
        common: Sequence[Symbols],
        given: Bits,
        leaves: bool,
    ) -> PassResult:
        posterior = np.broadcast_to(table[tuple(sees)], given.shape)
        has_prior = leaves or (roles & Role.PRIOR).any()
        prior = np.broadcast_to(self.prior[tuple(common)], given.shape) if has_prior else None
        seeds = self.frame_seeds(seed, len(given))
        return engine.run(roles, posterior, prior, given=given, seeds=seeds, leaves=leaves)
