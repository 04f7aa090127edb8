"""A layer's pass whose sent bits are arithmetic-coded under the prior's leaf LLRs.

This is the coding that the parties' cores have. It is defined in the default fixed point alone.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...golden.base.arrays import Bits
from ...golden.base.errors import InputError
from ...golden.engine import ENGINE_FORMAT, Engine, GoldenEngine, Role
from ...golden.engine.packets import PacketReader, PacketWriter
from .draws import Seed
from .layer import Layer, Symbols, Table, Use

ARITHMETIC = "arithmetic"
"""The value of a scheme's `coding`."""


def check_coding(scheme: Any, *others: str) -> None:
    if scheme.coding not in (choices := (*others, ARITHMETIC)):
        raise InputError(f"coding must be {' or '.join(map(repr, choices))}, not {scheme.coding!r}")
    if scheme.coding == ARITHMETIC and scheme.list_size > 1:
        raise InputError("coding='arithmetic' follows one path, so it needs list_size=1")


def _require_golden(engine: Engine) -> None:
    is_usual = isinstance(engine, GoldenEngine) and engine.correct_f
    if not is_usual or getattr(engine, "number_format", None) != ENGINE_FORMAT:
        raise InputError(
            "coding='arithmetic' is defined in the default fixed point; run it with "
            "--backend golden or cores, and without other widths"
        )


def _codes(table: Table, views: Sequence[Symbols], shape: tuple[int, int]) -> Any:
    return np.broadcast_to(np.asarray(ENGINE_FORMAT.quantize(table))[tuple(views)], shape)


def write_layer(
    layer: Layer,
    engine: Engine,
    seed: Seed,
    writer: PacketWriter,
    *,
    sees: Sequence[Symbols],
    common: Sequence[Symbols] = (),
) -> Bits:
    """As `Layer.send`, but the sent bits go to `writer`."""
    _require_golden(engine)
    x, _ = layer.send(engine, seed, sees=sees, common=common)
    writer.write(engine.transform(x), layer.uses == Use.SENT, _codes(layer.prior, common, x.shape))
    return x


def read_layer(
    layer: Layer,
    engine: Engine,
    seed: Seed,
    reader: PacketReader,
    *,
    sees: Sequence[Symbols] = (),
    common: Sequence[Symbols] = (),
) -> Bits:
    """As `Layer.receive`, but the sent bits come from `reader`."""
    _require_golden(engine)
    shape, is_sent = (len(reader.lengths), len(layer.uses)), layer.uses == Use.SENT
    if any(len(view) != shape[0] for view in (*sees, *common)):
        raise InputError(f"there are {shape[0]} packets; give one for each block")
    roles = np.where(is_sent, Role.GIVEN, layer.receiver_roles)
    planes = [_codes(layer.receivers[0], sees, shape)] * bool((roles == Role.POSTERIOR).any())
    planes.append(_codes(layer.prior, common, shape))
    given, seeds = np.zeros(shape, np.uint8), layer.frame_seeds(seed, shape[0])
    return reader.run(roles, is_sent, planes, given, seeds)[1]


def require_whole(reader: PacketReader) -> None:
    """For a receiver that cannot go wrong, so that a wrong length is the packet's own fault."""
    if (is_wrong := reader.used != reader.lengths).any():
        block = int(is_wrong.argmax())
        raise InputError(f"packet {block} has the wrong length, {reader.lengths[block]} bytes")
