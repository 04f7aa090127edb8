"""Codes that a programmable core has room for."""

from contextlib import suppress
from typing import Any

import numpy as np

from ...golden import DecoderConfig, InputError, NrCode, PolarCode
from ...hdl import program_image


def loadable_code(core: DecoderConfig, n: int, rng: np.random.Generator) -> PolarCode:
    """A random code whose program fits, or else the core's own."""
    code = PolarCode.bhattacharyya(
        n, int(rng.integers(1, n + 1)), design_erasure=0.4, systematic=bool(rng.integers(2))
    )
    try:
        program_image(core, code)
    except InputError:
        return core.code
    return code


def loadable_nr_codes(core: Any) -> list[NrCode]:
    """Short codes of each kind and the core's own, as far as they fit together."""
    codes: list[NrCode] = []
    for code in NrCode("uci", 12, 32), NrCode("dci", 5, 54), NrCode("uci", 21, 90), core.code:
        with suppress(InputError):
            program_image(core, *codes, code)
            codes.append(code)
    return codes
