"""Carries a few bits over the dirty-paper channel, with no side bits of its own.

It is scalar Costa precoding: each bit of a polar codeword picks one of two dithered combs, and the
sender steps from the interference to the nearest tooth.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...golden.base.arrays import Bits
from ...golden.base.distributions import Reals
from ...golden.base.errors import InputError
from ...golden.codes.limits import MAX_LENGTH
from ...golden.engine import Engine
from ..base.design import Designer, cheapest
from ..base.draws import Draws
from ..base.layer import Layer, Use

BINS, _FINE_STEPS = 64, 16


@dataclass(frozen=True)
class Trailer:
    power: float
    noise_variance: float

    @property
    def _period(self) -> float:
        return math.sqrt(12 * self.power)

    @property
    def _inflation(self) -> float:
        return self.power / (self.power + self.noise_variance)

    def _law(self) -> Reals:
        """Of the bit and the received phase: uniform self-noise plus Gaussian noise, folded."""
        steps = BINS * _FINE_STEPS
        harmonics = np.arange(steps // 2 + 1)
        deviation = self._inflation * math.sqrt(self.noise_variance) / self._period
        spectrum = np.sinc((1 - self._inflation) * harmonics) * np.sinc(harmonics / BINS)
        spectrum *= np.exp(-2 * (math.pi * deviation * harmonics) ** 2)
        zero = np.maximum(np.fft.irfft(spectrum)[::_FINE_STEPS], 1e-18)
        return np.array([zero, np.roll(zero, BINS // 2)]) / (2 * zero.sum())

    def design(self, bits: int, budget: float) -> tuple[Layer, float]:
        """The shortest code that meets the budget, and its bound on block error."""
        n = max(8, 1 << (bits - 1).bit_length())
        while n <= MAX_LENGTH:
            designer = Designer("side bits", self._law(), n, 0, receivers=[(1,)])
            errors = designer.decoding_errors()
            is_message = cheapest(errors, bits)
            if (bound := float(errors[is_message].sum())) <= budget:
                return designer.layer(np.where(is_message, Use.MESSAGE, Use.FROZEN)), bound
            n *= 2
        raise InputError(f"no trailer can carry {bits} side bits; raise block_error or the power")

    def _dither(self, shape: tuple[int, ...], draws: Draws) -> Reals:
        return draws.words("dither", shape[0], shape[1], numpy_key=[1]) / 2**32

    def send(self, layer: Layer, engine: Engine, draws: Draws, bits: Bits, state: Reals) -> Reals:
        x = layer.send(engine, draws, message=bits)[0]
        phase = x / 2 + self._dither(x.shape, draws) - self._inflation * state / self._period
        return self._period * (phase - np.rint(phase))

    def receive(self, layer: Layer, engine: Engine, draws: Draws, received: Reals) -> Bits:
        phase = self._inflation * received / self._period - self._dither(received.shape, draws)
        bins = np.rint(phase % 1 * BINS).astype(np.intp) % BINS
        return layer.receive(engine, draws, sees=[bins])[1]
