"""What a datasheet says about the wrapper."""

from ..bit_fields import field_ranges
from ..description import paragraph, table
from .gain import UNIT_GAIN
from .registers import Access, takes_llrs
from .wrapper import BusWrapper

_AXI_LITE = {
    "awaddr": "Write address, in bytes",
    "awvalid": "The write address is there",
    "awready": "The write address is taken, together with the data",
    "wdata": "Write data",
    "wstrb": "Its bytes that count",
    "wvalid": "The write data is there",
    "wready": "The write data is taken",
    "bresp": "OKAY, or SLVERR for a program word that was dropped",
    "bvalid": "The response is there",
    "bready": "The response is taken",
    "araddr": "Read address, in bytes",
    "arvalid": "The read address is there",
    "arready": "The read address is taken",
    "rdata": "Read data; 0 where there is no register",
    "rresp": "Always OKAY",
    "rvalid": "The read data is there",
    "rready": "The read data is taken",
}
BUS_PORTS = {
    "aclk": "The one clock; rising edge",
    "aresetn": "Synchronous reset, active low. One clock is enough",
    **{f"s_axi_{name}": f"AXI4-Lite: {meaning}" for name, meaning in _AXI_LITE.items()},
    "s_axis_tkeep": "The bytes of the beat that count; tie it high if the sender has none",
    "s_axis_tlast": "High on the last beat of each packet",
    "m_axis_tkeep": "All high, except for the bytes beyond the bits in a packet's last beat",
    "m_axis_tlast": "High on the last beat of each packet",
    "m_axis_tuser": "Throughout a frame: its report, with the fields of that register",
    "irq": "High while a bit is set in both `events` and `interrupt_enable`",
}


def bus_sections(bus: BusWrapper, top: str) -> list[str]:
    if not bus.config.is_codec:
        return [*_plain_packets(bus, top), *_registers(bus)]
    return [*_packets(bus), *_gain(bus), *_registers(bus), *_software(top)]


def _plain_packets(bus: BusWrapper, top: str) -> list[str]:
    return [
        "## Packets",
        paragraph(
            "Each packet is one frame of the core inside, in either direction. Its bytes follow "
            "each other from the lowest of `tdata` on, and `tkeep` says where its last beat ends. "
            "A byte that is not kept before that counts as zero, and so does the rest of a beat "
            f"of the core that a packet does not fill. Without stalls, the core's period is "
            f"{bus.cycles_per_frame} clocks at the most."
        ),
        paragraph(
            f"`{top}_driver.c` needs three functions of yours, which `{top}_driver.h` describes. "
            f"`{top}_driver.py` is for PYNQ. Each passes a frame at a time, and has its constants "
            f"in `{top}_registers`. Writing `flushes` does to the core what a reset does."
        ),
    ]


def _packets(bus: BusWrapper) -> list[str]:
    return [
        "## Packets",
        paragraph(
            "A frame starts on a beat of its own. After a reset a packet is one frame. With "
            "`is_batched` it may be any number, and so one DMA transfer can keep the core full. "
            "With `appends_report`, each output frame is followed by a whole beat that has its "
            "report in the low 32 bits."
        ),
        paragraph(
            "A frame that `s_axis_tlast` cuts short, or that lacks a byte in `s_axis_tkeep`, has "
            "zeros in their place and is flagged. So is a frame without `s_axis_tlast`, unless "
            "`is_batched`. The next beat starts a new frame."
        ),
        paragraph(
            f"Without stalls, a frame of this code passes every {bus.cycles_per_frame} clocks. The "
            f"core needs {bus.config.cycles_per_frame}, the input {bus.input_layout.beats} and the "
            f"output {bus.output_layout.beats}, or one more with its report."
        ),
    ]


def _gain(bus: BusWrapper) -> list[str]:
    if not takes_llrs(bus.config):
        return []
    return [
        "## Gain",
        paragraph(
            f"An LLR has {bus.symbol_bits} bits, in two's complement. The core gets round(LLR * "
            f"`gain` / {UNIT_GAIN}), with ties away from zero, saturated to +/-{bus.code_limit}. "
            "`saturated_llrs` shows how often that limit was met."
        ),
    ]


def _registers(bus: BusWrapper) -> list[str]:
    rows = []
    for register in bus.registers.values():
        reset = "" if register.access in (Access.WRITE, Access.READ) else f"0x{register.reset:X}"
        first = [f"0x{register.offset:02X}", f"`{register.name}`", register.access.value, reset]
        for name, bits in field_ranges(register.fields).items():
            label = "" if name == "value" else f"`{name}`: "
            rows.append([*first, bits, label + register.fields[name].meaning])
            first = [""] * len(first)
    settings = (
        "A frame keeps the settings that stood when its first beat was taken, so they may be "
        "written as soon as a transfer has been sent. "
    )
    notes = [settings * bus.config.is_codec + "The counters wrap."]
    if bus.config.has_program_port:
        notes.append(
            "To load an image, wait until `is_busy` is low. Write its words to `program_word`, and "
            "the last to `program_end`, each while `is_loading` is low. `has_program` then gives "
            "the verdict. `payload_bits` and `coded_bits` must be set to the lengths of the code "
            "in use, since the image does not tell the wrapper."
        )
    heading = "Offset", "Register", "Access", "Reset", "Bits", "Meaning"
    return ["## Registers", table(heading, rows), *map(paragraph, notes)]


def _software(top: str) -> list[str]:
    return [
        "## Drivers",
        paragraph(
            f"`{top}_driver.c` needs three functions of yours, which `{top}_driver.h` describes. "
            f"`{top}_driver.py` is for PYNQ. Each has its constants in `{top}_registers`."
        ),
        paragraph(
            "After a failed transfer, reset the DMA engine, write `flushes`, and reset the engine "
            "again, since even a halted one takes in a few beats. The Python driver does all "
            f"three. In C, `{top}_run` flushes and `{top}_axi_dma_transfer` resets."
        ),
    ]
