"""Holds the current code: in ROM, or in RAM behind a port that loads another."""

from typing import Any

from amaranth.lib import crc, memory
from amaranth.lib.wiring import In, Out

from ...golden.config import DecoderConfig
from ..language import Cat, Module, Signal, Wire
from ..logic import gate, next_in_ring, register, rom
from ..streams import Block
from .image import WORD_BITS, row_words, signature
from .tables import Sizes

PROGRAM_PORTS = {
    "s_axis_program_tdata": In(WORD_BITS),
    "s_axis_program_tvalid": In(1),
    "s_axis_program_tready": Out(1),
    "s_axis_program_tlast": In(1),
    "program_valid": Out(1),
}


class ProgramStore(Block):
    """`instruction` and `route` follow their addresses by one clock.

    An offered image raises `holds_frames`, and is taken, a word a clock, once the core has
    drained. Like the RAM, `program_valid` survives a reset; it stays low after a load that was
    cut short or failed its check, and frames are held until a good one.
    """

    def __init__(self, config: DecoderConfig, sizes: Sizes) -> None:
        self._config, self._sizes = config, sizes
        super().__init__(
            {
                "address": In(range(sizes.instructions)),
                "instruction": Out(sizes.instruction_layout),
                "route_address": In(range(sizes.routes)),
                "route_enable": In(1),
                "route": Out(sizes.route_layout),
                "settings": Out(sizes.settings_layout),
                "is_drained": In(1),
                "holds_frames": Out(1),
                **(PROGRAM_PORTS if config.programmable else {}),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config, sizes = self._config, self._sizes
        settings = sizes.pack_settings(config)
        instructions = sizes.pack_instructions(config.program.instructions)
        tables = [
            ("instructions", self.instruction, instructions, self.address, 1),
            (
                "routes",
                self.route,
                sizes.pack_routes(config.routes),
                self.route_address,
                self.route_enable,
            ),
        ]
        if not config.programmable:
            m.d.comb += self.settings.as_value().eq(settings)
            for name, output, rows, address, enable in tables:
                m.d.comb += output.eq(rom(m, name, output.shape(), rows, address, enable))
            return m

        writes = []
        for name, output, rows, address, enable in tables:
            m.submodules[name] = table = memory.Memory(
                shape=output.shape().size,
                depth=getattr(sizes, name),
                init=rows,
                attrs={"no_rw_check": 1},
            )
            read: Wire = table.read_port()
            m.d.comb += [read.addr.eq(address), read.en.eq(enable), output.eq(read.data)]
            writes.append(table.write_port())
        held = Signal(sizes.settings_layout.size, init=settings, reset_less=True)
        m.d.comb += self.settings.as_value().eq(held)
        self._add_writer(m, held, writes[0], writes[1], *self._add_port(m))
        return m

    def _add_port(self, m: Module) -> tuple[Wire, Wire, Wire]:
        """The latest row, a pulse when it is complete, and a pulse after the image's last word."""
        words = row_words(self._sizes)
        word, last = self.s_axis_program_tdata, self.s_axis_program_tlast
        taken = self.s_axis_program_tvalid & self.s_axis_program_tready
        ended = register(m, taken & last, "ended", reset=True)
        is_claimed = register(m, self.s_axis_program_tvalid, "is_claimed", reset=True)
        is_valid = Signal(init=1, reset_less=True)
        m.d.comb += [
            self.s_axis_program_tready.eq(is_claimed & self.is_drained & ~ended),
            self.holds_frames.eq(is_claimed | ~is_valid),
            self.program_valid.eq(is_valid),
        ]

        # The register is reflected, as in zlib, but Amaranth takes its start value unreflected.
        start = int(f"{signature(self._sizes):032b}"[::-1], 2)
        algorithm = crc.Algorithm(
            crc_width=32,
            polynomial=0x04C11DB7,
            initial_crc=start,
            reflect_input=True,
            reflect_output=True,
            xor_output=0,
        )
        check: Wire = algorithm(data_width=WORD_BITS).create()
        m.submodules.check = check
        m.d.comb += [check.data.eq(word), check.valid.eq(taken), check.start.eq(ended)]

        row, count = Signal(words * WORD_BITS, reset_less=True), Signal(range(words))
        with m.If(taken):
            m.d.sync += [
                row.eq(Cat(row[WORD_BITS:], word)),
                count.eq(gate(~last, next_in_ring(count, words))),
                is_valid.eq(0),
            ]
        with m.If(ended):
            m.d.sync += is_valid.eq(check.crc == 0)
        return row, register(m, taken & ~last & (count == words - 1), "has_row", reset=True), ended

    def _add_writer(
        self,
        m: Module,
        settings: Wire,
        instructions: Wire,
        routes: Wire,
        row: Wire,
        has_row: Wire,
        ended: Wire,
    ) -> None:
        in_instructions, in_routes = Signal(), Signal()
        address = Signal(max(len(instructions.addr), len(routes.addr)))
        for port, is_selected in (instructions, in_instructions), (routes, in_routes):
            m.d.comb += [
                port.addr.eq(address),
                port.data.eq(row),
                port.en.eq(has_row & is_selected),
            ]
        layout = self._sizes.instruction_layout
        with m.If(ended):
            m.d.sync += [in_instructions.eq(0), in_routes.eq(0), address.eq(0)]
        with m.Elif(has_row & ~in_instructions & ~in_routes):
            m.d.sync += [settings.eq(row), in_instructions.eq(1)]
        with m.Elif(has_row & in_instructions & layout(row[: layout.size]).last):
            m.d.sync += [in_instructions.eq(0), in_routes.eq(1), address.eq(0)]
        with m.Elif(has_row):
            m.d.sync += address.eq(address + 1)
