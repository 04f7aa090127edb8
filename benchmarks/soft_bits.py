"""Frame errors of the default formats over float's, on true LLRs and at any gain with "auto".

python benchmarks/soft_bits.py [awgn] [rayleigh]
"""

import sys
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from polarforge.golden import (
    AwgnChannel,
    Decoder,
    DecoderConfig,
    FloatDecoder,
    NrCode,
    NrDecoderConfig,
    PolarCode,
    RayleighChannel,
    StopRule,
    estimate_error_rates,
    input_level,
)

GAINS = (1e-3, 1e3)
HIGHEST_FER, ERRORS = 1e-2, 400
CONFIGS = [
    *(DecoderConfig(PolarCode.nr(128, k)) for k in (16, 64, 110)),
    *(DecoderConfig(PolarCode.nr(1024, k)) for k in (64, 128, 256, 512, 768, 922)),
    *(DecoderConfig(PolarCode.ga(*size)) for size in ((8192, 4096), (32768, 3277))),
    *(DecoderConfig(PolarCode.nr(1024, k, crc="crc11"), arch="list") for k in (100, 512, 900)),
    NrDecoderConfig(NrCode("pbch", 32, 864)),
    *(NrDecoderConfig(NrCode("dci", a, e)) for a, e in ((40, 108), (40, 432), (140, 200))),
    *(NrDecoderConfig(NrCode("uci", a, e)) for a, e in ((12, 32), (12, 512), (200, 300))),
    *(NrDecoderConfig(NrCode("uci", a, e)) for a, e in ((64, 2048), (500, 2400))),
    # From here on E is above 2N.
    NrDecoderConfig(NrCode("dci", 40, 1728)),
    NrDecoderConfig(NrCode("uci", 12, 8192)),
]


class BehindGain:
    """A decoder whose receiver hands it LLRs at the wrong scale."""

    def __init__(self, decoder: Decoder, gain: float) -> None:
        self._decoder, self._gain = decoder, np.float32(gain)

    def decode(self, llrs: ArrayLike) -> Any:
        return self._decoder.decode(np.multiply(llrs, self._gain))


def working_point(config: Any, kind: Any) -> Any:
    """The first channel, in steps of 0.25 dB, on which float's FER is under `HIGHEST_FER`."""
    decoders = {"float": FloatDecoder.beside(config, jobs=1)}
    stop = StopRule(min_errors=20, max_frames=round(20 / HIGHEST_FER))
    for step in range(200):
        channel = kind(step / 4, config.code.rate)
        point = estimate_error_rates(config.code, channel, decoders, stop=stop, seed=1)
        if point.counts["float"].fer < HIGHEST_FER:
            return channel
    raise RuntimeError(f"{config} never reaches an FER of {HIGHEST_FER}")


def table(kind: Any) -> None:
    gains = " | ".join(f"auto at {gain:g}" for gain in GAINS)
    print(f"| {kind.name} | Level | Eb/N0 (dB) | Float's FER | True LLRs | {gains} |")
    for config in CONFIGS:
        automatic = Decoder(config, llr_scale="auto", jobs=1)
        decoders: dict[str, Any] = {
            "float": FloatDecoder.beside(config, jobs=1),
            "true": Decoder(config, jobs=1),
            **{f"{gain:g}": BehindGain(automatic, gain) for gain in GAINS},
        }
        channel = working_point(config, kind)
        stop = StopRule(min_errors=ERRORS, max_frames=(1 << 29) // config.code.n)
        point = estimate_error_rates(config.code, channel, decoders, stop=stop)
        floating, *fixed = point.counts.values()
        ratios = " | ".join(f"{each.frame_errors / floating.frame_errors:.2f}" for each in fixed)
        where = f"{input_level(config)} | {channel.ebn0_db} | {floating.fer:.1e}"
        print(f"| {config.code} | {where} | {ratios} |", flush=True)


if __name__ == "__main__":
    for channel_kind in AwgnChannel, RayleighChannel:
        if channel_kind.name in (sys.argv[1:] or [channel_kind.name]):
            table(channel_kind)
