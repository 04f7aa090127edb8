"""The drivers of a core on a bus. Each is a fixed text, and constants from the register map."""

from collections.abc import Iterator

from ...golden.cores.bit_fields import field_starts
from ...golden.cores.bus.gain import UNIT_GAIN
from ...golden.cores.bus.registers import Access, field_masks
from ...golden.cores.bus.wrapper import BusWrapper
from ...golden.cores.decoder.config import DecoderConfig
from ...golden.cores.traffic import most_output_bytes
from ..decoder import length_fields
from .templating import for_core


def driver_files(bus: BusWrapper, top: str) -> dict[str, str]:
    stem = "driver" if bus.config.is_codec else "packet_driver"
    return {
        f"{top}_registers.h": "\n".join(_c_header(bus, top)) + "\n",
        f"{top}_driver.h": for_core(f"{stem}.h", top),
        f"{top}_driver.c": for_core(f"{stem}.c", top),
        f"{top}_registers.py": "\n".join(_python_module(bus, top)) + "\n",
        f"{top}_driver.py": for_core(f"{stem}.py.in", top),
    }


def _constants(bus: BusWrapper) -> Iterator[tuple[str, str, str]]:
    """Names, values and meanings. One with no name stands for a gap."""
    yield "BUS_BYTES", str(bus.width // 8), "Of a beat"
    if bus.config.is_codec:
        yield "SYMBOL_BITS", str(bus.symbol_bits), "Of an input symbol: an LLR, or an encoder's bit"
        yield "UNIT_GAIN", str(UNIT_GAIN), "A gain of 1"
    else:
        yield "MOST_OUTPUT_BYTES", str(most_output_bytes(bus.config)), "No frame is longer"
    if bus.config.has_program_port and not bus.options.initial_values:
        yield "FLUSH_DROPS_PROGRAM", "1", "The core has no initial values"
    if (
        isinstance(bus.config, DecoderConfig)
        and bus.config.programmable
        and not bus.config.has_code_table
    ):
        yield "", "", ""
        for name, value in length_fields(bus.config).items():
            yield f"IMAGE_{name.upper()}", str(value), ""
    for register in bus.registers.values():
        name, starts = register.name.upper(), field_starts(register.fields)
        yield "", "", ""
        yield name, f"0x{register.offset:02X}", f"Offset; {register.access.value}"
        if register.access in (Access.CONSTANT, Access.READ_WRITE):
            yield f"{name}_RESET", f"0x{register.reset:X}", ""
        for field, mask in field_masks(register).items():
            prefix = name if field == "value" else f"{name}_{field.upper()}"
            yield f"{prefix}_MASK", f"0x{mask:X}", register.fields[field].meaning
            if field != "value":
                yield f"{prefix}_SHIFT", str(starts[field]), ""


def _c_header(bus: BusWrapper, top: str) -> Iterator[str]:
    prefix = top.upper()
    yield f"/* The registers of {top}, which {top}.md describes. */\n"
    yield f"#ifndef {prefix}_REGISTERS_H\n#define {prefix}_REGISTERS_H\n"
    for name, value, meaning in _constants(bus):
        note = f" /* {meaning} */" if meaning else ""
        yield f"#define {prefix}_{name} {value}u{note}" if name else ""
    yield "\n#endif"


def _python_module(bus: BusWrapper, top: str) -> Iterator[str]:
    yield f'"""The registers of {top}, which {top}.md describes."""\n'
    for name, value, meaning in _constants(bus):
        note = f"  # {meaning}" if meaning else ""
        yield f"{name} = {value}{note}" if name else ""
