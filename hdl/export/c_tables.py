"""A code's tables, and those of 5G NR, as C definitions for a core's model."""

import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...golden.codes.any_code import Code, MatchedCode, block_of, with_rnti
from ...golden.codes.construction import nr_reliability
from ...golden.codes.nr_broadcast import bch_places
from ...golden.codes.nr_interleavers import INPUT_ORDER, SUB_BLOCK_ORDER
from ...golden.codes.precoder import PacPrecoder, Precoder
from ...golden.cores.nr.on_chip import LONGEST_BLOCK
from ...golden.decoders.list_steps import check_columns, parity_selects
from ...golden.decoders.tree import classify
from ...golden.kernels.constants import Node

_FREE, _CHECK = 1, 2


def c_array(bits: int, name: str, values: ArrayLike) -> str:
    numbers = ", ".join(map(str, np.asarray(values, np.int64).tolist()))
    lines = textwrap.fill(numbers, 100, initial_indent="    ", subsequent_indent="    ")
    return f"static const uint{bits}_t {name}[] = {{\n{lines}\n}};\n"


def code_tables(codes: tuple[Code, ...], *, encodes: bool) -> Iterator[str]:
    """The array `CODES`, and what it points to. A DCI's syndrome is that of the RNTI 0."""
    rows = []
    for number, given in enumerate(codes):
        code = with_rnti(given, None) if isinstance(given, MatchedCode) else given
        arrays = _arrays(code, encodes)
        yield from (
            c_array(bits, f"{name}_{number}", values)
            for name, (bits, values) in arrays.items()
            if values is not None
        )
        pointers = (
            "NULL" if values is None else f"{name}_{number}" for name, (_, values) in arrays.items()
        )
        rows.append(f"    {{{', '.join(_numbers(code))},\n     {', '.join(pointers)}}},\n")
    yield f"static const Code CODES[] = {{\n{''.join(rows)}}};\n"


def _numbers(code: Code) -> list[str]:
    """In the order of the C struct `Code`."""
    matching, block, precoder = code.rate_matching, block_of(code), code.precoder
    sizes = (
        code.k,
        code.n,
        *(
            (matching.blocks, matching.filler.start, matching.filler_bits)
            if matching
            else (1, 0, 0)
        ),
        block.n,
        block.systematic,
        len(precoder.payload_places),
        len(precoder.crc_places),
        precoder.address_bits,
    )
    delays = precoder.convolution.delays if isinstance(precoder, PacPrecoder) else []
    taps = sum(1 << (delay - 1) for delay in delays)
    words = block.crc.polynomial if block.crc else 0, precoder.syndrome, taps
    return [*(str(int(size)) for size in sizes), *(f"0x{word:X}u" for word in words)]


def _arrays(code: Code, encodes: bool) -> dict[str, tuple[int, Any]]:
    """Likewise, each with the bits of its entries."""
    matching, precoder = code.rate_matching, code.precoder
    indices, uses = precoder.plain.information_set, np.zeros(precoder.plain.n, int)
    uses[indices], uses[indices[precoder.parity_places]] = _FREE, _CHECK
    columns, selects = _parity_tables(precoder, encodes)
    return {
        "USES": (8, uses),
        "PLACES": (16, indices[np.r_[precoder.payload_places, precoder.crc_places]]),
        "PARITY_COLUMNS": (32, columns),
        "PARITY_SELECTS": (32, selects),
        "POSITIONS": (16, matching.positions if matching else None),
        "IS_SHORTENED": (8, matching.is_shortened if matching else None),
    }


def _parity_tables(precoder: Precoder, encodes: bool) -> tuple[Any, Any]:
    """An encoder convolves a PAC code's bits, which settles its checks."""
    if not len(precoder.parity_places) or (encodes and isinstance(precoder, PacPrecoder)):
        return None, None
    return check_columns(precoder) >> 32, parity_selects(precoder)


def tree_table(code: Code, *, is_fast: bool) -> str:
    """Each node's kind, level by level from the root, which is entry 1."""
    kinds = np.concatenate(
        [[0], *classify(code.precoder.plain.information_mask, fast=is_fast)[::-1]]
    )
    return c_array(8, "TREE", np.select([kinds == Node.RATE_0, kinds == Node.RATE_1], [1, 2]))


def nr_tables() -> Iterator[str]:
    yield "/* TS 38.212, Tables 5.3.1.2-1, 5.3.1.1-1 and 5.4.1.1-1, and the order of 7.1.1. */"
    yield c_array(16, "RELIABILITY_ORDER", np.argsort(nr_reliability(LONGEST_BLOCK)))
    yield c_array(8, "INPUT_ORDER", INPUT_ORDER)
    yield c_array(8, "SUB_BLOCK_ORDER", SUB_BLOCK_ORDER)
    yield c_array(8, "BCH_PLACES", bch_places())
