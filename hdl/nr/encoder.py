"""The 5G NR encoder."""

from typing import Any

from ...golden.cores.config import require_config
from ...golden.cores.nr.on_chip import LONGEST_BLOCK, MOST_CRC_BITS, MOST_PARITY_BITS
from ...golden.cores.programs.list_program import MESSAGE_LANES
from ...golden.nr import NrEncoderConfig
from ..parts.language import Cat, Module, Mux, Signal, Wire
from ..parts.logic import add_part, gate, index_bits, pick, ram, register, wire
from ..parts.streams import beat_stream
from ..parts.tables import add_bit_packer, add_table_walk
from .base import NrCore, Selection


class NrEncoderCore(NrCore):
    """Payload bits in, rate-matched bits out, exactly as `Encoder` gives them for `config`.

    It stores a frame and then runs a row of its table a clock. `s_axis_tuser` gives each frame its
    code and RNTI. Either stream may stall at any time.
    """

    def __init__(self, config: NrEncoderConfig) -> None:
        require_config("NrEncoderCore", config, NrEncoderConfig)
        super().__init__(config)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        source: Wire = beat_stream(MESSAGE_LANES).create(path=("coded",))
        self.add_output(m, source)
        store, advance = self.add_tables(m), source.ready
        selection = self.add_selection(m, store, source.valid & advance & source.payload.last)
        # A 5G NR frame may have two blocks, and any other has one.
        most_beats = max(2 * LONGEST_BLOCK, self.config.longest_block) // MESSAGE_LANES
        framer = self.add_framer(m, selection.code.last_beat, most_beats)

        beats = framer.source
        is_loading = Signal()
        error = Signal()
        is_loaded = is_loading & beats.valid & beats.payload.last
        m.d.sync += is_loading.eq((is_loading | selection.begins) & ~is_loaded)
        with m.If(is_loaded):
            m.d.sync += error.eq(beats.payload.error | selection.code.is_unknown)
        is_walking = add_table_walk(m, store.steps, selection.code.steps, is_loaded, advance)

        write, read = ram(m, "payload", MESSAGE_LANES, most_beats)
        lane_bits, row = index_bits(MESSAGE_LANES), store.steps.row
        count = Signal(range(MESSAGE_LANES * most_beats))
        m.d.sync += count.eq(gate(is_walking, count + (advance & row.takes)))
        m.d.comb += [
            beats.ready.eq(is_loading),
            write.addr.eq(framer.beat),
            write.data.eq(beats.payload.data),
            write.en.eq(is_loading & beats.valid),
            read.addr.eq(count[lane_bits:]),
            read.en.eq(advance),
            source.payload.error.eq(error),
        ]

        job = "Runs the rows of a code's table: checks, polar transform and rate matching."
        stalled = add_part(m, "pipeline", job, enable=advance | is_loading)
        row = register(stalled, row.shape()(gate(is_walking, row.as_value())), "row", reset=True)
        taken = read.data.bit_select(register(stalled, count[:lane_bits], "lane"), 1)
        u = _add_checks(stalled, row, gate(row.takes, taken), selection, is_loading)
        add_bit_packer(m, source, MESSAGE_LANES, *_add_codeword(stalled, row, u, is_loading))
        return m


def _add_checks(m: Module, row: Wire, payload: Wire, selection: Selection, clear: Wire) -> Wire:
    """The bit of u that `row` sets. The CRC's register is aligned at its top."""
    crc, mask = (Signal(MOST_CRC_BITS, name=name, reset_less=True) for name in ("crc", "mask"))
    sums = Signal(MOST_PARITY_BITS, reset_less=True)
    check = Mux(row.is_crc, crc[-1] ^ mask[-1], row.is_parity & (sums & row.parity).any())
    u = wire(m, payload | check, "u")
    with m.If(clear):
        m.d.sync += [crc.eq(0), mask.eq(selection.syndrome), sums.eq(0)]
    with m.Else():
        feedback = gate(~row.is_crc & (crc[-1] ^ payload), selection.code.polynomial)
        m.d.sync += [
            crc.eq(gate(~row.sends, crc << 1 ^ feedback)),
            mask.eq(Mux(row.is_crc, mask << 1, mask)),
            sums.eq(sums ^ gate(u, row.parity)),
        ]
    return u


def _add_codeword(m: Module, row: Wire, u: Wire, clear: Wire) -> tuple[Wire, Wire, Wire]:
    """u at i flips x at every j whose bits are all in i. Gives a sent bit, `valid` and `last`."""
    low_bits = len(row.position) // 2
    low, high = (
        register(m, Cat(part & j == j for j in range(1 << len(part))), "flipped")
        for part in (row.position[:low_bits], row.position[low_bits:])
    )
    u, row = register(m, u, "bit"), register(m, row, "at_codeword", reset=True)
    words = [Signal(len(low), name=f"word_{i}", reset_less=True) for i in range(len(high))]
    for word, is_flipped in zip(words, high, strict=True):
        m.d.sync += word.eq(gate(~clear & ~row.ends_block, word ^ gate(u & is_flipped, low)))
    word = register(m, pick(row.position[low_bits:], words), "word")
    row = register(m, row, "at_word", reset=True)
    return word.bit_select(row.position[:low_bits], 1) & ~row.is_spare, row.sends, row.last
