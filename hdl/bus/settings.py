"""What the registers ask of a frame."""

from typing import Any

from ...golden.cores.bit_fields import field_widths
from ...golden.cores.bus.gain import GAIN_BITS
from ...golden.cores.bus.registers import (
    MORE_RNTIS,
    SCRAMBLING_REGISTERS,
    SEARCH_FIELDS,
    Access,
    takes_llrs,
)
from ...golden.cores.bus.wrapper import BusWrapper
from ...golden.cores.nr.requests import RECEIVER_REQUEST
from ..parts.language import Cat, Module, Mux, Signal, Wire
from ..parts.logic import struct
from .register_file import RegisterFile

_SYMBOL_NUMBER_BITS = 16


def settings_layout(bus: BusWrapper) -> Any:
    """`last_input` and `last_output` are the numbers of a frame's last symbols."""
    return struct(
        is_batched=1,
        appends_report=1,
        last_input=_SYMBOL_NUMBER_BITS,
        last_output=_SYMBOL_NUMBER_BITS,
        gain=GAIN_BITS if takes_llrs(bus.config) else 0,
        selector=bus.config.selector_bits,
    )


def add_settings(m: Module, bus: BusWrapper, registers: RegisterFile) -> tuple[Wire, Wire]:
    """The settings as they stand, and a pulse in the clock before they change."""
    asked = Signal(settings_layout(bus))
    control = registers.control
    payload, coded = (registers.value_of(name).value for name in ("payload_bits", "coded_bits"))
    inputs, outputs = (coded, payload) if takes_llrs(bus.config) else (payload, coded)
    if "search" in bus.registers:
        inputs = Mux(registers.search.is_again, 1, inputs)
    m.d.comb += [
        asked.is_batched.eq(control.is_batched),
        asked.appends_report.eq(control.appends_report),
        asked.last_input.eq(inputs - 1),
        asked.last_output.eq(outputs - 1),
    ]
    if "gain" in bus.registers:
        m.d.comb += asked.gain.eq(registers.gain.value)
    if bus.config.is_self_configuring:
        m.d.comb += asked.selector.eq(_add_request(m, bus, registers))
    elif bus.config.selector_bits:
        m.d.comb += asked.selector.eq(registers.code)
    writes = [
        getattr(registers, f"{name}_written")
        for name, register in bus.registers.items()
        if register.access == Access.READ_WRITE and name != "interrupt_enable"
    ]
    return asked, Cat(writes).any()


def _add_request(m: Module, bus: BusWrapper, registers: RegisterFile) -> Wire:
    """That of a decoder which descrambles. Any other core takes the bits that it has."""
    request = Signal(struct(**field_widths(RECEIVER_REQUEST)))
    m.d.comb += [
        request.rnti.eq(registers.code.rnti),
        request.channel.eq(registers.code.channel),
        request.payload_bits.eq(registers.payload_bits.value),
        request.coded_bits.eq(registers.coded_bits.value),
    ]
    if "search" in bus.registers:
        m.d.comb += [request[name].eq(registers.search[name]) for name in SEARCH_FIELDS]
        m.d.comb += request.more_rntis.eq(Cat(getattr(registers, name) for name in MORE_RNTIS))
    for name in filter(bus.registers.get, SCRAMBLING_REGISTERS):
        fields = getattr(registers, name)
        m.d.comb += [request[each].eq(fields[each]) for each in SCRAMBLING_REGISTERS[name]]
    return request
