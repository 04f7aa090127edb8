"""The AXI4-Lite port."""

from collections.abc import Mapping
from typing import Any

from amaranth.lib.wiring import In, Out

from ...golden.cores.bit_fields import field_widths
from ...golden.cores.bus.registers import ADDRESS_BITS, REGISTER_BITS, Access, BusRegister
from ..parts.language import Cat, Const, Module, Signal, Wire
from ..parts.logic import any_of, gate, select_bits, struct, wire
from ..parts.streams import Block

_SLAVE_ERROR = 2

AXI_LITE_PORTS: dict[str, Any] = {
    "s_axi_awaddr": In(ADDRESS_BITS),
    "s_axi_awvalid": In(1),
    "s_axi_awready": Out(1),
    "s_axi_wdata": In(REGISTER_BITS),
    "s_axi_wstrb": In(REGISTER_BITS // 8),
    "s_axi_wvalid": In(1),
    "s_axi_wready": Out(1),
    "s_axi_bresp": Out(2),
    "s_axi_bvalid": Out(1),
    "s_axi_bready": In(1),
    "s_axi_araddr": In(ADDRESS_BITS),
    "s_axi_arvalid": In(1),
    "s_axi_arready": Out(1),
    "s_axi_rdata": Out(REGISTER_BITS),
    "s_axi_rresp": Out(2),
    "s_axi_rvalid": Out(1),
    "s_axi_rready": In(1),
}


def layout_of(register: BusRegister) -> Any:
    return struct(**field_widths(register.fields))


class RegisterFile(Block):
    """The registers behind the AXI4-Lite port. It never keeps the bus waiting for the streams.

    Besides the `AXI_LITE_PORTS` it has a port for each register that is not constant, under its
    name. One that can be written has `NAME_written` too, which is high in the clock of the write;
    if it is only written, its value is there in that clock alone. One that is cleared by writing
    has `NAME_raised`, which sets its bits.

    Members:
        refuses: With a `NAME_written`: answer that write with an error.
    """

    def __init__(self, registers: Mapping[str, BusRegister]) -> None:
        self._registers = registers
        ports = AXI_LITE_PORTS | {"refuses": In(1)}
        for name, register in registers.items():
            layout = layout_of(register)
            if register.access == Access.READ:
                ports[name] = In(layout)
            elif register.access != Access.CONSTANT:
                ports[name] = Out(layout, init=layout.from_bits(register.reset))
                ports[f"{name}_written"] = Out(1)
            if register.access == Access.CLEAR:
                ports[f"{name}_raised"] = In(layout)
        super().__init__(ports)

    def value_of(self, name: str) -> Wire:
        """Of any register that can be read, through its layout."""
        register = self._registers[name]
        if register.access == Access.CONSTANT:
            return layout_of(register)(Const(register.reset, layout_of(register).size))
        return getattr(self, name)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        self._add_writes(m)
        self._add_reads(m)
        return m

    def _add_writes(self, m: Module) -> None:
        writes = Signal()
        m.d.sync += writes.eq(self.s_axi_awvalid & self.s_axi_wvalid & ~writes & ~self.s_axi_bvalid)
        m.d.comb += [self.s_axi_awready.eq(writes), self.s_axi_wready.eq(writes)]
        with m.If(writes):
            m.d.sync += [
                self.s_axi_bvalid.eq(1),
                self.s_axi_bresp.eq(gate(self.refuses, _SLAVE_ERROR)),
            ]
        with m.Elif(self.s_axi_bready):
            m.d.sync += self.s_axi_bvalid.eq(0)

        strobes = wire(m, Cat(bit.replicate(8) for bit in self.s_axi_wstrb), "strobes")
        ones = wire(m, self.s_axi_wdata & strobes, "ones")
        for name, register in self._registers.items():
            if register.access in (Access.CONSTANT, Access.READ):
                continue
            value, written = getattr(self, name).as_value(), getattr(self, f"{name}_written")
            m.d.comb += written.eq(writes & _names(self.s_axi_awaddr, register))
            if register.access == Access.WRITE:
                m.d.comb += value.eq(ones)
            elif register.access == Access.CLEAR:
                raised = getattr(self, f"{name}_raised").as_value()
                m.d.sync += value.eq((value & ~gate(written, ones)) | raised)
            else:
                with m.If(written):
                    m.d.sync += value.eq(select_bits(strobes, self.s_axi_wdata, value))

    def _add_reads(self, m: Module) -> None:
        values = [
            gate(_names(self.s_axi_araddr, register), self.value_of(name).as_value())
            for name, register in self._registers.items()
            if register.access != Access.WRITE
        ]
        m.d.comb += self.s_axi_arready.eq(~self.s_axi_rvalid)
        with m.If(self.s_axi_arvalid & self.s_axi_arready):
            m.d.sync += [self.s_axi_rdata.eq(any_of(values)), self.s_axi_rvalid.eq(1)]
        with m.Elif(self.s_axi_rready):
            m.d.sync += self.s_axi_rvalid.eq(0)


def _names(address: Wire, register: BusRegister) -> Wire:
    """A byte's address names its whole word."""
    return address[2:] == register.offset >> 2
