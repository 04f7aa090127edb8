"""A layer: one polar-coded sequence of bits that a sender chooses and its receivers rebuild."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...golden.base.arrays import Bits, as_bits
from ...golden.base.distributions import Reals
from ...golden.base.errors import InputError
from ...golden.engine import Engine, Role
from .draws import Seed, as_draws
from .path_check import Sums, check_columns, from_check_bits, sums_of, to_check_bits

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
    CHECK = 6
    """It carries a bit of the message's CRC, by which a receiver picks its path."""


_SHARED = (Role.RANDOM_PRIOR, Role.PRIOR)


def columns_for(uses: NDArray[np.uint8], check_bits: int) -> Sums:
    """A check that is sent covers the inferred bits, and one among `uses` covers the message."""
    if check_bits:
        return check_columns(uses == Use.INFERRED, check_bits)
    return check_columns(np.isin(uses, (Use.MESSAGE, Use.CHECK)), int((uses == Use.CHECK).sum()))


def add_check(given: Bits, uses: NDArray[np.uint8], columns: Sums) -> None:
    """Fill in the `CHECK` indices of `given`, so that each block's sum is zero."""
    if width := int((uses == Use.CHECK).sum()):
        given[:, uses == Use.CHECK] = to_check_bits(sums_of(given, columns), width)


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
    list_size: int = 1
    check_bits: int = 0
    """Of the CRC of the inferred bits, which follows the sent ones."""
    is_compact: bool = False
    """Its range-coded packets have no length field. Designs of version 1 have one."""
    lists_conflicts: bool = False
    """A packet ends with the places where the sequence contradicts its sender's source."""

    @property
    def is_predicted(self) -> bool:
        return self.surprises is not None

    def indices(self, use: Use) -> NDArray[np.intp]:
        return np.flatnonzero(self.uses == use)

    def count(self, use: Use) -> int:
        return len(self.indices(use))

    @property
    def sent_bits(self) -> int:
        return self.count(Use.SENT) + self.check_bits

    @cached_property
    def columns(self) -> Sums:
        return columns_for(self.uses, self.check_bits)

    @property
    def sender_roles(self) -> NDArray[Any]:
        chosen = Role.RANDOM_POSTERIOR if self.rounds_at_random else Role.POSTERIOR
        return np.array([*_SHARED, Role.GIVEN, chosen, chosen, Role.GIVEN, Role.GIVEN])[self.uses]

    @property
    def receiver_roles(self) -> NDArray[Any]:
        passed_on, decoded = Role.PRIOR if self.is_predicted else Role.GIVEN, Role.POSTERIOR
        return np.array([*_SHARED, decoded, decoded, passed_on, Role.GIVEN, decoded])[self.uses]

    def send(
        self,
        engine: Engine,
        seed: Seed,
        *,
        sees: Sequence[Symbols] = (),
        common: Sequence[Symbols] = (),
        message: ArrayLike | None = None,
    ) -> tuple[Bits, Bits]:
        """The sequence, and the bits to pass on."""
        bits = _as_rows(message, self.count(Use.MESSAGE), "message bits", sees)
        given, roles = self.place(bits, Use.MESSAGE), self.sender_roles
        add_check(given, self.uses, self.columns)
        posterior, prior = self._planes(roles, self.sender, sees, common, len(given))
        shared = {"given": given, "seeds": self.frame_seeds(seed, len(given))}
        if self._needs_list(roles):
            u, x, _ = engine.run_list(roles, posterior, prior, list_size=self.list_size, **shared)
            return x, self.with_check(self.passed_on(engine, u, prior), u)
        u, x, _, leaves = engine.run(roles, posterior, prior, **shared, leaves=self.is_predicted)
        flags = u if leaves is None else u ^ (leaves < 0)
        return x, self.with_check(flags[:, self.indices(Use.SENT)], u)

    def passed_on(self, engine: Engine, u: Bits, prior: Table | None) -> Bits:
        """The sent bits that stand for `u`. A list keeps no leaves, so a pass finds them."""
        sent = self.indices(Use.SENT)
        if prior is None or not self.is_predicted or not len(sent):
            return u[:, sent]
        leaves = engine.run(np.zeros(len(self.uses)), prior, given=u, leaves=True).posterior_leaves
        assert leaves is not None
        return u[:, sent] ^ (leaves[:, sent] < 0)

    def with_check(self, sent: Bits, u: Bits) -> Bits:
        if not self.check_bits:
            return sent
        return np.hstack([sent, to_check_bits(sums_of(u, self.columns), self.check_bits)])

    def receive(
        self,
        engine: Engine,
        seed: Seed,
        *,
        sees: Sequence[Symbols] = (),
        common: Sequence[Symbols] = (),
        sent: ArrayLike | None = None,
        receiver: int = 0,
    ) -> tuple[Bits, Bits]:
        """The sequence, and the message."""
        bits, check = np.hsplit(
            _as_rows(sent, self.sent_bits, "sent bits", sees), [self.count(Use.SENT)]
        )
        roles = self.receiver_roles
        planes = self._planes(roles, self.receivers[receiver], sees, common, len(bits))
        shared = {"given": self.place(bits, Use.SENT), "seeds": self.frame_seeds(seed, len(bits))}
        if self._needs_list(roles):
            checks = {"columns": self.columns, "syndromes": from_check_bits(check)}
            u, x, _ = engine.run_list(roles, *planes, list_size=self.list_size, **shared, **checks)
        else:
            u, x, *_ = engine.run(roles, *planes, **shared)
        return x, u[:, self.indices(Use.MESSAGE)]

    def frame_seeds(self, seed: Seed, count: int) -> NDArray[Any]:
        return as_draws(seed).frame_seeds(self.name, count)

    def place(self, bits: Bits, use: Use) -> Bits:
        """Blocks of u that hold `bits` at the indices of this use, and zeros elsewhere."""
        given = np.zeros((len(bits), len(self.uses)), np.uint8)
        given[:, self.indices(use)] = bits
        return given

    def _needs_list(self, roles: NDArray[Any]) -> bool:
        return self.list_size > 1 and bool((roles == Role.POSTERIOR).any())

    def _planes(
        self,
        roles: NDArray[Any],
        table: Table,
        sees: Sequence[Symbols],
        common: Sequence[Symbols],
        blocks: int,
    ) -> tuple[Table, Table | None]:
        shape, has_prior = (blocks, len(self.uses)), self.is_predicted or (roles & Role.PRIOR).any()
        prior = np.broadcast_to(self.prior[tuple(common)], shape) if has_prior else None
        return np.broadcast_to(table[tuple(sees)], shape), prior


def _as_rows(values: ArrayLike | None, width: int, what: str, sees: Sequence[Symbols]) -> Bits:
    """A row of `width` bits for each block."""
    bits = as_bits(np.zeros((len(sees[0]) if sees else 0, 0)) if values is None else values, what)
    blocks = len(sees[0]) if sees else len(np.atleast_2d(bits))
    if bits.shape != (blocks, width):
        raise InputError(f"{what} must have shape ({blocks}, {width}), not {bits.shape}")
    return bits
