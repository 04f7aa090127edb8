"""The engine whose every pass runs in the generated Verilog."""

import threading

import numpy as np
from numpy.typing import ArrayLike

from ..golden.arrays import Bits
from ..golden.engine import ENGINE_FORMAT, EngineConfig, PassResult
from ..golden.engine.protocol import check_frames, check_request
from ..golden.engine.symbols import pack_request, unpack_result
from ..golden.number_format import NumberFormat
from .native import NativeCore


class RtlEngine:
    """As `GoldenEngine`, for N from 8 to 32768. A core is built for each N when it is first met."""

    def __init__(
        self,
        number_format: NumberFormat = ENGINE_FORMAT,
        *,
        correct_f: bool = True,
        parallelism: int = 8,
    ) -> None:
        self.number_format, self.correct_f, self.parallelism = number_format, correct_f, parallelism
        self._cores: dict[int, NativeCore] = {}
        self._lock = threading.Lock()

    def config(self, n: int) -> EngineConfig:
        return EngineConfig(
            n,
            parallelism=self.parallelism,
            number_format=self.number_format,
            correct_f=self.correct_f,
        )

    def transform(self, bits: ArrayLike) -> Bits:
        frames = check_frames(bits, "bits")
        return self.run(np.zeros(frames.shape[1]), np.zeros(frames.shape), given=frames).x

    def run(
        self,
        roles: ArrayLike,
        posterior: ArrayLike,
        prior: ArrayLike | None = None,
        *,
        given: ArrayLike | None = None,
        seeds: ArrayLike | None = None,
        leaves: bool = False,
    ) -> PassResult:
        request = check_request(roles, posterior, prior, given, seeds)
        n = len(request.roles)
        with self._lock:
            if n not in self._cores:
                self._cores[n] = NativeCore(self.config(n))
        replies, _ = self._cores[n].stream(pack_request(request, self.number_format))
        result = unpack_result(replies, self.number_format)
        if not leaves:
            return PassResult(result.u, result.x)
        return result._replace(prior_leaves=None) if prior is None else result
