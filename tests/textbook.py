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


def engine_pass(roles, lanes, given, seeds, number_format, correct_f):
    """u and both lanes' leaf codes, by the rules that docs/engine.md states."""
    scale, limit = 2**number_format.fraction_bits, 2 ** (number_format.internal_bits - 1) - 1
    state = np.asarray(seeds, np.uint32) * 16 + 9
    decided, leaves = [], []

    def correction(t):
        return np.rint(scale * np.log1p(np.exp(-t / scale))).astype(int) * correct_f

    def visit(llrs):
        nonlocal state
        if llrs.shape[-1] > 1:
            a, b = np.split(llrs, 2, axis=-1)
            size = (
                np.minimum(abs(a), abs(b))
                + correction(abs(a) + abs(b))
                - correction(abs(abs(a) - abs(b)))
            )
            left = visit(np.sign(a) * np.sign(b) * np.maximum(size, 0))
            right = visit(np.clip(np.where(left, b - a, b + a), -limit, limit))
            return np.concatenate([left ^ right, right], axis=-1)
        state ^= state << 13
        state ^= state >> 17
        state ^= state << 5
        role, bit = roles[len(decided)], given[:, len(decided)] == 1
        llr = llrs[int(role in (2, 6)), :, 0]
        if role:
            bit = bit ^ (llr < 0)
        if role in (5, 6):
            bit = bit ^ (
                state >> 16 < np.rint(65536 / (1 + np.exp(np.minimum(abs(llr) / scale, 50))))
            )
        decided.append(bit)
        leaves.append(llrs[..., 0])
        return bit[:, None]

    visit(np.array(lanes, np.int64))
    return np.stack(decided, axis=-1).astype(np.uint8), np.stack(leaves, axis=-1)
