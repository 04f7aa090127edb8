"""What the fields of a party's ROMs mean, for the comments in its Verilog."""

_CHOICE = "as a number among those that this program uses, from the least up."

_STEP = {
    "unit": "What runs the step: 0 is the sweeper, 1 the pass unit, 2 the drawer, 3 the intake, "
    "4 the packet's writer and 5 the sequencer itself, which repeats steps.",
    "ends_block": "The block's last step.",
    "is_last_frame": "The step belongs to the block's last output frame.",
    "ends_frame": "The sweep's last byte ends an output frame.",
    "last": "One less than the elements of a sweep or a pass, or than the turns of a repeat.",
    "source": f"The store or port that a sweep reads, {_CHOICE}",
    "target": f"The store or port that it writes, {_CHOICE}",
    "operation": f"Load, add, subtract or XOR, {_CHOICE}",
    "own_shift": f"The accumulator's left shift, {_CHOICE}",
    "shift": f"The operand's left shift, {_CHOICE}",
    "factor_shift": f"The product's right shift, {_CHOICE}",
    "masking": f"No mask, a spread or a selection, {_CHOICE}",
    "source_address": "The first cell that is read; or a pass's first order, the number of a "
    "draw's word, or the first step of a repeat.",
    "source_stride": "From one cell that is read to the next.",
    "source_advance": "What each turn of a repeat adds to source_address.",
    "target_address": "The first cell that is written.",
    "target_stride": "From one cell that is written to the next.",
    "target_advance": "What each turn of a repeat adds to target_address.",
    "offset": "It is added to each element.",
    "factor": "Each element is then multiplied by it.",
    "has_limits": "Each element is then kept from low to high.",
    "low": "The lower limit.",
    "high": "The upper limit.",
    "wrap_mask": "The bits of each element that are then kept.",
    "has_table": "Each element is at last replaced by its entry in a table.",
    "table": "That table's first row.",
    "mask": "The first row of the sweep's mask.",
    "lane": "The set of a pass's LLRs or metrics that the sweep fills.",
    "arithmetic": "A pass works on 0, 1 or 2 sets of LLRs, or with 3 on the metrics of a pair.",
    "reads_packet": "The pass reads its coded bits from the packet, and does not write them.",
    "split": "Where a pass over a pair turns from its first user to its second.",
    "key": "The key of the stream that a draw takes its word from.",
    "drains": "The input frame ends with a packet, so any beats up to tlast are dropped.",
}

PARTY_TABLES: list[dict[str, str]] = [
    _STEP,
    {
        "given": "The bit of u is given.",
        "decided": "It is the likelier value of its LLR.",
        "prior": "That LLR is the prior's.",
        "random": "It is drawn: with its LLR's chance if it is decided, and otherwise evenly.",
        "coded": "It is written to the packet, or read from it.",
        "descents": "The nodes that are worked out on the way to this leaf.",
    },
    {"is_marked": "The element is one of those that a sweep selects, or spreads its source over."},
    {"chance": "That u goes against an LLR of this row's magnitude, in units of 2^-16."},
    {"looked_up": "An entry of one of the sweeps' tables, which follow each other."},
    {
        "sources": "For each lane of the output beat, the bit of the word of u that goes there.",
        "now": "A mask of the lanes that this word fills in the current beat.",
        "next": "A mask of those that it fills in the next beat.",
        "ends_beat": "The row completes an output beat.",
        "is_last": "That beat is the frame's last.",
        "takes_word": "The row takes a word of u.",
    },
]
