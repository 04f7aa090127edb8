"""What to change when a design does not fit or is too slow."""

from ...constraints import Board
from ...golden.cores.config import CoreConfig
from .families import FAMILIES
from .report import Placement


def does_not_fit(config: CoreConfig, board: Board, placement: Placement) -> str:
    shortages = placement.shortages
    needs = ", ".join(f"{used} {name} of {have}" for name, (used, have) in shortages.items())
    reason = f"it needs {needs}" if needs else "nextpnr found no legal placement or routing"
    changes = list(config.advice.smaller)
    if "block RAMs" in shortages and FAMILIES[board.family].has_lut_ram:
        changes.insert(0, "--ram distributed")
    if board.family in ("ice40", "nexus"):
        changes.append("an ECP5 board")
    return f"the design does not fit {board.name}: {reason}; try {', or '.join(changes)}"


def misses_clock(config: CoreConfig, fmax_mhz: float, clock_mhz: float) -> str:
    changes = [f"--clock {int(fmax_mhz)}", *config.advice.faster]
    return (
        f"timing is not met: {fmax_mhz:.1f} MHz against {clock_mhz:g}; "
        f"try {', or '.join(changes)}, or another --seed"
    )
