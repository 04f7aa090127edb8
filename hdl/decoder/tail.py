"""The leaf tail: narrowing rows of processing elements that finish a small node in one step."""

from ...golden.program.geometry import Geometry
from ..arithmetic import Verdicts, foresee_g, processing_elements
from ..language import Module, Mux, Wire
from ..logic import register


def add_tail(
    m: Module, geometry: Geometry, llrs: Wire, width: int, control: Wire
) -> dict[int, Verdicts]:
    """Each level's verdicts on its right child, `tail_registers` clocks after `llrs`.

    A row takes f if its right child is rate-1, and g with zero partial sums if its left child is
    rate-0. These are the operations of the main row, so the size of the tail changes no decision.
    A node smaller than a row passes through it.
    """
    verdicts = {}
    registers = geometry.pipeline.tail_registers
    for level in range(geometry.tail_level, 0, -1):
        half = width << (level - 1)
        low, high = llrs[:half], llrs[half : 2 * half]
        verdicts[level] = Verdicts(
            *(
                register(m, bits, f"verdicts_{level}_if_{value}", cycles=registers)
                for value, bits in enumerate(foresee_g(m, low, high, width))
            )
        )
        if level > 1:
            child = processing_elements(m, low, high, width, is_g=~control.parity[level - 1])
            cycles = min(registers, 1)
            child = Mux(control.level < level, low, child)
            llrs = register(m, child, f"tail_{level - 1}", cycles=cycles)
            control = register(m, control, f"tail_control_{level - 1}", cycles=cycles)
            registers -= cycles
    return verdicts
