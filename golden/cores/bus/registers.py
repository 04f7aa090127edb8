"""The register map, from which the RTL, the datasheet and both drivers' constants are made."""

from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

from ...base.integers import bit_field, low_bits
from ...codes.nr import RNTI_BITS
from ..bit_fields import Field, Fields, field_starts, pack_fields
from ..code_table import CODE_NUMBER_BITS
from ..config import CoreConfig
from ..nr.requests import DECODER_REQUEST, MOST_RNTIS, RECEIVER_REQUEST, REPORT
from .gain import GAIN_BITS, UNIT_GAIN

REGISTER_BITS, ADDRESS_BITS = 32, 8
IDENTITY = int.from_bytes(b"POLR")
SEARCH_FIELDS = ("is_again", "is_search", "threshold", "takes_any", "more_count")
SCRAMBLING_REGISTERS = {
    "scrambling": ("is_scrambled", "ssb_index", "l_max"),
    "scrambling_seed": ("scrambling_id", "scrambling_rnti"),
}
MORE_RNTIS = tuple(f"rnti_{number}" for number in range(1, MOST_RNTIS))
_LENGTH_BITS = 16


class Access(Enum):
    CONSTANT = "constant"
    READ = "read"
    READ_WRITE = "read, write"
    WRITE = "write"
    CLEAR = "read; write 1 to clear"


class BusRegister(NamedTuple):
    """One that holds a single number has a single field, named "value"."""

    name: str
    offset: int
    access: Access
    fields: Fields
    reset: int = 0


def _number(meaning: str, bits: int = REGISTER_BITS) -> Fields:
    return {"value": Field(bits, meaning)}


_CONTROL = {
    "is_batched": Field(1, "A packet may hold many frames, and gives one packet"),
    "appends_report": Field(1, "A beat with the frame's report follows each output frame"),
}
_COMMAND = {
    "clears_counters": Field(1, "Set the counters to zero"),
    "flushes": Field(1, "Reset the streams and the core, but not the registers"),
}
_STATUS = {
    "is_busy": Field(1, "Some of a frame has come in, and not all of it has left"),
    "has_program": Field(1, "The core holds a whole program, or needs none"),
    "is_loading": Field(1, "The core has yet to take the last word of a program"),
}
_EVENTS = {
    "packet_sent": Field(1, "A packet has left"),
    "framing_error": Field(1, "A flagged frame has left"),
    "crc_failure": Field(1, "A frame that failed has left"),
}


def register_map(config: CoreConfig, signature: int) -> dict[str, BusRegister]:
    """A register has the same offset in every core that has it."""
    registers = [*_common(signature), *_of_the_code(config), *_counters(config)]
    return {each.name: each for each in sorted(registers, key=lambda each: each.offset)}


def packet_register_map(config: CoreConfig, signature: int) -> dict[str, BusRegister]:
    """Of a core that is no codec."""
    registers = [each for each in _common(signature) if each.name not in ("control", "status")]
    if config.selector_bits:
        meaning = "The number of the next block; write it only between blocks"
        registers.append(BusRegister("block", 0x28, Access.READ_WRITE, _number(meaning)))
    return {each.name: each for each in (*registers, *_counters(config))}


def report_fields(config: CoreConfig) -> Fields:
    if config.report_bits > 2:
        return REPORT
    fields = {"is_flagged": Field(1, "The frame's length was wrong, or its code is not loaded")}
    if config.report_bits > 1 and not config.has_verdict:
        return fields | {"is_last": Field(1, "It is the last frame of its block")}
    return fields | ({"has_failed": Field(1, "Its CRC failed")} if config.has_verdict else {})


def takes_llrs(config: CoreConfig) -> bool:
    return config.is_codec and config.input_layout.symbol_bits > 1


def _common(signature: int) -> Iterator[BusRegister]:
    yield BusRegister("identity", 0x00, Access.CONSTANT, _number("`POLR` in ASCII"), IDENTITY)
    meaning = "A hash of the configuration, which the drivers check"
    yield BusRegister("signature", 0x04, Access.CONSTANT, _number(meaning), signature)
    yield BusRegister("control", 0x08, Access.READ_WRITE, _CONTROL)
    yield BusRegister("command", 0x0C, Access.WRITE, _COMMAND)
    yield BusRegister("status", 0x10, Access.READ, _STATUS)
    yield BusRegister("events", 0x14, Access.CLEAR, _EVENTS)
    enables = {name: Field(1, "That event raises `irq`") for name in _EVENTS}
    yield BusRegister("interrupt_enable", 0x18, Access.READ_WRITE, enables)


def _of_the_code(config: CoreConfig) -> Iterator[BusRegister]:
    if takes_llrs(config):
        meaning = f"What LLRs are multiplied by, in units of 1/{UNIT_GAIN}"
        yield BusRegister("gain", 0x1C, Access.READ_WRITE, _number(meaning, GAIN_BITS), UNIT_GAIN)
    is_fixed = not (config.has_program_port or config.is_self_configuring)
    access = Access.CONSTANT if is_fixed else Access.READ_WRITE
    k, n = config.frame_sizes
    k_bits = DECODER_REQUEST["payload_bits"].bits if config.is_self_configuring else _LENGTH_BITS
    yield BusRegister("payload_bits", 0x20, access, _number("K, or A in 5G NR", k_bits), k)
    yield BusRegister("coded_bits", 0x24, access, _number("N, or E in 5G NR", _LENGTH_BITS), n)
    if config.is_self_configuring:
        yield from _of_a_request(config)
    elif config.selector_bits:
        number = Field(CODE_NUMBER_BITS, "The code's place in the program image")
        fields = {} if config.has_code_table else {"rnti": DECODER_REQUEST["rnti"]}
        fields |= {"number": number}
        yield BusRegister("code", 0x28, Access.READ_WRITE, fields, config.selector())
    if config.has_program_port:
        yield BusRegister("program_word", 0x40, Access.WRITE, _number("A word of a program image"))
        yield BusRegister("program_end", 0x44, Access.WRITE, _number("The image's last word"))


def _of_a_request(config: CoreConfig) -> Iterator[BusRegister]:
    fields = {name: DECODER_REQUEST[name] for name in ("rnti", "channel")}
    own, starts = config.selector(), field_starts(DECODER_REQUEST)
    values = {name: bit_field(own, starts[name], field.bits) for name, field in fields.items()}
    yield BusRegister("code", 0x28, Access.READ_WRITE, fields, pack_fields(fields, **values))
    if takes_llrs(config):
        search = {name: DECODER_REQUEST[name] for name in SEARCH_FIELDS}
        search["is_again"] = Field(1, "Decode the last LLRs again. A frame is one LLR, ignored")
        yield BusRegister("search", 0x2C, Access.READ_WRITE, search)
        for place, name in enumerate(MORE_RNTIS):
            further = _number("A further RNTI", RNTI_BITS)
            yield BusRegister(name, 0x30 + 4 * place, Access.READ_WRITE, further)
    if config.takes_scrambling:
        for place, (name, names) in enumerate(SCRAMBLING_REGISTERS.items()):
            fields = {each: RECEIVER_REQUEST[each] for each in names}
            yield BusRegister(name, 0x48 + 4 * place, Access.READ_WRITE, fields)


def _counters(config: CoreConfig) -> Iterator[BusRegister]:
    yield BusRegister("frames_in", 0x50, Access.READ, _number("Frames that came in"))
    yield BusRegister("frames_out", 0x54, Access.READ, _number("Frames that left"))
    yield BusRegister("framing_errors", 0x58, Access.READ, _number("Those that were flagged"))
    if config.has_verdict:
        yield BusRegister("crc_failures", 0x5C, Access.READ, _number("Those that failed"))
    if takes_llrs(config):
        meaning = "LLRs that were too large after the gain"
        yield BusRegister("saturated_llrs", 0x60, Access.READ, _number(meaning))
    yield BusRegister("report", 0x64, Access.READ, report_fields(config))


def field_masks(register: BusRegister) -> dict[str, int]:
    starts = field_starts(register.fields)
    return {name: low_bits(field.bits) << starts[name] for name, field in register.fields.items()}
