"""Channels: codewords in, float32 LLRs ln P(0)/P(1) out."""

from .capacity import normal_approximation
from .memoryless import (
    BITS_PER_SYMBOL,
    AwgnChannel,
    BinaryErasureChannel,
    BinarySymmetricChannel,
    Channel,
    GaussianChannel,
    Llrs,
    RayleighChannel,
)

__all__ = [
    "BITS_PER_SYMBOL",
    "AwgnChannel",
    "BinaryErasureChannel",
    "BinarySymmetricChannel",
    "Channel",
    "GaussianChannel",
    "Llrs",
    "RayleighChannel",
    "normal_approximation",
]
