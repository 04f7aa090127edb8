"""The encoder's model."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Bits, as_bits, as_frames, map_frames
from .code import PolarCode


class Encoder:
    """Encodes on `jobs` threads; the default is one a core."""

    def __init__(self, code: PolarCode, *, jobs: int | None = None) -> None:
        self.code = code
        self._jobs = jobs
        self._frozen_set = code.frozen_set

    def encode(self, messages: ArrayLike) -> Bits:
        """Bits of shape (frames, K) or (K,) to codewords of shape (frames, N) or (N,)."""
        bits = as_bits(as_frames(messages, self.code.k, "message bits"), "message bits")
        return map_frames(self._encode, bits, self.code.n, self._jobs)

    def _encode(self, messages: Bits, codewords: Bits) -> None:
        from .kernels.butterfly import encode_frames
        from .kernels.interleave import staging_block, vector_rows

        code = self.code
        block, rows = staging_block(code.n, np.uint8), vector_rows(code.n + code.k, np.uint8)
        encode_frames(
            messages,
            code.information_set,
            self._frozen_set,
            code.systematic,
            block,
            rows,
            codewords,
        )
