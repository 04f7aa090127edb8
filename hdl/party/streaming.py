"""What the two parties without a sequencer share."""

from typing import Any

from ...golden.cores.party.config import PartyConfig
from ..parts.language import Module, Signal, Wire
from ..parts.logic import with_job
from ..parts.streams import StreamCore, beat_stream


class StreamedCore(StreamCore):
    """It is made of plain cores, which `build` gives from their configurations."""

    def __init__(self, config: PartyConfig, build: Any) -> None:
        config.check_hardware()
        self.config, self._build = config, build
        super().__init__(config.input_layout, config.output_layout)

    def add_core(self, m: Module, name: str, config: Any, job: str) -> StreamCore:
        m.submodules[name] = core = with_job(self._build(config), job)
        return core

    def add_paced_input(self, m: Module) -> tuple[Wire, Wire]:
        """Whole frames, which start a period apart at the least; and each beat's number."""
        period = self.config.cycles_per_frame
        framer = self.add_framer(m, self.config.input_layout.beats - 1)
        paced: Wire = beat_stream(8).create(path=("paced",))
        timer = Signal(range(period))
        is_due = Signal(init=1)
        is_in_frame = Signal()
        may_pass = is_due | is_in_frame
        m.d.comb += [
            paced.payload.eq(framer.source.payload),
            paced.valid.eq(framer.source.valid & may_pass),
            framer.source.ready.eq(paced.ready & may_pass),
        ]
        with m.If(~is_due):
            m.d.sync += [timer.eq(timer - 1), is_due.eq(timer == 1)]
        with m.If(paced.valid & paced.ready):
            m.d.sync += is_in_frame.eq(~paced.payload.last)
            with m.If(~is_in_frame):
                m.d.sync += [timer.eq(period - 1), is_due.eq(0)]
        return paced, framer.beat
