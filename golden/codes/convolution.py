"""The convolution ahead of the polar transform in a PAC code.

The message and frozen zeros make v, and u[i] is the XOR of c[k] v[i - k]. The polynomial c is
written in octal with c[0] first, so 133 is 1 + D^2 + D^3 + D^5 + D^6.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Bits
from ..base.errors import InputError

DEFAULT_POLYNOMIAL = 0o133
MAX_MEMORY = 16


def check_polynomial(polynomial: Any) -> int:
    """Text is read as octal."""
    if isinstance(polynomial, str):
        digits = polynomial.removeprefix("0o")
        if not digits or set(digits) - set("01234567"):
            raise InputError(f"a PAC polynomial is in octal, such as 133, not {polynomial!r}")
        polynomial = int(digits, 8)
    if isinstance(polynomial, bool) or not isinstance(polynomial, int | np.integer):
        raise InputError(f"a PAC polynomial is an integer, such as 0o133, not {polynomial!r}")
    if not 3 <= polynomial < 2 << MAX_MEMORY or polynomial % 2 == 0:
        raise InputError(
            f"a PAC polynomial must be odd, with 2 to {MAX_MEMORY + 1} bits, "
            f"not {polynomial:o} in octal"
        )
    return int(polynomial)


@dataclass(frozen=True)
class Convolution:
    polynomial: int

    @property
    def memory(self) -> int:
        return self.polynomial.bit_length() - 1

    @cached_property
    def delays(self) -> list[int]:
        """Each k above 0 at which c[k] is 1."""
        return [k for k, digit in enumerate(f"{self.polynomial:b}") if k and digit == "1"]

    def apply(self, v: Bits) -> Bits:
        """Along the last axis."""
        u = v.copy()
        for delay in self.delays:
            u[..., delay:] ^= v[..., :-delay]
        return u

    def reach(self, information_set: NDArray[np.int64], n: int) -> NDArray[np.int64]:
        """The indices at which u can be 1."""
        reached = np.unique(np.add.outer(information_set, [0, *self.delays]))
        return reached[reached < n]

    def columns_of_u(self, columns_of_v: list[int]) -> NDArray[np.uint32]:
        """The same linear checks, as what each bit of u adds to them."""
        columns = [*columns_of_v, *[0] * self.memory]
        for index in reversed(range(len(columns_of_v))):
            for delay in self.delays:
                columns[index] ^= columns[index + delay]
        return np.array(columns[: len(columns_of_v)], np.uint32)

    def remainders(self, n: int) -> NDArray[np.uint32]:
        """D^i modulo c(D), for each index i. A path keeps the sum of those where its u is 1."""
        modulus, powers = sum(1 << delay for delay in (0, *self.delays)), [1]
        while len(powers) < n:
            shifted = powers[-1] << 1
            powers.append(shifted ^ modulus if shifted >> self.memory else shifted)
        return np.array(powers, np.uint32)

    def selects(self, n: int) -> NDArray[np.uint32]:
        """For each index i, the bits of that sum whose XOR is u[i] ^ v[i].

        They are the last terms of 1 / c(D), up to that of D^i. So the sum stands in for the
        encoder's shift register, and need not move from one index to the next.
        """
        taps, windows = sum(1 << (delay - 1) for delay in self.delays), [1]
        while len(windows) < n:
            term = (windows[-1] & taps).bit_count() % 2
            windows.append((windows[-1] << 1 | term) % (1 << self.memory))
        return np.array(windows, np.uint32)

    def feedback(self, information_set: NDArray[np.int64]) -> NDArray[np.uint32]:
        """For each message bit, a mask of the earlier ones in its u. Bit 0 is the latest."""
        masks = np.zeros(len(information_set), np.uint32)
        for back in range(1, self.memory + 1):
            distances = information_set[back:] - information_set[:-back]
            masks[back:] |= np.isin(distances, self.delays).astype(np.uint32) << (back - 1)
        return masks
