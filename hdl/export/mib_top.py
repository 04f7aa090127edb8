"""A second top level of the 5G NR serial list: from a demapper's stream to the MIB."""

from ...golden.codes.nr import BROADCAST_CODED_BITS
from ...golden.codes.nr_broadcast import BCH_BITS
from ...golden.codes.nr_scrambling import Scrambling
from ...golden.cores.bit_fields import field_starts
from ...golden.cores.description import paragraph, table
from ...golden.cores.nr.requests import RECEIVER_REQUEST, NrRequest
from ..parts.logic import index_bits
from .source import Exported
from .templating import filled

_BLOCK_LLRS, _QUEUED_BLOCKS = BROADCAST_CODED_BITS[0], 2
_PORTS = {
    "`llrs`, `llrs_valid`": "A beat as on `s_axis_tdata`, in any clock. Nothing holds it back",
    "`cell_id`, `ssb_index`, `l_max`": "With a block's first beat, as in the request",
    "`is_dropped`": "A pulse: two blocks are waiting, so the one that has just begun is left out",
    "`has_result`": "A pulse for each other block, in order. The outputs below are valid with it",
    "`is_good`": "The block's CRC holds",
    "`payload`": "Its 32 bits, the first lowest",
    "`frame_number`, `half_frame`": "As in the report",
}


def _has_mib_top(core: Exported) -> bool:
    return core.config.takes_scrambling and core.config.has_verdict and not core.bus


def mib_files(core: Exported) -> dict[str, str]:
    if not _has_mib_top(core):
        return {}
    layout, request_bits = core.config.input_layout, core.config.selector_bits
    beats, starts = _BLOCK_LLRS // layout.lanes, field_starts(RECEIVER_REQUEST)
    row_bits = index_bits(_QUEUED_BLOCKS * beats)
    request = NrRequest("pbch", BCH_BITS, _BLOCK_LLRS, scrambling=Scrambling(0, l_max=4))

    def placed(port: str, bits: int, field: str) -> str:
        above = request_bits - starts[field] - bits
        return f"{{{above}'d0, own_{port}, {starts[field]}'d0}}"

    text = filled(
        "mib.v.in",
        top=core.top,
        beat_top=layout.width - 1,
        count_top=index_bits(beats) - 1,
        last_beat=beats - 1,
        row_top=row_bits - 1,
        last_row=(1 << row_bits) - 1,
        request_top=request_bits - 1,
        request=f"{request_bits}'h{request.word:x}",
        cell_id_field=placed("cell_id", 10, "scrambling_id"),
        ssb_index_field=placed("ssb_index", 3, "ssb_index"),
        l_max_field=placed("l_max", 2, "l_max"),
    )
    return {f"{core.top}_mib.v": text}


def mib_section(core: Exported) -> list[str]:
    if not _has_mib_top(core):
        return []
    text = (
        f"`{core.top}_mib.v` has a module of that name around this core, for a demapper that has "
        f"neither `tready` nor `tlast`. It takes each {_BLOCK_LLRS} LLRs since the reset as one "
        "scrambled PBCH block. Beside `clk` and `rst`, it has these ports."
    )
    return [
        "## From a demapper to the MIB",
        paragraph(text),
        table(("Port", "Meaning"), _PORTS.items()),
    ]
