"""What the two 5G NR cores share: their ports, their tables, and the choice of a frame's code."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ...golden.base.errors import InputError
from ...golden.codes.any_code import Code
from ...golden.codes.nr import RNTI_BITS
from ..parts.code_table import TableCore
from ..parts.image_port import Image
from ..parts.language import Module, Signal, Wire
from ..parts.logic import gate, register
from ..parts.tables import TableStore, image_of
from .tables import NrConfig, signature, tables_for


class Selection(NamedTuple):
    begins: Wire
    """A pulse. From it on, the rest holds still until the core has finished with the frame."""
    code: Wire
    syndrome: Wire


class NrCore(TableCore):
    def __init__(self, config: NrConfig) -> None:
        if not config.programmable:
            raise InputError("this is the table-loaded core; build_core gives the other one")
        config.check_hardware()
        super().__init__(config, tables_for(config, [config.code]), signature(config))

    @classmethod
    def image(cls, config: Any, codes: Sequence[Code]) -> Image:
        return image_of(tables_for(config, codes), signature(config))

    def add_selection(
        self, m: Module, store: TableStore, finishes: Wire, is_drained: Wire = 1
    ) -> Selection:
        """The code is looked up while the frame's first beat waits."""
        is_busy = Signal()
        rnti = Signal(RNTI_BITS)
        code = store.codes.row
        selects = ~is_busy & self.s_axis_tvalid & ~store.holds_frames
        m.d.comb += [
            store.codes.address.eq(self.s_axis_tuser[RNTI_BITS:]),
            store.codes.enable.eq(selects),
            store.is_drained.eq(~is_busy & is_drained),
        ]
        with m.If(selects):
            m.d.sync += [is_busy.eq(1), rnti.eq(self.s_axis_tuser)]
        with m.If(finishes):
            m.d.sync += is_busy.eq(0)
        syndrome = code.syndrome ^ gate(code.has_rnti, rnti)
        return Selection(register(m, selects, "begins", reset=True), code, syndrome)
