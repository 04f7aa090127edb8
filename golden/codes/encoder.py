"""The encoder's model."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Bits, as_bits, as_frames, map_frames
from .any_code import Code, require_code


class Encoder:
    """Encodes messages with `code`, a `PolarCode` or an `NrCode`, and adds any CRC."""

    def __init__(self, code: Code, *, jobs: int | None = None) -> None:
        require_code("Encoder", code)
        self.code = code
        self._jobs = jobs
        self._precoder = code.precoder
        self._frozen_set = code.precoder.plain.frozen_set

    def encode(self, messages: ArrayLike) -> Bits:
        """Bits of shape (frames, K) or (K,) to codewords of shape (frames, N) or (N,)."""
        bits = as_bits(as_frames(messages, self.code.k, "message bits"), "message bits")
        return map_frames(self._encode, bits, self.code.n, self._jobs)

    def _encode(self, messages: Bits, sent: Bits) -> None:
        matching = self.code.rate_matching
        if matching is None:
            self._encode_blocks(messages, sent)
            return
        codewords = np.empty((len(sent) * matching.blocks, self.code.precoder.plain.n), np.uint8)
        self._encode_blocks(matching.split(messages), codewords)
        sent[:] = matching.match(codewords)

    def _encode_blocks(self, payloads: Bits, codewords: Bits) -> None:
        from ..kernels.butterfly import encode_into

        precoder = self._precoder
        messages, plain = precoder.precode(payloads), precoder.plain
        encode_into(codewords, messages, plain.information_set, self._frozen_set, plain.systematic)


class NearMissEncoder(Encoder):
    """Sends codewords whose CRC has one wrong bit, to test a decoder's check."""

    def __init__(self, code: Code, bit: int) -> None:
        super().__init__(code)
        self._precoder = replace(code.precoder, syndrome=code.precoder.syndrome ^ (1 << bit))
