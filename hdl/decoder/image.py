"""A code as the 32-bit words that a programmable decoder loads.

An image is a run of equally long rows, low word first: the settings, each instruction, each route.
A last word makes the CRC-32 of the image, started from the core's signature, come to zero. So a
damaged image fails the check, and so does one compiled for a core of another shape.
"""

import zlib
from dataclasses import astuple

import numpy as np
from numpy.typing import NDArray

from ...golden.code import PolarCode
from ...golden.config import DecoderConfig
from ...golden.program.compiler import compile_program
from .tables import Sizes

WORD_BITS = 32
_FORMAT_VERSION = 1


def row_words(sizes: Sizes) -> int:
    layouts = sizes.settings_layout, sizes.instruction_layout, sizes.route_layout
    return -(-max(layout.size for layout in layouts) // WORD_BITS)


def signature(sizes: Sizes) -> int:
    shape = (_FORMAT_VERSION, *astuple(sizes.geometry), sizes.instructions)
    return zlib.crc32(" ".join(str(int(number)) for number in shape).encode())


def program_image(core: DecoderConfig, code: PolarCode) -> NDArray[np.uint32]:
    """What to send to `s_axis_program` so that the programmable `core` decodes `code`."""
    loaded, sizes = core.with_code(code), Sizes.of(core)
    program = compile_program(code, core.geometry, fast=core.arch == "fast")
    sizes.check_fits(len(program.instructions))
    rows = [
        sizes.pack_settings(loaded),
        *sizes.pack_instructions(program.instructions),
        *sizes.pack_routes(loaded.routes),
    ]
    body = b"".join(row.to_bytes(4 * row_words(sizes), "little") for row in rows)
    # zlib inverts the register on the way in and out; the hardware does neither.
    check = zlib.crc32(body, signature(sizes) ^ 0xFFFFFFFF) ^ 0xFFFFFFFF
    return np.frombuffer(body + check.to_bytes(4, "little"), "<u4")
