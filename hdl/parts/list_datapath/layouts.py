"""The words that the parts of a list core pass to each other."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from amaranth.lib import data, stream

from ....golden.cores.programs.list_program import ListGeometry, ListInstruction
from ....golden.decoders.list_steps import LEAF_BITS
from ..logic import index_bits
from ..tables import Table


def llr_words(geometry: ListGeometry) -> int:
    """Of one path in one turn, in each of the two halves."""
    return index_bits(geometry.parallelism) + geometry.words // 2


def instruction_table(
    geometry: ListGeometry, program: Iterable[ListInstruction], depth: int | None = None
) -> Table:
    fields = dict.fromkeys(ListInstruction._fields, 1)
    for names, bits in {
        "level left_level": index_bits(geometry.levels),
        "read write": index_bits(llr_words(geometry)),
        "sum_word right_word": index_bits(geometry.words),
        "sibling": index_bits(geometry.parallelism),
        "lanes pattern": LEAF_BITS,
        "group": index_bits(geometry.parallelism // LEAF_BITS),
        "parity": geometry.parity_bits,
        "column": geometry.crc_bits + geometry.parity_bits,
    }.items():
        fields |= dict.fromkeys(names.split(), bits)
    return Table.of(fields, program, depth)


def message_table(
    geometry: ListGeometry, rows: Iterable[Sequence[int]], depth: int | None = None
) -> Table:
    return Table.of({"position": geometry.levels, "ends_block": 1, "last": 1}, rows, depth)


def message_rows(blocks: Sequence[Sequence[int]]) -> Iterator[tuple[int, bool, bool]]:
    """From the positions of the payload bits in each block of a frame."""
    for number, positions in enumerate(blocks, 1):
        for count, position in enumerate(positions, 1):
            ends_block = count == len(positions)
            yield position, ends_block, ends_block and number == len(blocks)


def _struct(**fields: Any) -> Any:
    return data.StructLayout(fields)


def job_layout(geometry: ListGeometry, instructions: Table) -> Any:
    """One block: its first and last instruction, half its length in words, its CRC's syndrome."""
    address = range(instructions.depth)
    half = range(geometry.words // 2 + 1)
    return _struct(start=address, end=address, half=half, syndrome=geometry.crc_bits)


def word_stream(geometry: ListGeometry, instructions: Table, llr_bits: int) -> stream.Signature:
    """LLRs as sign and magnitude. `job` holds still throughout a block."""
    job = job_layout(geometry, instructions)
    return stream.Signature(_struct(llrs=geometry.parallelism * llr_bits, last=1, job=job))


def note_layout(messages: Table) -> Any:
    """What the unloader needs to know of a frame."""
    return _struct(start=range(messages.depth), has_two_blocks=1, error=1)


def turn_layout(geometry: ListGeometry) -> Any:
    buffer, turn = range(geometry.buffers), range(geometry.interleave)
    return _struct(first=1, last=1, buffer=buffer, turn=turn, syndrome=geometry.crc_bits)


def decided_layout(geometry: ListGeometry) -> Any:
    """A word of the chosen path: of x if the code is systematic, and otherwise of u."""
    word, buffer = range(geometry.words), range(geometry.buffers)
    return _struct(bits=geometry.parallelism, word=word, buffer=buffer, last=1, failed=1)
