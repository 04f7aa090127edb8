"""What to change when a design does not fit or is too slow."""

from ...constraints import Board
from ...golden.cores.catalog import AnyDecoderConfig, CoreConfig
from ...golden.cores.decoder.config import DecoderConfig, EncoderConfig
from ...golden.cores.programs.geometry import PIPELINES
from ...golden.nr import NrEncoderConfig
from .report import Placement


def _cheaper_arithmetic(config: CoreConfig) -> list[str]:
    changes = ["--min-sum"] * getattr(config, "correct_f", False)
    return changes + ["fewer --internal-bits"] * hasattr(config, "number_format")


def does_not_fit(config: CoreConfig, board: Board, placement: Placement) -> str:
    shortages = placement.shortages
    needs = ", ".join(f"{used} {name} of {have}" for name, (used, have) in shortages.items())
    reason = f"it needs {needs}" if needs else "nextpnr found no legal placement or routing"
    if isinstance(config, EncoderConfig):
        changes = ["a lower --parallelism"]
    elif isinstance(config, NrEncoderConfig):
        changes = ["a smaller --table-depth"]
    elif isinstance(config, AnyDecoderConfig) and config.list_size:
        changes = [f"--parallelism {config.parallelism // 2} or less"] * (config.parallelism > 8)
        changes += ["a smaller --list-size", "fewer --internal-bits"]
    elif not isinstance(config, DecoderConfig):
        changes = ["a lower --parallelism"] * (config.parallelism > 2)
        changes += [*_cheaper_arithmetic(config), "a smaller --n"]
    elif config.is_unrolled:
        changes = ["--arch fast", "a shorter code", "a lower --pipeline-depth", "fewer bits"]
    else:
        changes = [f"--parallelism {config.parallelism // 2} or less"] * (config.parallelism > 1)
        changes += ["--arch fast, whose program is shorter"] * (config.arch == "sc")
        changes += ["a lower --interleave"] * (config.interleave > 1)
        changes += ["fewer --internal-bits", "a shorter code"]
    changes += ["an ECP5 board"] * (board.family != "ecp5")
    return f"the design does not fit {board.name}: {reason}; try {', or '.join(changes)}"


def misses_clock(config: CoreConfig, fmax_mhz: float, clock_mhz: float) -> str:
    changes = [f"--clock {int(fmax_mhz)}"]
    if isinstance(config, EncoderConfig):
        changes.append("a lower --parallelism")
    elif not isinstance(config, AnyDecoderConfig):
        changes += _cheaper_arithmetic(config)
    elif isinstance(config, DecoderConfig) and config.is_unrolled:
        changes += ["a higher --pipeline-depth"] * (config.pipeline_depth is not None)
        changes.append("fewer --internal-bits")
    else:
        changes += [f"--interleave {config.interleave + 1}"] * (config.interleave < max(PIPELINES))
        changes += ["a lower --parallelism", "fewer --internal-bits"]
    return (
        f"timing is not met: {fmax_mhz:.1f} MHz against {clock_mhz:g}; "
        f"try {', or '.join(changes)}, or another --seed"
    )
