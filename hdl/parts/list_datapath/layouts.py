"""The words that the parts of a list core pass to each other."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from amaranth.lib import stream

from ....golden.base.integers import low_bits
from ....golden.cores.programs.list_program import MESSAGE_LANES, ListGeometry, ListInstruction
from ....golden.decoders.list_steps import LEAF_BITS
from ..logic import index_bits, struct
from ..tables import Table


def llr_words(geometry: ListGeometry) -> int:
    """Of one path in one turn, in each of the two halves."""
    return index_bits(geometry.parallelism) + geometry.words // 2


def loop_fields(geometry: ListGeometry) -> dict[str, int]:
    """The widths of the fields of a `ListInstruction` that every `PathLoop` reads."""
    fields = dict.fromkeys(ListInstruction._fields[: ListInstruction._fields.index("lanes")], 1)
    for names, bits in {
        "level left_level": index_bits(geometry.levels),
        "read write": index_bits(llr_words(geometry)),
        "sum_word right_word": index_bits(geometry.words),
        "sibling": index_bits(geometry.parallelism),
    }.items():
        fields |= dict.fromkeys(names.split(), bits)
    return fields


def instruction_table(
    geometry: ListGeometry, program: Iterable[ListInstruction], depth: int | None = None
) -> Table:
    step_fields = {
        "lanes": LEAF_BITS,
        "group": index_bits(geometry.parallelism // LEAF_BITS),
        "pattern": LEAF_BITS,
        "forks": 1,
        "parity": geometry.parity_bits,
        "column": geometry.check_bits,
    }
    return Table.of(loop_fields(geometry) | step_fields, program, depth)


def message_table(
    geometry: ListGeometry, rows: Iterable[Sequence[int]], depth: int | None = None
) -> Table:
    return Table.of(_message_fields(geometry), rows, depth)


def pac_message_table(
    geometry: ListGeometry, positions: Sequence[int], feedback: Sequence[int]
) -> Table:
    """Each row also names the earlier payload bits that the convolution put into its bit of u."""
    rows = [(*row, mask) for row, mask in zip(message_rows([positions]), feedback, strict=True)]
    return Table.of(_message_fields(geometry) | {"feedback": geometry.parity_bits}, rows)


def _message_fields(geometry: ListGeometry) -> dict[str, int]:
    return {"position": geometry.levels, "ends_block": 1, "last": 1}


def message_rows(blocks: Sequence[Sequence[int]]) -> Iterator[tuple[int, bool, bool]]:
    """From the positions of the payload bits in each block of a frame."""
    for number, positions in enumerate(blocks, 1):
        for count, position in enumerate(positions, 1):
            ends_block = count == len(positions)
            yield position, ends_block, ends_block and number == len(blocks)


def beat_table(geometry: ListGeometry, positions: Sequence[int]) -> Table:
    """A row for each beat of a payload with these `positions`. Spare lanes repeat the first."""
    fields = {f"lane_{lane}": geometry.levels for lane in range(MESSAGE_LANES)}
    rows = []
    for start in range(0, len(positions), MESSAGE_LANES):
        used = positions[start : start + MESSAGE_LANES]
        is_last, spare = start + len(used) == len(positions), MESSAGE_LANES - len(used)
        rows.append((*used, *[used[0]] * spare, low_bits(len(used)), is_last, is_last))
    return Table.of(fields | {"in_use": MESSAGE_LANES, "ends_block": 1, "last": 1}, rows)


def job_layout(geometry: ListGeometry, instructions: Table) -> Any:
    """One block: its first and last instruction, half its length in words, its CRC's syndrome."""
    address = range(instructions.depth)
    half = range(geometry.words // 2 + 1)
    return struct(start=address, end=address, half=half, syndrome=geometry.crc_bits)


def word_stream(geometry: ListGeometry, instructions: Table, llr_bits: int) -> stream.Signature:
    """LLRs as sign and magnitude. `job` holds still throughout a block."""
    job = job_layout(geometry, instructions)
    return stream.Signature(struct(llrs=geometry.parallelism * llr_bits, last=1, job=job))


def note_layout(messages: Table) -> Any:
    """What the unloader needs to know of a frame."""
    return struct(start=range(messages.depth), has_two_blocks=1, error=1)


def turn_layout(geometry: ListGeometry) -> Any:
    buffer, turn = range(geometry.buffers), range(geometry.interleave)
    return struct(first=1, last=1, buffer=buffer, turn=turn, syndrome=geometry.crc_bits)


def decided_layout(geometry: ListGeometry) -> Any:
    """A word of the chosen path: of x if the code is systematic, and otherwise of u."""
    word, buffer = range(geometry.words), range(geometry.buffers)
    return struct(bits=geometry.decided_bits, word=word, buffer=buffer, last=1, failed=1)
