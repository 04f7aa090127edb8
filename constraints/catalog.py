"""What a constraint file cannot say about its board."""

from dataclasses import dataclass, replace
from pathlib import Path

_PIN_SUFFIXES = {"ecp5": "lpf", "ice40": "pcf", "nexus": "pdc"}


@dataclass(frozen=True)
class Board:
    """An FPGA board, known to `synth` by its `name`.

    It carries the chip `device` of `family` "ecp5", "ice40" or "nexus", which `nextpnr_options`
    select. It has a clock of `oscillator_mhz` MHz and `leds` LEDs; `leds_are_active_low` and
    `button_is_active_low` give the polarities. A design must drive the pins `held_high`.
    `serial_note` says what the board needs before its UART reaches USB. A board that is sold with
    several chips names the one whose constraints it shares in `pins_of`.

    Its `capacity` is in LUTs, block RAMs and multipliers. `relative_speed` is about a decoder's
    clock rate on it, over that on `ecp5-evn`; `explore` prunes by it.

    One of family "xc7" stands for an AMD chip on any board, and has no pins.
    """

    name: str
    device: str
    family: str
    nextpnr_options: tuple[str, ...]
    oscillator_mhz: int
    leds: int
    leds_are_active_low: bool
    button_is_active_low: bool
    held_high: tuple[str, ...] = ()
    serial_note: str = ""
    capacity: tuple[int, int, int] | None = None
    pins_of: str = ""
    relative_speed: float = 1.0

    @property
    def has_router(self) -> bool:
        """Whether open tools place and route it."""
        return bool(self.nextpnr_options)

    @property
    def pin_file(self) -> Path:
        """The constraints, which name the ports `clk`, `button`, `led[i]` and `uart_tx`.

        For a chip without pins, they time a core by itself.
        """
        folder = Path(__file__).parent
        if not self.has_router:
            return folder / "vendor" / "core.xdc"
        return folder / "boards" / f"{self.pins_of or self.name}.{_PIN_SUFFIXES[self.family]}"


def _amd_chip(name: str, device: str, capacity: tuple[int, int, int]) -> Board:
    return Board(name, device, "xc7", (), 0, 0, False, False, capacity=capacity)


_ULX3S = Board(
    name="ulx3s-85f",
    device="LFE5U-85F-6BG381",
    family="ecp5",
    nextpnr_options=("--85k", "--package", "CABGA381", "--speed", "6"),
    oscillator_mhz=25,
    leds=8,
    leds_are_active_low=False,
    button_is_active_low=False,
    held_high=("wifi_gpio0",),
    capacity=(83_640, 208, 156),
    relative_speed=0.65,
)

# The default router finds no way from the clock's pin to its buffer in a larger design.
_NEXUS_ROUTER = ("--router", "router1")
_CROSSLINK = Board(
    name="crosslink-nx-evn",
    device="LIFCL-40-9BG400C",
    family="nexus",
    nextpnr_options=("--device", "LIFCL-40-9BG400C", *_NEXUS_ROUTER),
    oscillator_mhz=12,
    leds=8,
    leds_are_active_low=True,
    button_is_active_low=True,
    serial_note="fit R15 and R17, remove R18 and R19, and set port B of the FT2232H to RS232 in "
    "its EEPROM",
    capacity=(32_256, 84, 56),
)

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
            serial_note="fit R34 and R35, and set port B of the FT2232H to RS232 in its EEPROM",
            capacity=_ULX3S.capacity,
        ),
        _ULX3S,
        replace(
            _ULX3S,
            name="ulx3s-25f",
            device="LFE5U-25F-6BG381",
            nextpnr_options=("--25k", "--package", "CABGA381", "--speed", "6"),
            pins_of=_ULX3S.name,
            capacity=(24_288, 56, 28),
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
            capacity=(5_280, 30, 8),
            relative_speed=0.27,
        ),
        _CROSSLINK,
        # An engineering sample has another ID code, and rejects the production part's bitstream.
        replace(
            _CROSSLINK,
            name="crosslink-nx-evn-es",
            device="LIFCL-40-8BG400CES",
            nextpnr_options=("--device", "LIFCL-40-8BG400CES", *_NEXUS_ROUTER),
            pins_of=_CROSSLINK.name,
        ),
        # The capacities are from AMD's DS190 and DS180.
        _amd_chip("zynq-7020", "xc7z020clg400-1", (53_200, 140, 220)),
        _amd_chip("artix-35t", "xc7a35tcsg324-1", (20_800, 50, 90)),
    )
}
"""Each `Board` under its name."""
