"""Every source scheme behind one face: blocks to packets, and packets to blocks."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...golden.engine import Engine
from ..base.coded_passes import ARITHMETIC
from ..base.draws import Draws
from ..lattice import GrayWyner, LatticeQuantizer, WynerZiv
from ..markov import MarkovSource
from ..source import LossyBinary, SlepianWolf
from . import radix
from .packets import join_packets, split_packets
from .survey import Expected, Gaussian, Survey
from .symbol_files import Kind, Values


class Coded(NamedTuple):
    packets: list[bytes]
    """One for each description."""
    checked: Values | None = None
    """What a receiver must arrive at, where it may not."""


class Decoded(NamedTuple):
    values: Values
    checked: Values | None = None


class Source:
    """By default one sender describes real samples to one receiver, which cannot go wrong."""

    sources = descriptions = receivers = 1
    kind = rebuilt_kind = Kind("the samples", None)
    side_kind: Kind | None = None
    is_checked = False
    padding, side_padding = 0, 0
    """What fills the last block."""

    def __init__(self, scheme: Any, engine: Engine) -> None:
        self.scheme, self.engine = scheme, engine

    def heard_by(self, receiver: int) -> Sequence[int]:
        """The descriptions that it takes."""
        return [0]

    def _joined(self, packets: Any) -> bytes:
        """An arithmetic-coded lattice has a packet for each block."""
        return join_packets(packets) if self.scheme.coding == ARITHMETIC else packets

    def _split(self, data: bytes, blocks: int) -> Any:
        return split_packets(data, blocks) if self.scheme.coding == ARITHMETIC else data

    def encode(self, blocks: list[Values], draws: Draws) -> Coded:
        return Coded([self._joined(self.scheme.codebook.encode(self.engine, blocks[0], draws)[0])])

    def decode(
        self, receiver: int, packets: list[bytes], blocks: int, side: Any, draws: Draws
    ) -> Decoded:
        return Decoded(
            self.scheme.codebook.decode(self.engine, self._split(packets[0], blocks), draws)
        )

    def source_notes(self, survey: Survey) -> list[str]:
        """It scales whatever it is given, unless it is the cores' form."""
        if self.scheme.coding == ARITHMETIC:
            return survey.notes(Gaussian(0, self.scheme.sigma))
        found: Any = survey.found
        return survey.notes(Gaussian(0, found.deviation))

    def side_notes(self, survey: Survey) -> list[str]:
        return []


class Lossless(Source):
    is_checked = True

    def _sent_symbols(self) -> int:
        """Of a block."""
        return self.scheme.layers[0].sent_bits

    def _decode(self, sent: Values, side: Any) -> Values:
        return self.scheme.receiver(self.engine).decode(sent, side)

    def encode(self, blocks: list[Values], draws: Draws) -> Coded:
        sent = self.scheme.sender(self.engine).encode(blocks[0])
        return Coded(
            [radix.digits_to_bytes(sent, self.kind.alphabet or 0)], blocks[0].astype(np.uint8)
        )

    def decode(
        self, receiver: int, packets: list[bytes], blocks: int, side: Any, draws: Draws
    ) -> Decoded:
        size = self._sent_symbols()
        sent = radix.digits_from_bytes(packets[0], self.kind.alphabet or 0, blocks * size)
        values = self._decode(sent.reshape(blocks, size), side).astype(np.uint8)
        return Decoded(values, values)


class WithSideSymbols(Lossless):
    def __init__(self, scheme: Any, engine: Engine) -> None:
        super().__init__(scheme, engine)
        self._law = law = np.pad(
            scheme.distribution, ((0, 0), (0, scheme.distribution.shape[1] == 1))
        )
        self.kind = self.rebuilt_kind = Kind("the source", 2)
        self.side_kind = Kind("the side information", law.shape[1])
        self.padding, self.side_padding = map(int, np.unravel_index(law.argmax(), law.shape))

    def source_notes(self, survey: Survey) -> list[str]:
        return survey.notes(self._law.sum(axis=1))

    def side_notes(self, survey: Survey) -> list[str]:
        return survey.notes(self._law.sum(axis=0))


class Markov(Lossless):
    def __init__(self, scheme: Any, engine: Engine) -> None:
        super().__init__(scheme, engine)
        self._law: Expected = scheme.model.stationary @ scheme.model.emissions
        self.kind = self.rebuilt_kind = Kind("the source", scheme.alphabet.q)
        self.padding = int(np.argmax(self._law))

    def _sent_symbols(self) -> int:
        return int(self.scheme.is_sent.sum() + self.scheme.check_places.sum())

    def _decode(self, sent: Values, side: Any) -> Values:
        return self.scheme.receiver(self.engine).decode(sent)

    def source_notes(self, survey: Survey) -> list[str]:
        return survey.notes(self._law, 2 * self.scheme.model.memory)


class LossySymbols(Source):
    rebuilt_kind = Kind("the reconstruction", 2)

    def __init__(self, scheme: Any, engine: Engine) -> None:
        super().__init__(scheme, engine)
        self._law = np.pad(scheme.distribution, (0, len(scheme.distribution) == 1))
        self.kind, self.padding = Kind("the source", len(self._law)), int(self._law.argmax())

    def encode(self, blocks: list[Values], draws: Draws) -> Coded:
        return Coded([join_packets(self.scheme.describe(self.engine, blocks[0], draws)[0])])

    def decode(
        self, receiver: int, packets: list[bytes], blocks: int, side: Any, draws: Draws
    ) -> Decoded:
        party = self.scheme.receiver(self.engine)
        return Decoded(party.decode(split_packets(packets[0], blocks), seed=draws))

    def source_notes(self, survey: Survey) -> list[str]:
        return survey.notes(self._law)


class WithSideSamples(Source):
    side_kind = Kind("the side information", None)
    is_checked = True

    def encode(self, blocks: list[Values], draws: Draws) -> Coded:
        packet, points = self.scheme.describe(self.engine, blocks[0], draws)
        return Coded([self._joined(packet)], points)

    def decode(
        self, receiver: int, packets: list[bytes], blocks: int, side: Any, draws: Draws
    ) -> Decoded:
        return Decoded(
            *self.scheme.rebuild(self.engine, self._split(packets[0], blocks), side, draws)
        )

    def source_notes(self, survey: Survey) -> list[str]:
        return survey.notes(Gaussian(0, float(np.hypot(self.scheme.sigma_y, self.scheme.sigma_z))))

    def side_notes(self, survey: Survey) -> list[str]:
        return survey.notes(Gaussian(0, self.scheme.sigma_y))


class CommonAndPrivate(Source):
    def __init__(self, scheme: Any, engine: Engine) -> None:
        super().__init__(scheme, engine)
        self.sources = self.receivers = scheme.sources
        self.descriptions = 1 + scheme.sources

    def heard_by(self, receiver: int) -> Sequence[int]:
        return [0, 1 + receiver]

    def encode(self, blocks: list[Values], draws: Draws) -> Coded:
        return Coded(
            [*map(self._joined, self.scheme.describe(self.engine, np.array(blocks), draws)[0])]
        )

    def decode(
        self, receiver: int, packets: list[bytes], blocks: int, side: Any, draws: Draws
    ) -> Decoded:
        own = (self._split(data, blocks) for data in packets)
        return Decoded(self.scheme.receiver(self.engine, receiver + 1).decode(*own, seed=draws))

    def source_notes(self, survey: Survey) -> list[str]:
        return survey.notes(Gaussian(0, 1))


SOURCES: dict[type, type[Source]] = {
    LatticeQuantizer: Source,
    SlepianWolf: WithSideSymbols,
    MarkovSource: Markov,
    LossyBinary: LossySymbols,
    WynerZiv: WithSideSamples,
    GrayWyner: CommonAndPrivate,
}
