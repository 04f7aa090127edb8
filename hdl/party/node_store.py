"""The LLRs or metrics of the nodes above a pass's leaf, and the elements that work on them."""

from typing import Any

from amaranth.lib.wiring import In, Out

from ...golden.cores.party.program import Arithmetic, PartyProgram, Pass
from ...golden.cores.party.timing import LLR_DRAIN, PAIR_DRAIN
from ..parts.arithmetic import lanes_of
from ..parts.language import Cat, Const, Module, Mux, Signal, Wire
from ..parts.logic import index_bits, ram, register, struct
from ..parts.streams import Block
from .elements import LLR_BITS, METRIC_BITS, PAIR_METRICS, LlrElement, PairElement


def longest_pass(program: PartyProgram) -> int:
    return max(step.length for step in program.steps_of(Pass))


def root_layout(program: PartyProgram) -> Any:
    """One value for the root, which has `last` + 1 of them in each lane."""
    bits = index_bits(longest_pass(program))
    return struct(writes=1, lane=2, index=bits, last=bits, value=LLR_BITS)


class NodeStore(Block):
    """A node of size s has its halves at the addresses from s/2 on, of a low and a high bank.

    Members:
        root: From the sweeper, while no pass runs. Its value is in two's complement.
        reads: Work out one element of a child.
        size, element: The child's size, and which element, with `reads`.
        is_g, first_is_known, has_pair: They hold still until the child is whole.
        partial_sum: Two clocks after `reads`.
        posterior, prior: The LLRs of a child of size 1, `LLR_DRAIN` clocks after `reads`.
        pair_decision: Likewise, the second user's likelier bit, after `PAIR_DRAIN`.
    """

    def __init__(self, program: PartyProgram) -> None:
        self._n, bits = longest_pass(program), index_bits(longest_pass(program))
        kinds = {step.arithmetic for step in program.steps_of(Pass)}
        self._has_pair = Arithmetic.PAIR in kinds
        self._planes = max(kinds - {Arithmetic.PAIR}, default=0)
        super().__init__(
            {
                "root": In(root_layout(program)),
                "reads": In(1),
                "size": In(bits),
                "element": In(bits),
                "is_g": In(1),
                "first_is_known": In(1),
                "has_pair": In(1),
                "partial_sum": In(1),
                "posterior": Out(LLR_BITS),
                "prior": Out(LLR_BITS),
                "pair_decision": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        root = self._add_root(m)
        lanes = max(self._planes, PAIR_METRICS * self._has_pair)
        widths = [LLR_BITS if lane < self._planes else METRIC_BITS for lane in range(lanes)]
        writes, address, is_high = self._add_write_side(m)
        results = [Signal(width, name=f"result_{lane}") for lane, width in enumerate(widths)]
        halves: dict[str, list[Wire]] = {"low": [], "high": []}
        for lane, width in enumerate(widths):
            for half, is_chosen in ("low", ~is_high), ("high", is_high):
                write, read = ram(m, f"{half}_bank_{lane}", width, self._n)
                m.d.comb += [
                    read.addr.eq(self.size | self.element),
                    write.addr.eq(address),
                    write.data.eq(Mux(root.writes, root.value, results[lane])),
                    write.en.eq(is_chosen & (writes | root.writes & (root.lane == lane))),
                ]
                halves[half].append(register(m, read.data, f"{half}_{lane}"))
        self._add_elements(m, halves["low"], halves["high"], results)
        return m

    def _add_root(self, m: Module) -> Wire:
        """A clock later, as sign and magnitude."""
        root = self.root
        later = Signal.like(self.root, reset_less=True)
        magnitude = Mux(root.value[-1], -root.value, root.value)[: LLR_BITS - 1]
        m.d.sync += [later.eq(root), later.value.eq(Cat(magnitude, root.value[-1]))]
        return later

    def _add_write_side(self, m: Module) -> tuple[Wire, Wire, Wire]:
        """Whether an element's result is written, and where that or the root's value goes."""
        starts = self.reads & ~self.size[0]
        is_due = register(m, starts, "llr_is_due", cycles=LLR_DRAIN - 1, reset=True)
        if self._has_pair:
            later = PAIR_DRAIN - LLR_DRAIN
            is_due = Mux(
                self.has_pair, register(m, is_due, "pair_is_due", cycles=later, reset=True), is_due
            )
        # A child's elements are written in order, so their number can be counted anew.
        count = Signal(len(self.size))
        with m.If(is_due):
            m.d.sync += count.eq((count + 1) & ~self.size)
        index = Mux(self.root.writes, self.root.index, count)
        half = Mux(self.root.writes, self.root.last ^ self.root.last[1:], self.size[1:])
        return (
            register(m, is_due, "writes", reset=True),
            register(m, index | half, "write_address"),
            register(m, (index & half).any(), "is_high"),
        )

    def _add_elements(
        self, m: Module, low: list[Wire], high: list[Wire], results: list[Wire]
    ) -> None:
        values: list[Wire] = [Const(0)] * len(results)
        for plane in range(self._planes):
            m.submodules[f"element_{plane}"] = element = LlrElement()
            m.d.comb += [
                element.a.eq(low[plane]),
                element.b.eq(high[plane]),
                element.is_g.eq(self.is_g),
                element.partial_sum.eq(self.partial_sum),
            ]
            values[plane] = element.result
        m.d.comb += [self.posterior.eq(values[0]), self.prior.eq(values[max(0, self._planes - 1)])]
        if self._has_pair:
            m.submodules.pair_element = pair = PairElement()
            metrics = lanes_of(pair.result, METRIC_BITS)
            m.d.comb += [
                pair.a.eq(Cat(value[:METRIC_BITS] for value in low)),
                pair.b.eq(Cat(value[:METRIC_BITS] for value in high)),
                pair.is_g.eq(self.is_g),
                pair.partial_sum.eq(self.partial_sum),
                pair.first_is_known.eq(self.first_is_known),
                self.pair_decision.eq(metrics[0].any() & metrics[2].any()),
            ]
            values = [Mux(self.has_pair, *each) for each in zip(metrics, values, strict=True)]
        m.d.comb += [result.eq(value) for result, value in zip(results, values, strict=True)]
