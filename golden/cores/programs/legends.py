"""What the fields of the cores' programs and tables mean, for the comments in their Verilog.

A row is known by the names of its fields. Those of a record mean what its docstrings say, and this
module has the meanings that no docstring gives.
"""

import ast
import inspect
from collections.abc import Collection
from functools import cache
from itertools import pairwise

from .fast_list_program import FastListInstruction
from .instruction import Instruction
from .list_program import ListInstruction
from .matching import RecoverySchedule
from .party_legends import PARTY_TABLES
from .serial_program import SerialInstruction

Meanings = dict[str, str]
"""By field. One entry stands for all the numbered fields of its name: `lane` for `lane_3`."""


_LAST = {"last": "The frame's last row."}
_BLOCKS = {"ends_block": "The last row of a code block.", **_LAST}
_CHECK_SUMS = "the check sums, with the parity sums above the CRC's"
_LAST_LANES = "A mask of the lanes that the last output beat fills."
_UNKNOWN = {"is_unknown": "No code has this number, so the frame is flagged."}
_CODE = {
    "steps": "The code's first row in the table of steps.",
    "syndrome": "The CRC's syndrome, before any RNTI.",
    "last_beat": "The number of a frame's last input beat.",
    "has_rnti": "An RNTI masks the CRC.",
    **_UNKNOWN,
}

_RECORDS = (Instruction, ListInstruction, FastListInstruction, SerialInstruction)

_TABLES: list[Meanings] = [
    {
        "chunk": "Which chunk of the decided bits is read.",
        "keep": "A mask of the information positions.",
        "swaps": "The switches of the routing butterfly, from the stage of distance 1 up.",
        "filled": "The message bits that earlier rows have put into the output beat.",
        "ends_beat": "The row completes an output beat.",
    },
    {
        "keep": "A mask of the information positions.",
        "keeps_flag": "The word is the frame's last, whose flag of a framing error goes on.",
    },
    {
        "takes_beat": "The word of u takes a new beat of message bits.",
        "used": "The bits of the held beat that earlier words have taken.",
    },
    {
        "position": "Where a decided bit lies in the polar block.",
        "feedback": "A mask of the earlier payload bits that the convolution put into that bit.",
        **_BLOCKS,
    },
    {
        "lane": "Where each payload bit of the beat lies in the polar block.",
        "in_use": "A mask of the lanes that carry payload.",
        **_BLOCKS,
    },
    {
        "lane": f"What each bit of the word adds to {_CHECK_SUMS}.",
        "finished": "A mask of the unmasked CRC bits that lie in this word or before it.",
    },
    {"word": "A word of u that the program decides, from the last one back.", **_LAST},
    {
        "position": "An index of u. The most reliable come first.",
        "weight": "The number of ones in that index.",
        "residue": "That index modulo the period of the parity checks.",
    },
    {
        "position": "The LLR of the polar block that the row writes.",
        "takes": "The row takes an LLR from the input.",
        "writes": "The row writes its LLR.",
        "adds": "The input is added to the LLR that is there.",
        "is_shortened": "The bit is known to be zero.",
        **_BLOCKS,
    },
    {
        "position": "The bit of u that the row sets, or the bit of x that it sends.",
        "takes": "The row takes a payload bit.",
        "is_crc": "The bit is the CRC's next.",
        "is_parity": "The bit is a parity-check bit.",
        "parity": "The parity sums that this bit goes into, or the one that it is.",
        "sends": "The row sends a bit of x.",
        "is_spare": "It sends a zero instead, which fills the frame.",
        **_BLOCKS,
    },
    {"polynomial": "The CRC's polynomial, aligned to the top bit.", **_CODE},
    {
        "start": "The code's first instruction.",
        "end": "The code's last instruction.",
        "half": "Half the length of a block, in words.",
        "messages": "The code's first row in the table of payload positions.",
        "has_two_blocks": "A frame has two code blocks.",
        "period": "The clocks from one block to the next.",
        **_CODE,
    },
    {
        "crc_column": "What this bit of u adds to a path's CRC sum.",
        "parity_column": "What it adds to the parity sums.",
    },
    {
        "first_instruction": "Where the code's program starts.",
        "first_column": "The code's first row in the table of columns.",
        "first_position": "The code's first row in the table of payload positions.",
        "last_beat": "The number of the payload's last beat.",
        "last_lanes": _LAST_LANES,
        **_UNKNOWN,
    },
    {"keep": "A mask of the information positions.", **_LAST},
    {
        "first_mask": "The code's first row in the table of masks.",
        "last_bit": "The number of the payload's last bit.",
        "polynomial": "The CRC's polynomial, aligned to the top bit.",
        "first_sent": "The bit of the codeword that is sent first.",
        "sent_beats": "The beats that are sent.",
        "last_lanes": _LAST_LANES,
        "taps": "The terms of a PAC code's polynomial, from that of delay 1 up.",
        "last_beat": "The number of a frame's last input beat.",
        **_UNKNOWN,
    },
    {"rank": "The reliability rank of the index that is the address."},
    {"entry": "An entry of the input interleaver's pattern."},
    {
        "entry": "An entry of the input interleaver's pattern.",
        "power": "Its column of the CRC.",
        "is_crc_bit": "It is one of the CRC's own bits.",
    },
    {
        "cell_mask": "The bits of the cell's identity whose XOR scrambles this bit of the MIB.",
        "is_flipped": "What is added to that XOR.",
    },
    {"power": "What the information bit at that entry adds to the CRC's sum."},
    {"draw": "A random number below this flips a decision whose LLR has this row's magnitude."},
    {"role": "1 if the bit is decided from its posterior LLR, and 0 if it is given."},
    {"code": "The LLR of a level's bit, at one phase of the sample."},
]


def meanings_of(fields: Collection[str]) -> Meanings | None:
    """Those of the smallest kind of row that has all these `fields`, if any has."""
    return min((row for row in _rows() if row.keys() >= set(fields)), key=len, default=None)


@cache
def _rows() -> list[Meanings]:
    return [
        *map(_field_docstrings, _RECORDS),
        _field_docstrings(RecoverySchedule) | _UNKNOWN,
        *_TABLES,
        *PARTY_TABLES,
    ]


def _field_docstrings(record: type) -> Meanings:
    """Python keeps none of them, so they come from the source."""
    (definition,) = ast.parse(inspect.getsource(record)).body
    meanings = {}
    for pair in pairwise(ast.iter_child_nodes(definition)):
        match pair:
            case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                meanings[name] = " ".join(text.split())
    return meanings
