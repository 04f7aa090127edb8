"""The parts of a datasheet that say what a core does, clock by clock."""

from ...golden.base.integers import ceil_div
from ...golden.cores.config import CoreConfig
from ...golden.cores.description import paragraph
from .source import Exported

_COLUMN = 8


def timing_section(core: Exported) -> list[str]:
    config = core.config
    period, latency = config.cycles_per_frame, config.latency_cycles
    return [
        "## Timing" if core.bus is None else "## Timing of the core inside",
        paragraph(
            f"With neither stream stalling, a frame leaves every {period} clocks: "
            f"{config.frame_sizes[0] / period:.3g} information Mb/s for each MHz. In an idle core, "
            f"the last output beat is taken {latency} clocks after the first input beat. Either "
            "side may stall on any clock, and frames keep their order."
        ),
        paragraph(
            f"For that rate, up to {ceil_div(latency + 1, period)} frames must be in flight "
            "between the two ports. A sender that waits for each frame's output before it sends "
            f"the next gets one frame in {latency + 1} clocks."
        ),
        f"```text\n{_diagram(config)}\n```",
        "The diagram is not to scale: idle clocks are left out, or drawn as one.",
    ]


def _diagram(config: CoreConfig) -> str:
    def beats(count: int) -> list[str]:
        return (
            [str(beat) for beat in range(count)] if count < 4 else ["0", "1", "...", f"{count - 1}"]
        )

    ins, outs = beats(config.input_layout.beats), beats(config.output_layout.beats)
    high, low = "‾" * _COLUMN, "_" * _COLUMN
    rows = {"clock": ["0", *[""] * (len(ins) + len(outs) - 1), str(config.latency_cycles)]}
    for port, before, own, after in (
        ("s_axis", 0, ins, len(outs) + 1),
        ("m_axis", len(ins) + 1, outs, 0),
    ):
        rows[f"{port}_tvalid & tready"] = [low] * before + [high] * len(own) + [low] * after
        rows[f"{port}_tdata, beat"] = [""] * before + [f"<{beat:^{_COLUMN - 2}}>" for beat in own]
        rows[f"{port}_tlast"] = [low] * (before + len(own) - 1) + [high] + [low] * after
    return "\n".join(
        f"{name:<24}{''.join(cell.center(_COLUMN) for cell in cells)}".rstrip()
        for name, cells in rows.items()
    )


def reset_section(core: Exported) -> list[str]:
    asserted = "`aresetn` is low" if core.bus else "`rst` is high"
    text = (
        f"One rising edge at which {asserted} drops every frame in the core. From that edge on "
        "`m_axis_tvalid` is low, even if a beat was waiting. `s_axis_tready` may be high during a "
        "reset, but a beat that is offered then is lost. So reset the sender and the receiver too."
    )
    if core.bus:
        text += " The registers take their reset values."
    if core.options.initial_values:
        start = (
            "The Verilog needs its `initial` blocks, as FPGAs allow: they fill the ROMs and set "
            "the registers. Where a tool ignores them the core hangs; generate it with "
            "`--no-initial-values` for that."
        )
    else:
        start = "The Verilog has no initial values, so it must be reset before its first frame."
    if core.starts_empty:
        start += " After each reset it holds no code, and takes no frame until one is loaded."
    elif core.config.has_program_port:
        text += " A loaded program is kept."
    return ["## Reset and power-up", paragraph(text), paragraph(start)]


def framing_section(config: CoreConfig) -> list[str]:
    return [
        "## Framing errors",
        paragraph(
            f"A frame ends at `s_axis_tlast` or after {config.input_layout.beats} beats, whichever "
            "is first. A short frame is padded with zeros. Either way it gives one output frame, "
            "with bit 0 of `m_axis_tuser` high, and the next beat starts a new frame."
        ),
    ]
