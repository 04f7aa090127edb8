"""What a constraint file cannot say about its board."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Board:
    """An FPGA board, known to `synth` by its `name`.

    It carries the chip `device` of `family` "ecp5" or "ice40", which `nextpnr_options` select. It
    has a clock of `oscillator_mhz` MHz and `leds` LEDs; `leds_are_active_low` and
    `button_is_active_low` give the polarities.
    """

    name: str
    device: str
    family: str
    nextpnr_options: tuple[str, ...]
    oscillator_mhz: int
    leds: int
    leds_are_active_low: bool
    button_is_active_low: bool

    @property
    def pin_file(self) -> Path:
        """The constraints, which name the ports `clk`, `button`, `led[i]` and `uart_tx`."""
        suffix = "lpf" if self.family == "ecp5" else "pcf"
        return Path(__file__).parent / "boards" / f"{self.name}.{suffix}"


BOARDS = {
    board.name: board
    for board in (
        Board(
            name="ecp5-evn",
            device="LFE5UM5G-85F-8BG381",
            family="ecp5",
            nextpnr_options=("--um5g-85k", "--package", "CABGA381", "--speed", "8"),
            oscillator_mhz=12,
            leds=8,
            leds_are_active_low=True,
            button_is_active_low=True,
        ),
        Board(
            name="ulx3s-85f",
            device="LFE5U-85F-6BG381",
            family="ecp5",
            nextpnr_options=("--85k", "--package", "CABGA381", "--speed", "6"),
            oscillator_mhz=25,
            leds=8,
            leds_are_active_low=False,
            button_is_active_low=False,
        ),
        Board(
            name="icebreaker",
            device="iCE40UP5K-SG48",
            family="ice40",
            nextpnr_options=("--up5k", "--package", "sg48"),
            oscillator_mhz=12,
            leds=2,
            leds_are_active_low=True,
            button_is_active_low=True,
        ),
    )
}
"""Each `Board` under its name."""
