"""Holds the current code: in ROM, or in RAM behind a port that loads another."""

from typing import Any

from amaranth.lib import memory
from amaranth.lib.wiring import In, Out

from ...golden.cores.decoder.config import DecoderConfig
from ..parts.image_port import PROGRAM_PORTS, add_image_port
from ..parts.language import Module, Signal, Wire
from ..parts.logic import rom
from ..parts.sc_datapath.sizes import Sizes
from ..parts.streams import Block
from .image import row_words, signature


class ProgramStore(Block):
    """Holds the current code's instructions and routes.

    In a programmable core it also has the `PROGRAM_PORTS`.

    Members:
        address: Of an instruction.
        instruction: Follows `address` by one clock.
        route_address, route_enable: Of a row of the route table.
        route: Follows `route_address` by one enabled clock.
        settings: The frame's lengths and period. They change only while an image loads.
        is_drained: The core holds no frame, so an image may overwrite the code.
        holds_frames: No new frame may begin: an image is waiting, or the last one was bad.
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
        self._add_writer(
            m,
            held,
            writes[0],
            writes[1],
            *add_image_port(m, self, row_words(sizes), signature(sizes), platform),
        )
        return m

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
        in_instructions = Signal()
        in_routes = Signal()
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
