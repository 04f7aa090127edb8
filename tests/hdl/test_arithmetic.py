"""Every input of the arithmetic, both zeros included, in Amaranth's own simulator."""

import itertools

import numpy as np
from amaranth.hdl import Module, Signal
from amaranth.sim import Simulator

import textbook
from polarforge.hdl.parts import arithmetic

WIDTH, LIMIT = 4, 7


def value_of(bits):
    return -(bits & LIMIT) if bits > LIMIT else bits


def simulate(m, bench):
    simulator = Simulator(m)
    simulator.add_testbench(bench)
    simulator.run()


def test_f_g_and_the_foreseen_decisions():
    m = Module()
    a, b, is_g, partial_sum = Signal(WIDTH), Signal(WIDTH), Signal(), Signal()
    result = arithmetic.processing_elements(m, a, b, WIDTH, is_g, partial_sum)
    verdicts = arithmetic.foresee_g(m, a, b, WIDTH)

    async def bench(context):
        for inputs in itertools.product(range(16), range(16), (0, 1), (0, 1)):
            for signal, value in zip((a, b, is_g, partial_sum), inputs, strict=True):
                context.set(signal, value)
            x, y, u = value_of(inputs[0]), value_of(inputs[1]), inputs[3]
            g = np.clip(y + (1 - 2 * u) * x, -LIMIT, LIMIT)
            expected = g if inputs[2] else textbook.min_sum(x, y)
            assert value_of(context.get(result)) == expected
            assert context.get(arithmetic.hard_decision(result)) == (expected < 0)
            assert context.get(verdicts[u]) == (g < 0)

    simulate(m, bench)


def test_entry_clamps_the_most_negative_code():
    m, code = Module(), Signal(WIDTH)
    llr = arithmetic.from_twos_complement(m, code, WIDTH)

    async def bench(context):
        for value in range(-8, 8):
            context.set(code, value & 15)
            assert value_of(context.get(llr)) == max(value, -LIMIT)

    simulate(m, bench)
