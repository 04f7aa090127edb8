"""Cyclic redundancy checks, as 3GPP TS 38.212 defines them."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ..base.errors import InputError, require_integer

MAX_CRC_BITS = 32

NAMED_CRCS = {
    "crc6": (6, 0x21),
    "crc11": (11, 0x621),
    "crc16": (16, 0x1021),
    "crc24a": (24, 0x864CFB),
    "crc24b": (24, 0x800063),
    "crc24c": (24, 0xB2B117),
    "crc32": (32, 0x04C11DB7),
}


@dataclass(frozen=True)
class Crc:
    """A cyclic redundancy check of `bits` bits, from 1 to 32.

    `polynomial` has x^0 as its lowest bit. It may leave out its term of degree `bits`, and is
    stored without it. A message's first bit is the highest power. The register starts at zero, and
    is not inverted.
    """

    bits: int
    polynomial: int

    def __post_init__(self) -> None:
        bits = require_integer("the CRC's width", self.bits, 1, MAX_CRC_BITS)
        polynomial = require_integer("the CRC's polynomial", self.polynomial, 0)
        if polynomial >> bits > 1:
            raise InputError(f"the polynomial {polynomial:#x} is too long for a {bits}-bit CRC")
        if not polynomial & 1:
            raise InputError(
                f"the polynomial {polynomial:#x} has no constant term; write it with x^0 as its "
                "lowest bit, not reversed or in Koopman's form"
            )
        object.__setattr__(self, "bits", bits)
        object.__setattr__(self, "polynomial", polynomial & ~(1 << bits))

    @classmethod
    def parse(cls, text: str) -> Self:
        """A name such as "crc11", or a width and a polynomial such as "8:0x07"."""
        name = text.strip().lower() if isinstance(text, str) else ""
        if name in NAMED_CRCS:
            return cls(*NAMED_CRCS[name])
        if match := re.fullmatch(r"(\d{1,3}):0x([0-9a-f]{1,16})", name):
            return cls(int(match[1]), int(match[2], 16))
        raise InputError(
            f"unknown CRC {text!r}; choose from {', '.join(NAMED_CRCS)}, "
            "or give a width and a polynomial, such as 8:0x07"
        )

    def __str__(self) -> str:
        names = (name for name, pair in NAMED_CRCS.items() if pair == (self.bits, self.polynomial))
        return next(names, f"{self.bits}:{self.polynomial:#x}")

    def columns(self, length: int) -> NDArray[np.uint32]:
        """What each of `length` bits, of which the CRC is the last, adds to the remainder."""
        powers, power, divisor = [], 1, self.polynomial | 1 << self.bits
        for _ in range(length):
            powers.append(power)
            power <<= 1
            if power >> self.bits:
                power ^= divisor
        return np.array(powers[::-1], np.uint32)


def as_crc(crc: Crc | str | None) -> Crc | None:
    return crc if crc is None or isinstance(crc, Crc) else Crc.parse(crc)
