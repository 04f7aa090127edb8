"""What a party's datasheet says of its frames and its clocks."""

from typing import Any

from ...engine.common_randomness import BLOCK_NUMBER_BITS
from ..description import Description, paragraph, table
from .program import Datapath, Form, FrameField, PartyProgram, frames_of
from .timing import CLOCKS_A_PACKET_BYTE

_FLAG = "bit 0 if an input frame of this block has had the wrong length"


def describe_party(config: Any) -> Description:
    program: PartyProgram = config.program
    facts = {"Core": str(config), "Design": program.design, "Datapath": str(program.datapath)}
    ports = {
        "s_axis_tdata": "A byte of an input frame",
        "m_axis_tdata": "A byte of an output frame",
        "m_axis_tuser": f"Throughout a frame: {_FLAG}"
        + "; bit 1 if the frame is the block's last" * (config.report_bits > 1),
        "s_axis_tuser": "With a block's first beat: its number, as below. It may be tied low",
    }
    if config.selector_bits:
        facts["Seed"] = str(program.seed)
    if program.datapath == Datapath.SYNDROME_DECODER:
        decoder = config.syndrome_plan.decoder
        facts |= {
            "Number format": str(decoder.number_format),
            "Frames in flight": str(decoder.interleave),
        }
    sections = [*_frames(program), *_numbers(config), *_framing(program), *_timing(config)]
    return Description(facts, None, [], sections, ports)


def _packing(field: FrameField, unit: float) -> str:
    if field.form == Form.BITS:
        return f"{field.length} bits; bit i is bit i % 8 of byte i / 8"
    if field.form == Form.SYMBOLS:
        return f"{field.length} symbols from 0 to {field.scale - 1}, one in each byte"
    if field.form == Form.SAMPLES:
        return f"{field.length} samples in steps of {unit!r}, as signed 16 bits, the low byte first"
    return "An arithmetic-coded packet"


def _frames(program: PartyProgram) -> list[str]:
    rows = [
        (
            f"{way} {number}",
            field.name.capitalize(),
            str(field.fixed_bytes or "It varies"),
            _packing(field, program.sample_unit),
        )
        for way, fields in (("In", program.inputs), ("Out", program.outputs))
        for number, frame in enumerate(frames_of(fields), 1)
        for field in frame
    ]
    return [
        "## A block",
        table(("Frame", "Field", "Bytes", "Contents"), rows),
        paragraph(
            "Each field starts on a byte of its own, and each frame ends with `tlast`. Spare bits "
            "are ignored on the way in and are 0 on the way out. A symbol beyond its alphabet "
            "counts as the largest. The core gives each output frame as soon as it has had the "
            "input frames that it needs."
        ),
    ]


def _numbers(config: Any) -> list[str]:
    if not config.selector_bits:
        return []
    return [
        "## Block numbers",
        paragraph(
            "All parties draw a block's random numbers from the seed and from its number. The "
            "first block after a reset is number 0, and each later one has the next. If bit "
            f"{BLOCK_NUMBER_BITS} of `s_axis_tuser` is high with a block's first beat, the bits "
            "below it are that block's number instead, and the count goes on from there."
        ),
    ]


def _framing(program: PartyProgram) -> list[str]:
    text = (
        "A frame that `s_axis_tlast` cuts short is padded with zeros. One without a packet ends "
        "after its last byte even if `s_axis_tlast` is missing. Either way the block's later "
        "output frames are flagged, and the next beat starts a new frame."
    )
    if any(field.form == Form.PACKET for field in program.inputs):
        text += (
            " A packet shows where it ends. If `s_axis_tlast` is not there, as often in a damaged "
            "packet, the core drops the beats up to it and flags the block."
        )
    if len(frames_of(program.inputs)) > 1:
        text += " The core tells frames apart by their order alone, so reset it if one is lost."
    return ["## Framing errors", paragraph(text)]


def _timing(config: Any) -> list[str]:
    program, period = config.program, config.cycles_per_frame
    text = (
        f"With neither stream stalling, a block starts every {period} clocks: "
        f"{program.block_symbols / period:.3g} million symbols a second for each MHz. Its last "
        f"output beat is taken {config.latency_cycles} clocks after its first input beat. Either "
        "side may stall on any clock."
    )
    if any(field.form == Form.PACKET for field in (*program.inputs, *program.outputs)):
        text += f" Each byte of a packet adds {CLOCKS_A_PACKET_BYTE} clocks to both counts."
    return ["## Timing", paragraph(text)]
