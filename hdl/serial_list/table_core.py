"""The serial list decoder of a table of codes."""

from collections.abc import Sequence
from typing import Any

from ...golden.codes.any_code import Code
from ...golden.cores.code_table import CODE_NUMBER_BITS, matching_of
from ...golden.cores.decoder.config import DecoderConfig
from ...golden.cores.programs.serial_program import BEAT_LANES, SerialGeometry
from ..parts.arithmetic import channel_codes, from_twos_complement
from ..parts.code_table import CodeTableCore, numbered_table, tables_signature
from ..parts.image_port import Image
from ..parts.language import Module, Signal
from ..parts.logic import register
from ..parts.rate_matching.selected_recovery import SelectedRateRecovery, schedule_fields
from ..parts.serial_datapath.assembly import add_serial_decoder
from ..parts.serial_datapath.loader import SerialLoader
from ..parts.serial_datapath.tables import CompiledCodes, compile_codes
from ..parts.streams import pass_beats
from ..parts.tables import Tables, image_of

# One is decoded, one is traced back, one is read, and two are in the sender's registers.
_FRAMES_BEHIND_THE_QUEUE = 5


def _compile(config: DecoderConfig, codes: Sequence[Code]) -> tuple[CompiledCodes, Tables, int]:
    """The datapath's part, all the tables, and the core's signature."""
    config.require_room_for(codes)
    geometry: SerialGeometry = config.geometry
    compiled = compile_codes(geometry, config.architecture.table_depths, codes)
    fields = schedule_fields(geometry.n // BEAT_LANES, BEAT_LANES)
    job_fields = {str(name): field.width for name, field in compiled.job_layout}
    tables = {
        "codes": numbered_table(fields, [matching_of(code).schedule for code in codes]),
        "jobs": numbered_table(job_fields, compiled.jobs),
        **compiled.tables,
    }
    return compiled, tables, tables_signature(tables)


class SerialTableCore(CodeTableCore):
    """As `SerialListCore`, behind rate recovery, for the code that each frame names.

    `config.with_code(code)` has the model and the clock counts of each code.
    """

    def __init__(self, config: DecoderConfig) -> None:
        self._compiled, tables, signature = _compile(config, config.codes)
        super().__init__(config, tables, signature)

    @classmethod
    def image(cls, config: Any, codes: Sequence[Code]) -> Image:
        return image_of(*_compile(config, codes)[1:])

    def elaborate(self, platform: object) -> Module:
        # Rate recovery works on one frame at a time, by its row of `codes`. The code's number then
        # waits in the loader's queue beside the LLRs, and selects the decoder's row of `jobs`.
        m, config = Module(), self.config
        geometry: SerialGeometry = config.geometry
        store = self.add_tables(m)
        m.submodules.recovery = recovery = SelectedRateRecovery(
            config.number_format, geometry.n // BEAT_LANES, BEAT_LANES
        )
        width = config.number_format.internal_bits
        loader = SerialLoader(geometry, width, CODE_NUMBER_BITS)
        decoder = add_serial_decoder(m, geometry, self._compiled, store, loader)
        self.add_output(m, decoder.source)
        llrs = from_twos_complement(m, recovery.source.payload.data, width)
        pass_beats(m, recovery.source, loader.sink, llrs)

        enters, leaves = (
            beats.valid & beats.ready & beats.payload.last
            for beats in (recovery.source, decoder.source)
        )
        inside = Signal(range(geometry.n // BEAT_LANES + _FRAMES_BEHIND_THE_QUEUE))
        m.d.sync += inside.eq(inside + enters - leaves)
        frame = self.add_intake(m, store, finished=enters, is_empty=inside == 0)
        codes = channel_codes(frame.beats.payload.data, config.input_layout)
        pass_beats(m, frame.beats, recovery.sink, codes)
        m.d.comb += [
            recovery.schedule.eq(frame.code),
            loader.half_beats.eq(frame.code.words[1:]),
            loader.number.eq(frame.number),
            store.jobs.address.eq(loader.loaded_number),
            store.jobs.enable.eq(1),
            decoder.job.eq(register(m, store.jobs.row, "job")),
        ]
        return m
