"""Reads streams of version 1, whose lattice has a Gaussian prior on every level.

The first record holds the array's shape and each level's frozen set and prior table, deflated. Each
later record is a chunk: its mean and scale, and a range-coded packet.
"""

import json
import math
import struct
import zlib

import numpy as np

from ...golden.base.distributions import Reals
from ...golden.base.errors import InputError
from ...golden.base.integers import ceil_div
from ...golden.engine.lattice_chain import MAX_LEVELS
from ..lattice.codebook import decode_range_coded
from ..lattice.prior_coder import LevelPrior
from .layout import CHUNK_SAMPLES, Layout

_MEAN_AND_SCALE = struct.Struct("<dd")
_LARGEST_HEADER = 1 << 23


class FirstLayout(Layout):
    @property
    def chunks(self) -> range:
        return range(0, self.samples, max(CHUNK_SAMPLES, 16 * self.n))


def read_header(record: bytes) -> tuple[Layout, list[LevelPrior]]:
    text, _, tables = zlib.decompressobj().decompress(record, _LARGEST_HEADER).partition(b"\n")
    facts, priors = json.loads(text), []
    layout = FirstLayout(
        tuple(facts["shape"]), facts["dtype"], bool(facts["fortran_order"]), facts["n"]
    )
    if layout.planes > 1 or not 1 <= facts["levels"] <= MAX_LEVELS:
        raise ValueError("a value is out of range")
    for level in range(facts["levels"]):
        mask = np.unpackbits(np.frombuffer(tables, np.uint8, layout.n // 8)).astype(bool)
        codes = np.frombuffer(tables, "<i2", 2 << level, layout.n // 8).clip(-2047, 2047)
        priors.append(LevelPrior(mask, codes))
        tables = tables[layout.n // 8 + codes.nbytes :]
    return layout, priors


def read_chunk(priors: list[LevelPrior], record: bytes, length: int) -> Reals:
    mean, scale = _MEAN_AND_SCALE.unpack(record[: _MEAN_AND_SCALE.size].ljust(16, b"\xff"))
    if not math.isfinite(mean + scale):
        raise InputError("a chunk's mean or scale is damaged")
    if not scale:
        return np.full(length, mean)
    blocks = ceil_div(length, len(priors[0].is_frozen))
    unit = decode_range_coded(priors, record[_MEAN_AND_SCALE.size :], blocks)
    return mean + scale * unit.ravel()[:length]
