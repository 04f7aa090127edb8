"""Co-simulates the very Verilog that becomes a board's bitstream."""

import json

from ..golden.base.errors import HardwareFault
from ..golden.base.integers import low_bits
from ..hdl import SelfTestPlan, Verilog
from ..hdl.selftest import BAUD, self_test_verilog
from ..hdl.synthesis import find_board
from .launch import launch

_LINE_BITS = 400


def cosimulate_self_test(
    plan: SelfTestPlan,
    board: str,
    *,
    lines: int = 1,
    restart: bool = False,
    simulator: str = "verilator",
    verilog: Verilog | None = None,
) -> list[str]:
    """Simulate the self-test of `plan` on `board`, and return the first `lines` of its UART.

    Raises `HardwareFault` unless they and the LEDs are the model's. With `restart` the button is
    then pressed, and the first line must come again. `simulator` and `verilog` are as for
    `cosimulate`.
    """
    target, config = find_board(board), plan.config
    expected = plan.expected_lines(lines)
    presses = [0] * lines
    if restart:
        expected.append(expected[0])
        presses.append(1)
    batch = plan.batch * config.cycles_per_frame + config.latency_cycles
    job = {
        "baud": BAUD,
        "oscillator_mhz": target.oscillator_mhz,
        "released": int(target.button_is_active_low),
        "presses": presses,
        "patience": 4 * batch + _LINE_BITS * target.oscillator_mhz * 1_000_000 // BAUD + 10_000,
    }
    verilog = verilog or self_test_verilog(plan, target)
    with launch(verilog, simulator, f"{__package__}.bench.self_test", ["self_test"], job) as (
        folder,
        problems,
    ):
        if problem := problems["self_test"]:
            raise HardwareFault(f"the self-test printed no whole line in simulation: {problem}")
        seen = json.loads((folder / "seen.json").read_text())
    for line, sample in zip(expected, seen, strict=True):
        if sample["line"] != line:
            raise HardwareFault(
                f"the self-test printed {sample['line']!r}; the model gives {line!r}"
            )
        frames, _, errors = (int(number, 16) for number in line.split())
        heartbeat = (frames // plan.batch - 1) % 2
        lit = (min(errors, low_bits(target.leds - 1)) << 1) | heartbeat
        if sample["led"] != lit ^ ((1 << target.leds) - 1) * target.leds_are_active_low:
            raise HardwareFault(f"the self-test's LED pins are {sample['led']:b} at {line!r}")
    return expected
