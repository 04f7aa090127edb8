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


def crc_remainder(bits, crc):
    """Long division of the bits, followed by `crc.bits` zeros."""
    divisor = np.array([int(bit) for bit in f"1{crc.polynomial:0{crc.bits}b}"])
    rest = np.r_[bits, np.zeros(crc.bits, int)]
    for i in range(len(bits)):
        rest[i : i + len(divisor)] ^= divisor * rest[i]
    return rest[len(bits) :]


def _leaf_llrs(llrs, u, f, limit):
    """Of the next bit, for each path in the rows of `u`, worked out from the root."""
    if llrs.shape[1] == 1:
        return llrs[:, 0]
    a, b = np.split(llrs, 2, axis=1)
    if u.shape[1] < a.shape[1]:
        return _leaf_llrs(f(a, b), u, f, limit)
    g = np.clip(np.where(transform(u[:, : a.shape[1]]), b - a, b + a), -limit, limit)
    return _leaf_llrs(g, u[:, a.shape[1] :], f, limit)


def decode_list(llrs, code, list_size, *, exact=False, limit=np.inf):
    """One frame, bit by bit (Balatsoukas-Stimming et al., 2015): payload and CRC verdict."""
    paths, metrics = np.zeros((1, 0), int), np.zeros(1)
    for index in range(code.n):
        rows = np.tile(llrs, (len(paths), 1))
        leaves = _leaf_llrs(rows, paths, box_plus if exact else min_sum, limit)
        bits = paths[:, list(code.parity_checks.get(index, ()))].sum(axis=1) % 2
        if index in code.information_set:
            paths, metrics, leaves = (np.r_[each, each] for each in (paths, metrics, leaves))
            bits = np.r_[bits, bits + 1]
        metrics = metrics + (np.logaddexp if exact else np.maximum)(0, (2 * bits - 1) * leaves)
        best = np.argsort(metrics, kind="stable")[:list_size]
        paths, metrics = np.column_stack([paths, bits])[best], metrics[best]
    messages = (transform(paths) if code.systematic else paths)[:, code.information_set]
    for message in messages:
        if not code.crc or (crc_remainder(message[: code.k], code.crc) == message[code.k :]).all():
            return message[: code.k], True
    return messages[0, : code.k], False
