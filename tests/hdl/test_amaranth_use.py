# amaranth: UnusedElaboratable=no
"""The cores as parts of someone's own Amaranth design."""

import random
import re

import pytest
from amaranth.back import rtlil
from amaranth.hdl import ClockDomain, Module
from amaranth.lib import fifo, wiring
from amaranth.lib.wiring import In
from amaranth.sim import Simulator

from cases import extended
from kinds import EVERY_KIND
from polarforge.cosim import cosimulate
from polarforge.golden import (
    DecoderConfig,
    EngineConfig,
    InputError,
    PolarCode,
    RtlOptions,
)
from polarforge.hdl import StreamAdapter, Verilog, build_core, program_image
from polarforge.hdl.export.through_yosys import convert_through_yosys
from polarforge.hdl.parts.logic import forward_ports

pytestmark = pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")

FIXED = DecoderConfig(PolarCode.nr(16, 9), parallelism=4)
LOADABLE = DecoderConfig(PolarCode.nr(16, 9), parallelism=4, programmable=True)


class Empty(wiring.Component):
    def elaborate(self, platform):
        return Module()


def simulate(design, bench, *, is_clocked=True):
    simulator = Simulator(design)
    if is_clocked:
        simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


def counterpart(adapter, port):
    if not (found := re.fullmatch(r"(s_axis|m_axis|s_axis_program)_t(\w+)", port)):
        return getattr(adapter, port)
    names = {"s_axis": "sink", "m_axis": "source", "s_axis_program": "program"}
    stream = getattr(adapter, names[found[1]])
    return getattr(stream if found[2] in ("valid", "ready") else stream.payload, found[2])


@pytest.mark.parametrize(("config", "options"), EVERY_KIND)
def test_every_port_reaches_the_adapter_and_every_stream_a_fifo(config, options):
    core = Empty(build_core(config, options=options).signature)
    adapter, rng = StreamAdapter(core), random.Random(1)

    async def bench(context):
        for port, member in [*core.signature.members.items()] * 8:
            ends = counterpart(adapter, port), getattr(core, port)
            driver, reader = ends if member.flow == In else reversed(ends)
            context.set(driver, value := rng.getrandbits(member.shape))
            assert context.get(reader) == value, port

    simulate(adapter, bench, is_clocked=False)
    assert hasattr(adapter, "program") == (config.has_program_port and not options.has_bus)
    for name in {"sink", "source", "program"} & set(adapter.signature.members):
        stream = getattr(adapter, name)
        queue = fifo.SyncFIFO(width=stream.payload.shape().size, depth=2)
        wiring.connect(Module(), stream, queue.w_stream if name == "source" else queue.r_stream)


@pytest.mark.parametrize("initial_values", [True, False])
def test_a_core_without_initial_values_waits_for_its_program(initial_values):
    core = StreamAdapter(build_core(LOADABLE, options=RtlOptions(initial_values=initial_values)))
    words = program_image(LOADABLE, PolarCode.nr(8, 3)).tolist()

    async def bench(context):
        await context.tick().repeat(2)
        assert context.get(core.program_valid) == initial_values
        context.set(core.program.valid, 1)
        await context.tick()
        for count, word in enumerate(words, 1):
            context.set(core.program.payload, {"data": word, "last": count == len(words)})
            assert context.get(core.program.ready)
            await context.tick()
        context.set(core.program.valid, 0)
        await context.tick().repeat(2)
        assert context.get(core.program_valid)

    simulate(core, bench)


def memories_of(options):
    """The attributes of each memory in Amaranth's plain export."""
    text = rtlil.convert(StreamAdapter(build_core(FIXED, options=options)), emit_src=False)
    found = re.findall(r"((?:  attribute .*\n)*)  memory .* \\(\w+)", text)
    return {name: attributes for attributes, name in found}


def test_the_options_reach_the_memories():
    plain, block = memories_of(RtlOptions()), memories_of(RtlOptions(ram="block"))
    assert "ram_style" not in "".join(plain.values())
    rams = {name for name, attributes in block.items() if 'ram_style "block"' in attributes}
    assert set(plain) - rams == {"instructions", "routes"}
    assert set(memories_of(RtlOptions(initial_values=False))) == rams


def test_the_users_platform_still_gets_the_memories():
    class Platform:
        def get_memory(self, memory):
            styles.append(memory.attrs.get("ram_style"))
            return memory.elaborate(None)

    styles = []
    rtlil.convert(build_core(FIXED, options=RtlOptions(ram="block")), platform=Platform())
    assert set(styles) == {"block", None}


class OnBusClock(wiring.Component):
    """A user's top, which clocks the core from the ports that the bus's bench drives."""

    def __init__(self, core):
        self.core = core
        super().__init__({"aclk": In(1), "aresetn": In(1), **core.signature.members})

    def elaborate(self, platform):
        m = Module()
        m.domains.sync = sync = ClockDomain()
        m.submodules.core = self.core
        m.d.comb += [sync.clk.eq(self.aclk), sync.rst.eq(~self.aresetn)]
        forward_ports(m, self.core.signature.members, self, self.core)
        return m


@pytest.mark.parametrize(
    ("config", "options"),
    [
        extended(FIXED, RtlOptions(initial_values=False, ram="block")),
        extended(LOADABLE, RtlOptions(bus="axi", bus_width=32, initial_values=False)),
    ],
)
def test_a_core_with_options_passes_its_benches(config, options, icarus, synthesis):
    core = build_core(config, options=options)
    text = convert_through_yosys(OnBusClock(core) if options.has_bus else core, "t", RtlOptions())
    verilog = Verilog(f"`timescale 1ns / 1ps\n{text.text}", "t")
    settings = {"simulator": "icarus", "frames": 4, "soak_cycles": 0, "out": None}
    assert cosimulate(config, verilog=verilog, options=options, **settings).passed


def test_what_cannot_be_built_is_refused():
    with pytest.raises(InputError, match=r"build_core\(config\)"):
        StreamAdapter(FIXED)
    with pytest.raises(InputError, match="RtlOptions"):
        build_core(FIXED, options={"ram": "block"})
    with pytest.raises(InputError, match="LLR bits"):
        build_core(EngineConfig(8, parallelism=2), options=RtlOptions(bus="axi", llr_bits=8))
