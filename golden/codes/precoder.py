"""From a payload to the message of a plain polar code: its CRC, parity checks or convolution."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Bits
from .convolution import Convolution
from .crc import Crc

Places = NDArray[np.intp]
Columns = NDArray[np.uint32]


class CodeShape(Protocol):
    """What a precoder and a decoder need of a `PolarCode`, which in turn has a precoder."""

    @property
    def n(self) -> int: ...
    @property
    def k(self) -> int: ...
    @property
    def systematic(self) -> bool: ...
    @property
    def information_set(self) -> NDArray[np.int64]: ...
    @property
    def information_mask(self) -> Any: ...
    @property
    def frozen_set(self) -> NDArray[np.int64]: ...
    @property
    def crc(self) -> Crc | None: ...
    @property
    def parity_checks(self) -> Mapping[int, tuple[int, ...]]: ...
    def _without_checks(self) -> "CodeShape": ...


@dataclass(frozen=True, eq=False)
class Precoder:
    """Every check is linear: each set bit of the message adds its column to a sum.

    In a valid message the CRC columns add up to `syndrome`, and the parity columns to zero.
    Places count bits of the message of `plain`.
    """

    plain: CodeShape
    """The same code, with every check bit counted as a message bit."""
    payload_places: Places
    crc_places: Places
    parity_places: Places
    crc_columns: Columns
    parity_columns: Columns
    syndrome: int = 0
    address_bits: int = 0
    """So many of the CRC's last bits are masked by the receiver's address. A list decoder chooses
    its path without them, or it would find a neighbour of a frame that is meant for another."""

    @classmethod
    def of(
        cls,
        code: CodeShape,
        order: Places | None = None,
        syndrome: int = 0,
        address_bits: int = 0,
    ) -> Self:
        """Information bit j is bit `order[j]` of the payload followed by its CRC."""
        parity_set = np.array(list(code.parity_checks), np.int64)
        plain = code._without_checks()
        indices = plain.information_set
        places, parity_places = (
            np.searchsorted(indices, some) for some in (code.information_set, parity_set)
        )
        places = places if order is None else places[np.argsort(order)]
        crc_columns, parity_columns = np.zeros((2, len(indices)), np.uint32)
        if code.crc:
            crc_columns[places] = code.crc.columns(len(places))
        for number, (index, sources) in enumerate(code.parity_checks.items()):
            parity_columns[np.searchsorted(indices, [*sources, index])] |= np.uint32(1 << number)
        payload, crc = places[: code.k], places[code.k :]
        return cls(
            plain, payload, crc, parity_places, crc_columns, parity_columns, syndrome, address_bits
        )

    @property
    def parity_bits(self) -> int:
        """The width of the sum of the parity columns."""
        return len(self.parity_places)

    @property
    def parity_selects(self) -> Columns:
        """The bit at each parity place is the XOR of these bits of the sum up to there."""
        return (1 << np.arange(len(self.parity_places))).astype(np.uint32)

    @property
    def feedback(self) -> Columns:
        """For each payload bit, a mask of the ones before it that are XORed into its place."""
        return np.zeros(len(self.payload_places), np.uint32)

    def precode(self, payloads: Bits) -> Bits:
        if len(self.payload_places) == self.plain.k:
            return payloads
        messages = np.zeros((len(payloads), self.plain.k), np.uint8)
        messages[:, self.payload_places] = payloads
        crc = _add_columns(messages, self.crc_columns) ^ np.uint32(self.syndrome)
        messages[:, self.crc_places[::-1]] = _bits_of(crc, len(self.crc_places))
        parity = _add_columns(messages, self.parity_columns)
        messages[:, self.parity_places] = _bits_of(parity, len(self.parity_places))
        return messages

    def is_valid(self, messages: Bits) -> NDArray[np.bool_]:
        has_crc = _add_columns(messages, self.crc_columns) == self.syndrome
        return has_crc & (_add_columns(messages, self.parity_columns) == 0)


@dataclass(frozen=True, eq=False, kw_only=True)
class PacPrecoder(Precoder):
    """To a decoder, a PAC code's frozen bits are parity checks that share one short sum."""

    convolution: Convolution
    profile: Precoder
    """That of the same code without its convolution, which gives the message bits of v."""

    @classmethod
    def around(cls, code: CodeShape, profile: Precoder, convolution: Convolution) -> Self:
        plain = code._without_checks()
        indices, columns = plain.information_set, np.zeros(code.n, np.uint32)
        places = np.searchsorted(indices, code.information_set)
        columns[code.information_set] = profile.crc_columns
        return cls(
            plain,
            places[: code.k],
            places[code.k :],
            np.delete(np.arange(len(indices)), places),
            convolution.columns_of_u(columns.tolist())[indices],
            convolution.remainders(code.n)[indices],
            convolution=convolution,
            profile=profile,
        )

    @property
    def parity_bits(self) -> int:
        return self.convolution.memory

    @property
    def parity_selects(self) -> Columns:
        indices = self.plain.information_set[self.parity_places]
        return self.convolution.selects(self.plain.n)[indices]

    @property
    def feedback(self) -> Columns:
        return self.convolution.feedback(self.plain.information_set[self.payload_places])

    def precode(self, payloads: Bits) -> Bits:
        v = np.zeros((len(payloads), self.plain.n), np.uint8)
        messages = replace(self.profile, syndrome=self.syndrome).precode(payloads)
        v[:, self.profile.plain.information_set] = messages
        return self.convolution.apply(v).take(self.plain.information_set, axis=1)


def _bits_of(sums: Columns, count: int) -> NDArray[np.integer]:
    """A row for each sum, its lowest bit first."""
    return (sums[:, None] >> np.arange(count)) & 1


def _add_columns(messages: Bits, columns: Columns) -> Columns:
    from ..kernels.checks import add_columns

    return add_columns(messages, columns)
