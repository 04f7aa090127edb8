"""A file of LLRs with no negative value decodes to zeros, and is most likely something else."""

import logging
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.errors import InputError

_log = logging.getLogger(__name__)

_LARGEST_BYTE, _MIDDLE_BYTE = 255, 128
_OVERRIDE = "or --soft-bits if they really are LLRs"


class SignCheck:
    """Sees a file's values until one is negative. If none is, it says what they look like."""

    def __init__(self, name: str, *, is_waived: bool) -> None:
        self._name, self._is_settled = name, is_waived
        self._least, self._largest, self._are_whole, self._type = np.inf, 0.0, True, ""

    def add(self, values: NDArray[Any]) -> None:
        if self._is_settled:
            return
        self._least = min(self._least, float(values.min()))
        self._largest = max(self._largest, float(values.max()))
        self._is_settled = self._least < 0
        self._are_whole = self._are_whole and bool((values == np.rint(values)).all())
        self._type = values.dtype.name

    def conclude(self) -> None:
        """Raises for bits and unsigned numbers. Anything else could be an all-zero codeword."""
        if self._is_settled or (self._largest == 0 and self._type != "bool"):
            return
        if self._are_whole and self._largest <= 1:
            what = "booleans" if self._type == "bool" else "only zeros and ones"
            raise InputError(
                f"{self._name} holds {what}, which are bits, not LLRs; "
                f"pass --hard-bits, {_OVERRIDE}"
            )
        spans_a_byte = self._least < _MIDDLE_BYTE / 2 and self._largest >= _MIDDLE_BYTE
        are_bytes = self._are_whole and spans_a_byte and self._largest <= _LARGEST_BYTE
        if are_bytes or self._type.startswith("uint"):
            what = "bytes" if self._largest <= _LARGEST_BYTE else "integers"
            raise InputError(
                f"{self._name} holds unsigned {what}, from {self._least:g} to {self._largest:g}, "
                f"and LLRs are signed; subtract their midpoint, such as 128, "
                f"or pass --soft-bits if they really are LLRs"
            )
        _log.warning(
            "%s has no negative value, so it stands for constant bits; unsigned soft bits and "
            "probabilities must be turned into LLRs, ln P(0)/P(1), first",
            self._name,
        )
