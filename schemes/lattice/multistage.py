"""Multistage encoding and decoding of a lattice: a pass for each level, by SC or with a list."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...golden.base.arrays import Bits
from ...golden.engine import Engine, Role
from ...golden.engine import lattice_chain as chain
from ...golden.engine.lattice_chain import CENTRE_FRACTION_BITS, Integers
from ...golden.engine.lists import first_metrics, first_passing
from ...golden.engine.packets import PacketReader, PacketWriter
from ...golden.kernels.constants import MAX_LIST_SIZE
from ..base.coded_passes import read_layer, write_layer
from ..base.draws import Seed
from ..base.layer import Layer, Table, Use, add_check, columns_for
from ..base.path_check import Sums, from_check_bits, sums_of, to_check_bits

# Each path has its own LLRs, so blocks are taken in groups that have about this many.
_GROUP_LLRS = 1 << 21


class Rebuilt(NamedTuple):
    points: Integers
    message: Bits
    passed: NDArray[np.bool_]
    """Whether each block met its check. Without a list there is none to fail."""


class _Step(NamedTuple):
    """One level's pass for one party."""

    layer: Layer
    roles: NDArray[Any]
    table: Table
    given: Bits
    columns: Sums


def _split(bits: Bits, layers: Sequence[Layer], use: Use) -> list[Bits]:
    """The columns of `bits` that belong to each level."""
    return np.hsplit(bits, np.cumsum([layer.count(use) for layer in layers])[:-1])


def _prior_phases(lower: Integers, level: int) -> Integers:
    return chain.phases_of(0, lower, level, 0)


def _phases(centres: Integers | None, lower: Integers, level: int) -> Integers:
    if centres is None:
        return _prior_phases(lower, level)
    return chain.phases_of(centres, lower, level, CENTRE_FRACTION_BITS)


def _multistage_sc(
    layers: Sequence[Layer], blocks: int, centres: Integers | None, step: Callable[..., Any]
) -> tuple[Integers, list[Bits]]:
    lower, results = np.zeros((blocks, len(layers[0].uses)), np.int32), []
    for level in range(len(layers)):
        sees, common = [_phases(centres, lower, level)], [_prior_phases(lower, level)]
        x, bits = step(level, sees=sees, common=common)
        lower |= x.astype(np.int32) << level
        results.append(bits)
    return chain.signed_points(lower, len(layers)), results


def _multistage_list(
    steps: Sequence[_Step], engine: Engine, seed: Seed, centres: Integers, syndromes: Sums
) -> tuple[Integers, NDArray[np.bool_]]:
    """The best path over all the levels whose check sum is right, and whether there is one."""
    (blocks, n), size = centres.shape, steps[0].layer.list_size
    points, passed = np.empty((blocks, n), np.int32), np.empty(blocks, bool)
    seeds = [step.layer.frame_seeds(seed, blocks) for step in steps]
    group = max(MAX_LIST_SIZE // size, _GROUP_LLRS // (size * n))
    for first in range(0, blocks, group):
        own, count = slice(first, first + group), min(group, blocks - first)
        rows, metrics = np.arange(count)[:, None], first_metrics(count, size)
        lower, sums = np.zeros((count, size, n), np.int32), np.zeros((count, size), np.int32)
        for level, (layer, roles, table, given, columns) in enumerate(steps):
            has_prior = (roles & Role.PRIOR).any()
            x, parents, metrics, added = engine.extend_list(
                roles,
                table.take(_phases(centres[own, None], lower, level)),
                layer.prior.take(_prior_phases(lower, level)) if has_prior else None,
                metrics=metrics,
                given=given[own],
                seeds=seeds[level][own],
                columns=columns,
            )
            lower = lower[rows, parents] | (x.astype(np.int32) << level)
            sums = sums[rows, parents] ^ added
        chosen = np.arange(count), first_passing(sums, syndromes[own])
        points[own], passed[own] = lower[chosen], sums[chosen] == syndromes[own]
    return chain.signed_points(points, len(steps)), passed


def _joined_uses(layers: Sequence[Layer]) -> tuple[NDArray[np.uint8], Sums]:
    """All the levels' uses and check columns. One check covers them, and follows the last."""
    uses = np.concatenate([layer.uses for layer in layers])
    return uses, columns_for(uses, layers[-1].check_bits)


def _transformed(engine: Engine, points: Integers, levels: int) -> list[Bits]:
    return [engine.transform(((points >> level) & 1).astype(np.uint8)) for level in range(levels)]


def nearest_points(
    layers: Sequence[Layer],
    engine: Engine,
    seed: Seed,
    centres: Integers,
    message: Bits | None = None,
) -> Integers:
    """Lattice points near `centres`."""
    if layers[0].list_size == 1:
        return choose_points(layers, engine, seed, centres, message)[0]
    uses, columns = _joined_uses(layers)
    given = np.zeros((len(centres), len(uses)), np.uint8)
    if message is not None:
        given[:, uses == Use.MESSAGE] = message
        add_check(given, uses, columns)
    no_check = np.zeros(centres.shape[1], np.int32)
    steps = [
        _Step(layer, layer.sender_roles, layer.sender, part, no_check)
        for layer, part in zip(layers, np.hsplit(given, len(layers)), strict=True)
    ]
    return _multistage_list(steps, engine, seed, centres, np.zeros(len(centres), np.int32))[0]


def choose_points(
    layers: Sequence[Layer],
    engine: Engine,
    seed: Seed,
    centres: Integers,
    message: Bits | None = None,
) -> tuple[Integers, list[Bits]]:
    """`nearest_points`, and each level's bits to pass on."""
    if layers[0].list_size == 1:
        parts = [None] * len(layers) if message is None else _split(message, layers, Use.MESSAGE)

        def step(level: int, **views: Any) -> tuple[Bits, Bits]:
            return layers[level].send(engine, seed, message=parts[level], **views)

        return _multistage_sc(layers, len(centres), centres, step)
    points = nearest_points(layers, engine, seed, centres, message)
    u, sent = _transformed(engine, points, len(layers)), []
    for level, layer in enumerate(layers):
        prior = layer.prior.take(_prior_phases(points & ((1 << level) - 1), level))
        sent.append(layer.passed_on(engine, u[level], prior))
    if width := layers[-1].check_bits:
        check = to_check_bits(sums_of(np.hstack(u), _joined_uses(layers)[1]), width)
        sent[-1] = np.hstack([sent[-1], check])
    return points, sent


def write_nearest_points(
    layers: Sequence[Layer], engine: Engine, seed: Seed, centres: Integers
) -> tuple[Integers, list[bytes]]:
    """`nearest_points`, and an arithmetic-coded packet for each block."""
    writer = PacketWriter()

    def step(level: int, **views: Any) -> tuple[Bits, None]:
        return write_layer(layers[level], engine, seed, writer, **views), None

    return _multistage_sc(layers, len(centres), centres, step)[0], writer.finish()


def read_points(
    layers: Sequence[Layer],
    engine: Engine,
    seed: Seed,
    centres: Integers | None,
    reader: PacketReader,
) -> Integers:
    """Those of `write_nearest_points`. Without side information, `centres` is None."""
    blocks = len(reader.lengths if centres is None else centres)

    def step(level: int, **views: Any) -> tuple[Bits, None]:
        return read_layer(layers[level], engine, seed, reader, **views), None

    return _multistage_sc(layers, blocks, centres, step)[0]


def rebuild_points(
    layers: Sequence[Layer], engine: Engine, seed: Seed, centres: Integers | None, sent: Bits
) -> Rebuilt:
    """The sender's points and its message. Without side information, `centres` is None."""
    sent, check = np.hsplit(sent, [sent.shape[1] - layers[-1].check_bits])
    parts = _split(sent, layers, Use.SENT)
    if layers[0].list_size == 1 or centres is None:

        def step(level: int, **views: Any) -> tuple[Bits, Bits]:
            return layers[level].receive(engine, seed, sent=parts[level], **views)

        points, messages = _multistage_sc(layers, len(sent), centres, step)
        return Rebuilt(points, np.hstack(messages), np.ones(len(sent), bool))
    uses, columns = _joined_uses(layers)
    steps = [
        _Step(layer, layer.receiver_roles, layer.receivers[0], layer.place(part, Use.SENT), own)
        for layer, part, own in zip(layers, parts, np.split(columns, len(layers)), strict=True)
    ]
    points, passed = _multistage_list(steps, engine, seed, centres, from_check_bits(check))
    if not (uses == Use.MESSAGE).any():
        return Rebuilt(points, sent[:, :0], passed)
    u = np.hstack(_transformed(engine, points, len(layers)))
    return Rebuilt(points, u[:, uses == Use.MESSAGE], passed)
