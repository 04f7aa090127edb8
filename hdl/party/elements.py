"""The two kinds of processing element of a party's pass. Each takes one pair of a node a clock."""

from itertools import product
from typing import Any

from amaranth.lib.wiring import In, Out

from ...golden.engine import ENGINE_FORMAT, SYMBOL_FORMAT
from ...golden.engine.tables import correction_table
from ..parts.arithmetic import lanes_of, saturated, table_look_up
from ..parts.language import Cat, Module, Mux, Wire
from ..parts.logic import gate, pick, register, wire
from ..parts.streams import Block

LLR_BITS = ENGINE_FORMAT.internal_bits
METRIC_BITS, PAIR_METRICS = SYMBOL_FORMAT.internal_bits - 1, 4


class LlrElement(Block):
    """The engine's f with its correction, or its g, on LLRs that are a magnitude and a sign.

    Members:
        a, b: From the node's low half and its high half.
        is_g, partial_sum: With them.
        result: Three clocks later.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "a": In(LLR_BITS),
                "b": In(LLR_BITS),
                "is_g": In(1),
                "partial_sum": In(1),
                "result": Out(LLR_BITS),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        # f and g both need the sum and the gap of the two magnitudes, and nothing else of them.
        m, a, b = Module(), self.a[:-1], self.b[:-1]
        a_less_b = wire(m, a - b, "a_less_b")
        a_is_smaller = a_less_b[-1]
        total = register(m, a + b, "total")
        gap = register(m, Mux(a_is_smaller, b - a, a_less_b)[: len(a)], "gap")
        smaller = register(m, Mux(a_is_smaller, a, b), "smaller")
        a_sign, b_sign = self.a[-1] ^ (self.is_g & self.partial_sum), self.b[-1]
        differ = register(m, a_sign ^ b_sign, "signs_differ")
        larger_sign = register(m, Mux(a_is_smaller, b_sign, a_sign), "larger_sign")
        is_g = register(m, self.is_g, "takes_g")

        look_up = table_look_up(m, correction_table(ENGINE_FORMAT.fraction_bits))
        g = Mux(differ, gap, saturated(total, len(a)))
        plain = register(m, Mux(is_g, g, smaller), "plain")
        raised = register(m, gate(~is_g, look_up(total)), "raised")
        lowered = register(m, gate(~is_g, look_up(gap)), "lowered")
        sign = register(m, Mux(is_g, larger_sign, differ), "sign")

        corrected = wire(m, plain - (lowered - raised), "corrected")
        result = Cat(gate(~corrected[-1], corrected[: len(a)]), sign)
        m.d.comb += self.result.eq(register(m, result, "llr"))
        return m


def _least(m: Module, values: list[Wire], name: str) -> Wire:
    """Of four, in two clocks."""
    for step in "half", "all":
        pairs = zip(values[::2], values[1::2], strict=True)
        values = [register(m, Mux(x < y, x, y), f"{name}_{step}") for x, y in pairs]
    return values[0]


class PairElement(Block):
    """The symbol engine's max-log step for two users. Metric 2 x1 + x2 is that of their bits.

    Members:
        a, b: The metrics from the node's low half and its high half.
        is_g, partial_sum: Of the second user, with them.
        first_is_known: The first user is at its own second child, and its first is zeros.
        result: Seven clocks later, with zero as its least metric.
    """

    def __init__(self) -> None:
        word = PAIR_METRICS * METRIC_BITS
        super().__init__(
            {
                "a": In(word),
                "b": In(word),
                "is_g": In(1),
                "partial_sum": In(1),
                "first_is_known": In(1),
                "result": Out(word),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        # A child's pair and a pair of the high half imply one of the low half. A user that is at
        # its second child has the high half's bit as its own, so the other terms are ruled out.
        m = Module()
        a, b = lanes_of(self.a, METRIC_BITS), lanes_of(register(m, self.b, "high"), METRIC_BITS)
        costs = []
        for child in range(PAIR_METRICS):
            second = Mux(self.is_g, self.partial_sum, child & 1)
            moved = wire(m, Cat(second, gate(~self.first_is_known, child >> 1)), "moved")
            terms = []
            for first_differs, second_differs in product((0, 1), repeat=2):
                high = child ^ (2 * first_differs + second_differs)
                is_out = self.first_is_known & first_differs | self.is_g & second_differs
                low = register(m, Cat(pick(moved ^ high, a), 0, is_out), "low")
                terms.append(register(m, (low + b[high])[: len(low)], "term"))
            costs.append(_least(m, terms, "cost")[: METRIC_BITS + 1])
        least = _least(m, costs, "least")
        excesses = ((register(m, c, "waiting", cycles=2) - least)[: len(least)] for c in costs)
        metrics = Cat(saturated(wire(m, excess, "excess"), METRIC_BITS) for excess in excesses)
        m.d.comb += self.result.eq(register(m, metrics, "metrics"))
        return m
