"""Random traffic for a self-configuring 5G NR core, with another request on every frame."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...golden.codes.encoder import Encoder
from ...golden.codes.nr import BROADCAST_CODED_BITS, RNTI_BITS, NrCode
from ...golden.codes.nr_scrambling import MAX_CELL_ID, MAX_UPLINK_ID, Scrambling
from ...golden.cores.nr.frames import RequestedFrame
from ...golden.cores.nr.requests import L_MAX_CHOICES, MOST_RNTIS, NrRequest

# Each lies just beyond a limit of the standard.
_ILLEGAL = (
    ("uci", 11, 40), ("uci", 19, 27), ("uci", 20, 30), ("uci", 1707, 4000), ("uci", 100, 8193),
    ("uci", 1013, 1035), ("uci", 400, 16386), ("dci", 0, 108), ("dci", 141, 432), ("dci", 5, 35),
    ("dci", 40, 0), ("pbch", 31, 864), ("pbch", 32, 432), ("uci", 4095, 65535),
)  # fmt: skip
_ILLEGAL_SHARE, _AGAIN_SHARE, _NOISE_SHARE = 0.08, 0.3, 0.2
_SCRAMBLED_SHARE, _BLANK_SHARE = 0.75, 0.03


def short_codes(count: int, rng: np.random.Generator, downlink: bool = False) -> list[NrCode]:
    """Different codes that are quick to simulate, with every kind of rate matching and CRC."""
    codes = {NrCode("uci", 12, 300), NrCode("uci", 13, 22), NrCode("dci", 5, 140)}
    if downlink:
        codes = {NrCode("pbch", 32, 864), NrCode("dci", 1, 36), NrCode("dci", 5, 140)}
    while len(codes) < count:
        a = int(rng.integers(12, 30))
        channel = "dci" if downlink or len(codes) % 2 else "uci"
        codes.add(NrCode(channel, a, int(rng.integers(a + 24, 130))))
    return sorted(codes, key=str)


def random_requests(
    config: Any, codes: Sequence[NrCode], count: int, rng: np.random.Generator
) -> list[RequestedFrame]:
    """At least `count` frames of `codes` for the core of `config`, and a few illegal ones."""
    frames: list[RequestedFrame] = []
    while len(frames) < count:
        if rng.random() < _ILLEGAL_SHARE:
            request = NrRequest(*_ILLEGAL[rng.integers(len(_ILLEGAL))])
            frames.append((request, rng.integers(0, 2, rng.integers(1, 30))))
        else:
            frames.append(_legal_frame(config, codes[int(rng.integers(len(codes)))], rng))
        while config.has_verdict and rng.random() < _AGAIN_SHARE:
            last = frames[-1][0]
            # A size that is in use, where there is one; and now and then a length that is wrong.
            sizes = [code for code in codes if code.n == last.coded_bits] or [last.code or codes[0]]
            other = sizes[rng.integers(len(sizes))] if rng.random() < 0.8 else codes[0]
            is_alike = other.channel == last.channel and rng.random() < 0.8
            scrambling = last.scrambling if is_alike else _scrambling(config, other, rng)
            request = _request(other, last.rntis, rng)
            frames.append((replace(request, is_again=True, scrambling=scrambling), None))
    return frames


def _legal_frame(config: Any, code: NrCode, rng: np.random.Generator) -> RequestedFrame:
    rntis = rng.integers(1 << RNTI_BITS, size=MOST_RNTIS + 1).tolist()
    if not config.has_verdict:
        request = NrRequest.of(code, rntis=rntis[:1], scrambling=_scrambling(config, code, rng))
        return request, rng.integers(0, 2, code.k)
    # The frame's own RNTI is at any place in the list, or beyond its end.
    own = rntis[rng.integers(len(rntis))] if code.channel == "dci" else None
    asked = "any" if rng.random() < 0.2 else rntis[: int(rng.integers(1, MOST_RNTIS + 1))]
    request, llrs = _request(code, asked, rng), _received(config, replace(code, rnti=own), rng)
    if scrambling := _scrambling(config, code, rng):
        has_sequence = code.channel != "pbch" or code.n == BROADCAST_CODED_BITS[0]
        # The ones' complement keeps the most negative code in use.
        llrs = (
            llrs ^ -scrambling.sequence(code.channel, code.n).astype(int) if has_sequence else llrs
        )
    if config.takes_scrambling and rng.random() < _BLANK_SHARE:
        llrs[:] = 0
    return replace(request, scrambling=scrambling), llrs


def _scrambling(config: Any, code: NrCode, rng: np.random.Generator) -> Scrambling | None:
    if not config.takes_scrambling or rng.random() > _SCRAMBLED_SHARE:
        return None
    if code.channel != "pbch":
        identities = MAX_UPLINK_ID + 1 if code.channel == "uci" else 1 << RNTI_BITS
        return Scrambling(*rng.integers([identities, 1 << RNTI_BITS]).tolist())
    l_max = int(rng.choice(L_MAX_CHOICES))
    cell_id, index = rng.integers([MAX_CELL_ID + 1, l_max]).tolist()
    return Scrambling(cell_id, ssb_index=index, l_max=l_max)


def _request(code: NrCode, rntis: Any, rng: np.random.Generator) -> NrRequest:
    threshold = int(rng.integers(256)) if rng.random() < 0.3 else 0
    return NrRequest.of(code, rntis=rntis, threshold=threshold, is_search=bool(rng.integers(2)))


def _received(config: Any, code: NrCode, rng: np.random.Generator) -> Any:
    """A codeword in noise, or noise alone, at any level from a few codes to saturation."""
    signs = 1.0 - 2.0 * Encoder(code).encode(rng.integers(0, 2, code.k))
    snr = 0 if rng.random() < _NOISE_SHARE else code.rate * 10 ** rng.uniform(0.3, 1.2)
    limit = config.number_format.channel_limit
    values = (np.sqrt(snr) * signs + rng.standard_normal(code.n)) * limit ** rng.uniform(0, 1.1)
    return np.rint(values).clip(-limit - 1, limit).astype(int)
