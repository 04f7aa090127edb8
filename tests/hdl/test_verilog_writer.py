"""Random designs must do in Icarus what Amaranth's own simulator says."""

import operator
import random
import subprocess

import pytest
from amaranth.hdl import Cat, Const, EnableInserter, Module, Mux, Signal, signed
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator

from cases import seeds
from polarforge.golden import RtlOptions
from polarforge.hdl.export.through_yosys import convert_through_yosys
from polarforge.hdl.verilog import convert

BINARY = [
    getattr(operator, name)
    for name in ["add", "sub", "mul", "and_", "or_", "xor", "eq", "ne", "lt", "le", "gt", "ge"]
]
NAMES = "value", "value", "output", "switch", "part_0", "sum"
BITS, CLOCKS = 24, 60


class Jumble(wiring.Component):
    """Wires, registers and memories in nested modules, each fed by whatever came before it."""

    a: In(BITS)
    y: Out(BITS)

    def __init__(self, seed):
        self.rng = random.Random(seed)
        super().__init__()

    def expression(self, depth=2):
        rng = self.rng
        if depth == 0:
            value = rng.choice(self.values)
            low = rng.randrange(len(value))
            constant = Const(rng.choice([0, -1, rng.getrandbits(6)]), rng.randint(1, 6))
            return rng.choice([value, value, value[low:][: rng.randint(1, 8)], constant])
        x, y, z = (self.expression(rng.randrange(depth)) for _ in range(3))
        # Past the end of `x.as_unsigned()`, Amaranth's simulator reads a sign that is not there.
        amount, unsigned = y.as_unsigned()[:3], Cat(x)
        forms = [
            *(lambda op=op: op(x, y) for op in BINARY),
            *(lambda: ~x, lambda: -x, x.any, x.all, x.xor, x.as_signed),
            *(lambda: x << amount, lambda: x >> amount, lambda: x >> 2, lambda: x << 1),
            *(lambda: Mux(x, y, z), lambda: Mux(x[0], y[0], 0), lambda: Cat(x, y, x)),
            *(lambda: unsigned.bit_select(amount, 2), lambda: x.replicate(2)),
            lambda: unsigned.word_select(amount[:2], rng.randint(1, 3)),
            lambda: Cat(x, y, z, self.a)[:8].word_select(amount[:2], 2),
            # Verilog has no empty value, but a core with one lane has an empty lane number.
            lambda: y ^ rng.choice([x[:0].all, x[:0].any, x[:0].xor])(),
            lambda: rng.choice(BINARY)(y, x[:0]),
        ]
        value = rng.choice(forms)()
        return value if len(value) <= 32 else value[:32]

    def assign(self, m, domain, signal, depth=2):
        rng = self.rng
        for _ in range(rng.randint(0 if depth < 2 else 1, 2)):
            kind = rng.randrange(4) if depth else 0
            if kind < 2:
                low = rng.randrange(len(signal))
                target = rng.choice([signal, signal[low:][: rng.randint(1, 4)]])
                m.d[domain] += target.eq(self.expression())
            elif kind == 2:
                arms = [m.If, m.Elif][: rng.randint(1, 2)]
                for arm in [*arms, *[lambda _: m.Else()] * rng.randrange(2)]:
                    with arm(self.expression(1).xor()):
                        self.assign(m, domain, signal, depth - 1)
            else:
                with m.Switch(Cat(self.expression(1), self.a)[:2]):
                    for pattern in rng.choices(["00", "01", "10", "1-", "--"], k=3):
                        with m.Case(pattern):
                            self.assign(m, domain, signal, depth - 1)

    def add_memory(self, m, name):
        rows = [self.rng.randrange(1, 64) for _ in range(4)]
        m.submodules[name] = words = memory.Memory(shape=6, depth=4, init=rows)
        write = words.write_port(granularity=self.rng.choice([None, 3]))
        read = words.read_port(transparent_for=[write] * self.rng.randrange(2))
        m.d.comb += [port.eq(self.expression(1)) for port in (write.addr, write.data, write.en)]
        # The port's word is undefined until it has been read.
        has_word = Signal()
        m.d.sync += has_word.eq(has_word | read.en)
        m.d.comb += [read.addr.eq(self.expression(1)), read.en.eq(self.expression(1).xor())]
        self.values.append(Mux(has_word, read.data, 0))

    def elaborate(self, platform):
        rng, modules, self.values = self.rng, [Module()], [self.a, self.a[:5], self.a[7:9]]
        for number in range(4):
            part = Module()
            wrapped = EnableInserter(self.a[-1])(part) if number == 3 else part
            rng.choice(modules).submodules[f"part_{number}"] = wrapped
            modules.append(part)
        for number in range(40):
            if number % 20 == 10:
                self.add_memory(modules[0], f"words_{number}")
            width, domain = rng.randint(1, 9), rng.choice(["comb", "sync"])
            shape = signed(width) if rng.random() < 0.3 else width
            signal = Signal(shape, name=rng.choice(NAMES), init=rng.getrandbits(width - 1))
            if domain == "sync":
                self.values.append(signal)
            self.assign(rng.choice(modules), domain, signal)
            self.values.append(signal)
        everything = Cat(self.values)
        folded = Const(0, BITS)
        for start in range(0, len(everything), BITS):
            folded ^= everything[start : start + BITS]
        modules[0].d.comb += self.y.eq(folded)
        return modules[0]


def in_amaranth(seed, inputs):
    design, outputs = Jumble(seed), []

    async def bench(context):
        for value in inputs:
            context.set(design.a, value)
            outputs.append(context.get(design.y))
            await context.tick()

    simulator = Simulator(design)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return outputs


@pytest.mark.parametrize("seed", seeds(quick=4, in_ci=20, total=300))
def test_a_random_design_keeps_its_behaviour(seed, tmp_path, icarus):
    check_writer(convert, seed, tmp_path)


@pytest.mark.parametrize("seed", seeds(quick=1, in_ci=3, total=60))
def test_it_does_so_through_amaranths_writer_too(seed, tmp_path, icarus, synthesis):
    check_writer(convert_through_yosys, seed, tmp_path)


def check_writer(write, seed, tmp_path):
    rng = random.Random(seed)
    inputs = [rng.getrandbits(BITS) for _ in range(CLOCKS)]
    steps = "".join(f'a = {a}; #1 $display("%0d", y); clk = 1; #1 clk = 0;\n' for a in inputs)
    (tmp_path / "all.v").write_text(
        f"module bench; reg clk = 0; reg [{BITS - 1}:0] a; wire [{BITS - 1}:0] y;\n"
        "top dut(.clk(clk), .rst(1'b0), .a(a), .y(y));\n"
        f"initial begin #1\n{steps}end endmodule\n{write(Jumble(seed), 'top', RtlOptions()).text}"
    )
    subprocess.run(["iverilog", "-g2005", "all.v"], cwd=tmp_path, check=True)
    done = subprocess.run(["vvp", "a.out"], cwd=tmp_path, capture_output=True, text=True)
    expected = in_amaranth(seed, inputs)
    assert len(set(expected)) > CLOCKS // 2
    assert done.stdout.split() == list(map(str, expected))
