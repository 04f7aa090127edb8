"""The datapath of `--arch list`, which forks once for each information bit."""

from ....golden.decoders.list_steps import LEAF_BITS
from ..arithmetic import lanes_of
from ..language import Cat, Module, Wire
from ..logic import add_all, gate, wire
from .loop import Candidates, Op, Path, PathLoop


class ListDatapath(PathLoop):
    """Each step decides one bit, and its instruction says what that bit costs and changes."""

    def candidates(
        self, m: Module, op: Op, paths: list[Path], metrics: list[Wire], *llrs: list[Wire]
    ) -> Candidates:
        each = list(zip(paths, metrics, *llrs, strict=True))
        keys = [self._key(m, op, bit, *path) for bit in (0, 1) for path in each]
        return Candidates(op, paths, keys, [])

    def _key(self, m: Module, op: Op, bit: int, path: Path, metric: Wire, llrs: Wire) -> Wire:
        geometry, code = self.geometry, op.instruction
        leaf = lanes_of(llrs, geometry.number_format.internal_bits)[:LEAF_BITS]
        costs = [gate(code.lanes[i] & (llr[-1] != bit), llr[:-1]) for i, llr in enumerate(leaf)]
        total = wire(m, add_all(costs) + metric, "total")
        required = (path.checks[geometry.crc_bits :] & code.parity).xor()
        return wire(m, Cat(self.saturated(total), ~code.forks & (required != bit)), "key")

    def changes(self, m: Module, op: Op, flips: Wire) -> Path:
        code = op.instruction
        return Path(0, self.in_groups(m, code.pattern, code.group), code.column, 0)
