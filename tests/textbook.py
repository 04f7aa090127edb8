"""Slow, plain definitions that share nothing with the package, for the tests to check against."""

import zlib
from fractions import Fraction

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


def _node_llrs(llrs, u, size, f, limit):
    """Of the next `size` bits' node, for each path in the rows of `u`, worked out from the root."""
    if llrs.shape[1] == size:
        return llrs
    a, b = np.split(llrs, 2, axis=1)
    if u.shape[1] < a.shape[1]:
        return _node_llrs(f(a, b), u, size, f, limit)
    g = np.clip(np.where(transform(u[:, : a.shape[1]]), b - a, b + a), -limit, limit)
    return _node_llrs(g, u[:, a.shape[1] :], size, f, limit)


def _leaf_llrs(llrs, u, f, limit):
    return _node_llrs(llrs, u, 1, f, limit)[:, 0]


def convolve(v, polynomial):
    """A PAC code's u, by a product with an upper-triangular Toeplitz matrix."""
    n, digits = v.shape[-1], map(int, f"{polynomial:b}")
    return v @ sum(digit * np.eye(n, k=k, dtype=int) for k, digit in enumerate(digits)) % 2


def encode_pac(payload, code):
    v = np.zeros(code.n, int)
    v[code.information_set] = [*payload, *(crc_remainder(payload, code.crc) if code.crc else ())]
    return transform(convolve(v, code.pac))


def decode_pac(llrs, code, list_size, *, exact=False, limit=np.inf):
    """One frame, by a list of prefixes of v: payload and verdict."""
    paths, metrics = np.zeros((1, 0), int), np.zeros(1)
    for index in range(code.n):
        values = (0, 1) if index in code.information_set else (0,)
        paths = np.vstack([np.column_stack([paths, np.full(len(paths), bit)]) for bit in values])
        u, f = convolve(paths, code.pac), box_plus if exact else min_sum
        leaves = _leaf_llrs(np.tile(llrs, (len(u), 1)), u[:, :-1], f, limit)
        costs = (np.logaddexp if exact else np.maximum)(0, (2 * u[:, -1] - 1) * leaves)
        metrics = np.tile(metrics, len(values)) + costs
        best = np.argsort(metrics, kind="stable")[:list_size]
        paths, metrics = paths[best], metrics[best]
    return _first_with_crc(paths[:, code.information_set], code)


def _first_with_crc(messages, code):
    for message in messages:
        if not code.crc or (crc_remainder(message[: code.k], code.crc) == message[code.k :]).all():
            return message[: code.k], True
    return messages[0, : code.k], False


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
    return _first_with_crc(messages, code)


def _list_leaves(is_open, is_free, here):
    """The indices of each rate-0, repetition or rate-1 node of up to 8 bits, in order."""
    is_leaf = not is_open[here[:-1]].any() or is_free[here].all()
    if is_leaf and len(here) <= min(8, len(is_open) // 2):
        return [here]
    return [leaf for half in np.split(here, 2) for leaf in _list_leaves(is_open, is_free, half)]


def _long_list_slots(better, worse):
    """For each slot after a fork, the slot that its path comes from, and if it is the worse one."""
    size, every = len(better), np.r_[better, worse]
    candidates = [(metric, False, -slot, slot) for slot, metric in enumerate(better)]
    candidates += [(metric, True, slot, slot) for slot, metric in enumerate(worse)]
    kept = {(slot, is_worse) for _, is_worse, _, slot in sorted(candidates)[:size]}
    low, high = min(worse), max(better)
    while low < high and (count := (every <= (middle := (low + high) / 2)).sum()) != size:
        if count > size:
            high = every[every <= middle].max()
        else:
            low = every[every > middle].min()
    threshold = middle if low < high else low
    pruned = [slot for slot in range(size) if (slot, False) not in kept]
    forking = [slot for slot in range(size) if (slot, True) in kept]
    pruned.sort(key=lambda slot: better[slot] == threshold)
    forking.sort(key=lambda slot: worse[slot] == threshold)
    sources = np.arange(size)
    sources[pruned] = forking
    return sources, np.isin(np.arange(size), pruned)


def decode_long_list(llrs, code, config):
    """One frame of integers, with the ties of docs/arithmetic.md's long list: payload, verdict."""
    n, size, polynomial = code.n, config.list_size, code.pac or 1
    limit, worst = 2 ** (config.number_format.internal_bits - 1) - 1, 2**config.metric_bits - 1
    taps = convolve(np.eye(n, dtype=int), polynomial)
    is_free = np.isin(np.arange(n), code.information_set)
    is_open = taps[is_free].any(axis=0)
    u, v = np.zeros((2, size, n), int)
    metrics = np.r_[0, [worst] * (size - 1)]
    for here in _list_leaves(is_open, is_free, np.arange(n)):
        if not is_open[: here[-1] + 1].any():
            continue
        values = _node_llrs(np.tile(llrs, (size, 1)), u[:, : here[0]], len(here), min_sum, limit)
        word = np.zeros_like(values)
        for bits in np.eye(len(here), dtype=bool) if is_free[here].all() else [here >= 0]:
            zero, one = (
                np.minimum(metrics + np.maximum(sign * values[:, bits], 0).sum(axis=1), worst)
                for sign in (-1, 1)
            )
            if is_free[here[-1]]:
                better, worse = np.minimum(zero, one), np.maximum(zero, one)
                sources, is_worse = _long_list_slots(better, worse)
                choice = (one < zero)[sources] ^ is_worse
                metrics = np.where(is_worse, worse[sources], better[sources])
                u, v, values, word = u[sources], v[sources], values[sources], word[sources]
            else:
                choice = v @ taps[:, here[-1]] % 2
                metrics = np.where(choice, one, zero)
            word[:, bits], metrics = choice[:, None], metrics - metrics.min()
        u[:, here] = transform(word)
        for index in here:
            v[:, index] = (u[:, index] + v @ taps[:, index]) % 2
    messages = (transform(v) if code.systematic else v)[:, code.information_set]
    return _first_with_crc(messages[np.argsort(metrics, kind="stable")], code)


def decode_fast_list(llrs, code, config):
    """One frame of integers, by the rules of docs/arithmetic.md: payload, verdict and codeword."""
    size, leaf = config.list_size, min(16, max(8, config.parallelism))
    list_bits = getattr(config, "list_bits", None) or config.number_format.internal_bits
    limit, worst = 2 ** (list_bits - 1) - 1, 2**config.metric_bits - 1
    rate_1_forks, spc_forks = next(
        forks
        for most, forks in {2: (1, 1), 4: (2, 2), 8: (2, 3), 16: (3, 4), 32: (4, 5)}.items()
        if size <= most
    )
    is_open = np.isin(np.arange(code.n), [*code.information_set, *code.parity_checks])
    # A path is its metric, its u so far, and the LLRs of each node above the one that it is at.
    paths = [(worst * (slot > 0), [], [llrs]) for slot in range(size)]

    def cost(values, word):
        return int(abs(values)[(values < 0) != word].sum())

    def decide(here):
        nonlocal paths
        bits, checks = is_open[here], [i for i in here if i in code.parity_checks]
        zeros = np.zeros(len(here), bool)

        def choices(step, u, values, word):
            """What a path's codeword may become, as (0 or 1, codeword)."""
            weakest = np.eye(len(here), dtype=bool)[np.argsort(abs(values), kind="stable")]
            if checks:
                bit = sum(u[i] for i in code.parity_checks[checks[0]]) % 2
                return [(bit, zeros | bool(bit))]
            if not bits[:-1].any():
                return [(0, zeros), (1, ~zeros)][: 1 + bits[-1]]
            word = word if step else values < 0
            if bits[0]:
                return [(0, word), (1, word ^ weakest[step])]
            if step:
                return [(0, word), (1, word ^ weakest[step] ^ weakest[0])]
            return [(1, word ^ weakest[0])] if word.sum() % 2 else [(0, word)]

        forks = 1 if not bits[:-1].any() else rate_1_forks if bits[0] else 1 + spc_forks
        held = [(*path, None) for path in paths]
        for step in range(min(forks, len(here))):
            candidates = []
            for slot, (metric, u, tree, word) in enumerate(held):
                unpaid = metric - (cost(tree[-1], word) if step else 0)
                for bit, new in choices(step, u, tree[-1], word):
                    total = min(unpaid + cost(tree[-1], new), worst)
                    candidates.append(((total, bit, slot), u, tree, new))
            best = sorted(candidates, key=lambda each: each[0])[:size]
            held = [(key[0] - best[0][0][0], *rest) for key, *rest in best]
        paths = [(m, u + transform(word.astype(int)).tolist(), tree) for m, u, tree, word in held]

    def is_leaf(here):
        bits = is_open[here]
        if len(here) > min(leaf, code.n // 2) or set(here) & set(code.parity_checks):
            return len(here) == 1
        return not bits[:-1].any() or bits[1:].all()

    def visit(here):
        nonlocal paths
        if is_leaf(here):
            return decide(here)
        left, right = here[: len(here) // 2], here[len(here) // 2 :]
        paths = [(m, u, [*tree, min_sum(*np.split(tree[-1], 2))]) for m, u, tree in paths]
        if is_open[left].any():
            visit(left)
        else:
            counts = is_open[: left[0]].any()
            paths = [
                (min(m + counts * cost(tree[-1], False), worst), u + [0] * len(left), tree)
                for m, u, tree in paths
            ]

        def g(u, tree):
            a, b = np.split(tree[-2], 2)
            return np.where(transform(np.array(u[left[0] :])), b - a, b + a).clip(-limit, limit)

        paths = [(m, u, [*tree[:-1], g(u, tree)]) for m, u, tree in paths]
        visit(right)
        paths = [(m, u, tree[:-1]) for m, u, tree in paths]

    visit(list(range(code.n)))
    decided = np.array([u for _, u, _ in paths])
    codewords = transform(decided)
    messages = (codewords if code.systematic else decided)[:, code.information_set]
    for message, codeword in zip(messages, codewords, strict=True):
        if not code.crc or (crc_remainder(message[: code.k], code.crc) == message[code.k :]).all():
            return message[: code.k], True, codeword
    return messages[0, : code.k], False, codewords[0]


def _serial_codewords(values, bits, most):
    """Up to `most` candidates for a leaf with these LLRs and information `bits`, in their order."""
    zeros = np.zeros(len(values), bool)
    if not bits.any():
        return [zeros]
    if not bits[:-1].any():
        return [~zeros, zeros] if values.sum() < 0 else [zeros, ~zeros]
    signs, weakest = values < 0, np.argsort(abs(values), kind="stable")
    if bits[0]:
        flips = [[], [0], [1], [0, 1]]
    elif signs.sum() % 2:
        flips = [[0], [1], [2], [3], [0, 1, 2], [0, 1, 3]]
    else:
        flips = [[], [0, 1], [0, 2], [0, 3], [1, 2], [1, 3]]
    lanes = np.arange(len(values))
    return [signs ^ np.isin(lanes, weakest[each]) for each in flips[:most]]


def decode_serial_list(llrs, code, config):
    """One frame of integers, by the rules of docs/arithmetic.md: payload and verdict.

    Each leaf's LLRs are worked out from the root, and all its candidates are sorted at once.
    """
    n, size = code.n, config.list_size
    list_bits = getattr(config, "list_bits", None) or config.number_format.internal_bits
    limit, worst = 2 ** (list_bits - 1) - 1, 2**config.metric_bits - 1
    taps = convolve(np.eye(n, dtype=int), code.pac or 1)
    is_free = np.isin(np.arange(n), code.information_set)
    is_open = taps[is_free].any(axis=0) | np.isin(np.arange(n), list(code.parity_checks))
    is_check = is_open & ~is_free
    # A path is its metric, and its u and v so far.
    paths = [(0, [], [])]

    def node_llrs(u, here):
        return _node_llrs(llrs[None], np.array([u], int), len(here), min_sum, limit)[0]

    def cost(values, word):
        return int(abs(values)[(values < 0) != word].sum())

    def decide(here):
        nonlocal paths
        candidates = []
        for rank, (metric, u, v) in enumerate(paths):
            values = node_llrs(u, here)
            carried = int(np.array(v, int) @ taps[: len(v), here[0]]) % 2
            if is_check[here[0]]:
                sources = code.parity_checks.get(here[0], ())
                words = [np.array([(carried + sum(u[i] for i in sources)) % 2], bool)]
            else:
                most = 2 if size <= 2 else 6 if rank < size // 2 else 4
                words = _serial_codewords(values, is_open[here], most)
            for word in words:
                bits, total = transform(word.astype(int)), min(metric + cost(values, word), worst)
                candidates.append((total, u + bits.tolist(), v + (bits ^ carried).tolist()))
        kept = sorted(candidates, key=lambda each: each[0])[: min(size, 4 * len(paths))]
        paths = [(metric - kept[0][0], u, v) for metric, u, v in kept]

    def is_leaf(here):
        bits = is_open[here]
        if len(here) > min(8, n // 2) or code.pac or is_check[here].any():
            return len(here) == 1
        return not bits[:-1].any() or bits[1:].all()

    def visit(here):
        nonlocal paths
        if is_leaf(here):
            return decide(here)
        left, right = np.split(here, 2)
        if is_open[left].any():
            visit(left)
        else:
            counts, zeros = is_open[: left[0]].any(), [0] * len(left)
            paths = [
                (min(m + counts * cost(node_llrs(u, left), False), worst), u + zeros, v + zeros)
                for m, u, v in paths
            ]
        visit(right)

    visit(np.arange(n))
    decided = np.array([v for _, _, v in paths])
    messages = (transform(decided) if code.systematic else decided)[:, code.information_set]
    return _first_with_crc(messages, code)


def recover_wide(codes, code, config):
    """The scaled LLRs of a 5G NR code of one block, by the rules of docs/nr.md."""
    number_format, block = config.number_format, code.block
    top, sum_top = (
        2 ** (b - 1) - 1 for b in (number_format.channel_bits, number_format.internal_bits)
    )
    sums, limit = [0] * block.n, 2 ** (config.list_bits - 1) - 1
    for position, value in zip(code.rate_matching.positions, codes.tolist(), strict=True):
        sums[position] = max(-sum_top, min(sums[position] + max(value, -top), sum_top))

    def quarters(number):
        digits = f"{max(number, 1):b}"
        return 4 * (len(digits) - 1) + int(f"{digits}00"[1:3], 2)

    level = 2 * block.n + 16 * (len(block.information_set) + len(block.parity_checks))
    step = quarters(level) + 4 * (config.list_bits - 7) - quarters(sum(map(abs, sums)))
    octaves, rest = divmod(min(max(step, -44), 19), 4)
    gain = Fraction(4 + rest, 4) * Fraction(2) ** octaves
    scaled = [np.sign(each) * min(int(abs(each) * gain + Fraction(1, 2)), limit) for each in sums]
    return np.where(code.rate_matching.is_shortened, limit, scaled)


def engine_list(roles, starts, given, seed, list_size, number_format, correct_f):
    """One frame's paths as (metric, parent, u), best first, by the rules of docs/engine.md.

    Each of `starts` is a path's metric and its two lanes of codes. Every leaf is worked out anew.
    """
    scale, limit = 2**number_format.fraction_bits, 2 ** (number_format.internal_bits - 1) - 1
    worst, most = 2 ** (number_format.internal_bits + 2) - 1, min(12 * scale, limit)
    state = np.array([seed * 16 + 9], np.uint32)

    def correction(t):
        return np.rint(scale * np.log1p(np.exp(-t / scale))).astype(int) * correct_f

    def f(a, b):
        change = correction(abs(a) + abs(b)) - correction(abs(abs(a) - abs(b)))
        return np.sign(a) * np.sign(b) * np.maximum(np.minimum(abs(a), abs(b)) + change, 0)

    def leaf(llrs, u):
        if len(llrs) == 1:
            return int(llrs[0])
        a, b = np.split(llrs, 2)
        if len(u) < len(a):
            return leaf(f(a, b), u)
        left = transform(np.array(u[: len(a)]))
        return leaf(np.clip(np.where(left, b - a, b + a), -limit, limit), u[len(a) :])

    def cost(llr, bit):
        return int(correction(abs(llr))) + max(0, llr if bit else -llr)

    paths = [(min(metric, worst), parent, []) for parent, (metric, _) in enumerate(starts)]
    for role, supplied in zip(roles, given, strict=True):
        state ^= state << 13
        state ^= state >> 17
        state ^= state << 5
        candidates = []
        for place, (metric, parent, u) in enumerate(paths):
            posterior, prior = (leaf(lane.astype(int), u) for lane in starts[parent][1])
            llr = prior if role in (2, 6) else posterior
            threshold = np.rint(65536 / (1 + np.exp(min(abs(llr) / scale, 50))))
            forced = supplied ^ (role > 0 and llr < 0) ^ (role > 4 and state[0] >> 16 < threshold)
            for bit in (0, 1) if role == 1 else (int(forced),):
                rebate = max(0, most - cost(prior, bit)) if role == 6 else 0
                total = min(metric + cost(posterior, bit) + rebate, worst)
                candidates.append((total, bit, place, parent, [*u, bit]))
        kept = sorted(candidates)[:list_size]
        paths = [(total - kept[0][0], parent, u) for total, _, _, parent, u in kept]
    return paths


def decode_flip(llrs, code, flips, *, dynamic, unit=None, limit=np.inf, f=min_sum):
    """The payload and the verdict. `unit` is the code of an LLR of 1, in fixed point."""
    places = code.information_set.tolist()

    def attempt(flipped):
        u, sizes = np.zeros(code.n, int), {}
        for index in places:
            llr = _leaf_llrs(llrs[None], u[None, :index], f, limit)[0]
            u[index], sizes[index] = (llr < 0) ^ (index in flipped), abs(llr)
        message = (transform(u) if code.systematic else u)[places]
        return message[: code.k], not any(crc_remainder(message, code.crc)), sizes

    def doubt(size):
        value = np.log(1 + np.exp(-0.3 * size / (unit or 1))) * (unit or 1) / 0.3
        return round(value) if unit else value

    queue, flipped, first = [], (), attempt(())[0]
    for _ in range(flips + 1):
        payload, is_valid, sizes = attempt(flipped)
        if is_valid:
            return payload, True
        for index in places if dynamic or not flipped else ():
            if index > max(flipped, default=-1):
                before = sum(doubt(sizes[i]) for i in places if i <= index) * dynamic
                queue.append((before + sum(sizes[i] for i in (*flipped, index)), (*flipped, index)))
        if not queue:
            break
        queue.sort(key=lambda candidate: candidate[0])
        flipped = queue.pop(0)[1]
    return first, False


def decode_scan(llrs, code, iterations, *, limit=1e30, f=min_sum):
    """The message and the extrinsic LLRs. It walks every node that is not wholly frozen."""
    beliefs, u = {}, np.zeros(code.n, int)

    def belief(offset, size):
        is_frozen = not code.information_mask[offset : offset + size].any()
        return (
            np.full(size, 2.0 * limit) if is_frozen else beliefs.get((offset, size), np.zeros(size))
        )

    def visit(values, offset):
        size, half = len(values), len(values) // 2
        if not code.information_mask[offset : offset + size].any():
            return
        if size == 1:
            u[offset] = values[0] < 0
            return
        a, b = values[:half], values[half:]
        visit(f(a, (b + belief(offset + half, half)).clip(-limit, limit)), offset)
        passed = f(a, belief(offset, half))
        visit((b + passed).clip(-limit, limit), offset + half)
        right = belief(offset + half, half)
        upper = f(belief(offset, half), (b + right).clip(-limit, limit))
        beliefs[offset, size] = np.r_[upper, (right + passed).clip(-limit, limit)]

    for _ in range(iterations):
        visit(llrs, 0)
    soft = belief(0, code.n)
    return (llrs + soft < 0 if code.systematic else u)[code.information_set], soft


def murmur_finaliser(h):
    h = (h ^ h >> 16) * 0x85EBCA6B % 2**32
    h = (h ^ h >> 13) * 0xC2B2AE35 % 2**32
    return h ^ h >> 16


def shared_word(seed, stream, block, i):
    """The schemes' common randomness, by the rule in docs/schemes.md."""
    key = zlib.crc32(f"{seed}:{stream}".encode())
    return murmur_finaliser((murmur_finaliser((key + block) % 2**32) + i) % 2**32)


def shared_bits(seed, stream, block, count):
    words = (shared_word(seed, stream, block, i) for i in range(count // 32 + 1))
    data = b"".join(word.to_bytes(4, "little") for word in words)
    return [data[i // 8] >> (7 - i % 8) & 1 for i in range(count)]
