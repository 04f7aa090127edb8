"""Slow, plain definitions that share nothing with the package, for the tests to check against."""

import numpy as np


def generator_matrix(n):
    matrix = np.ones((1, 1), np.int64)
    while len(matrix) < n:
        matrix = np.kron([[1, 0], [1, 1]], matrix)
    return matrix


def transform(u):
    """u F^(kron n) along the last axis."""
    if u.shape[-1] == 1:
        return u
    left, right = (transform(half) for half in np.split(u, 2, axis=-1))
    return np.concatenate([left ^ right, right], axis=-1)


def min_sum(a, b):
    return np.sign(a) * np.sign(b) * np.minimum(abs(a), abs(b))


def box_plus(a, b):
    return np.logaddexp(0, a + b) - np.logaddexp(a, b)


def decode_codeword(llrs, mask, *, limit=np.inf, f=min_sum, fast=False, is_root=True):
    """Recursive SC. With `fast`, a node without frozen bits takes the signs of its LLRs."""
    if len(mask) == 1 or (fast and mask.all() and not is_root):
        return ((llrs < 0) & mask).astype(np.uint8)
    options = {"limit": limit, "f": f, "fast": fast, "is_root": False}
    a, b = np.split(llrs, 2, axis=-1)
    left = decode_codeword(f(a, b), mask[: len(mask) // 2], **options)
    g = np.clip(np.where(left, b - a, b + a), -limit, limit)
    right = decode_codeword(g, mask[len(mask) // 2 :], **options)
    return np.concatenate([left ^ right, right], axis=-1)


def decode(llrs, code, **options):
    x = decode_codeword(llrs, np.isin(np.arange(code.n), code.information_set), **options)
    return (x if code.systematic else transform(x))[..., code.information_set]


def decode_fixed(codes, config):
    channel_limit = 2 ** (config.number_format.channel_bits - 1) - 1
    return decode(
        np.clip(np.asarray(codes, np.int64), -channel_limit, channel_limit),
        config.code,
        limit=2 ** (config.number_format.internal_bits - 1) - 1,
        fast=config.arch != "sc",
    )
