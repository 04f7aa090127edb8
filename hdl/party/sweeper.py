"""Runs a sweep, an element a clock, and holds the party's memories."""

from typing import Any, NamedTuple

from amaranth.lib.wiring import In, Out

from ...golden.cores.party.program import FRACTION_BITS, Masking, PartyProgram, Store
from ...golden.cores.party.timing import SweepStages
from ..parts.language import Cat, Const, Module, Mux, Signal, Wire, signed
from ..parts.logic import gate, ram, register, rom, struct, wire
from ..parts.streams import Block
from .calculator import OPERAND_STAGE, Calculator
from .control import PORT_STORES, Control
from .pass_unit import pass_access
from .ports import BYTE_FEED, BYTE_TAP
from .sequencer import address_bits

_ADDRESS_STAGE = 2


class _Element(NamedTuple):
    """Its flags in one stage of the pipeline."""

    is_there: Wire
    is_last: Wire
    is_marked: Wire


class Sweeper(Block):
    """An element starts only if its input is there and the output has room, and then never stops.

    Members:
        step, source_address, target_address, start: From the sequencer.
        done: A pulse, after the last element is written.
        drawn: The word that was drawn last.
        tap, feed: The input's bytes, and the output's.
        access: To the pass's u, x and lanes.
    """

    def __init__(self, program: PartyProgram, control: Control) -> None:
        self._program, self._control = program, control
        bits = address_bits(program, control)
        super().__init__(
            {
                "step": In(control.layout),
                "source_address": In(bits),
                "target_address": In(bits),
                "start": In(1),
                "done": Out(1),
                "drawn": In(32),
                "tap": Out(BYTE_TAP),
                "feed": Out(BYTE_FEED),
                "access": Out(pass_access(program)),
            }
        )

    def _is(self, m: Module, column: str, *values: int) -> Wire:
        """A step stands for some clocks before it starts, so this can come from a register."""
        choice = self._control.choices[column]
        if not set(values) & set(choice.values):
            return Const(0)
        name = f"{column}_is_{'_'.join(getattr(value, 'name', '') for value in values).lower()}"
        return register(m, choice.is_one_of(self.step[column], *values), name)

    def elaborate(self, platform: Any) -> Module:
        # An element has its mask's bit after two clocks, and reads its operand from there. That
        # takes a clock each in the RAM, in a register, and in the choice among the stores.
        m, program = Module(), self._program
        moves, is_last, taken = self._add_pacing(m)
        reading = _Element(
            register(m, moves, "reads", cycles=_ADDRESS_STAGE, reset=True),
            register(m, is_last, "reads_last", cycles=_ADDRESS_STAGE),
            self._add_mask(m, moves),
        )
        later = SweepStages.of(program).latency - _ADDRESS_STAGE
        writing = _Element(
            register(m, reading.is_there, "writes", cycles=later, reset=True),
            register(m, reading.is_last, "writes_last", cycles=later),
            register(m, reading.is_marked, "writes_marked", cycles=later),
        )
        m.submodules.calculator = calculator = Calculator(program, self._control)
        is_skipped = self._is(m, "masking", Masking.SPREAD) & ~reading.is_marked
        is_kept = writing.is_there & (writing.is_marked | ~self._is(m, "masking", Masking.SELECT))
        is_kept = wire(m, is_kept, "is_kept")
        source = self._add_pointer(m, "source", reading.is_there & ~is_skipped)
        target = self._add_pointer(m, "target", is_kept)

        own = self._add_accumulator(m, reading, writing, calculator.result)
        operands = self._add_stores(m, source, target, is_kept, calculator.result) | taken
        operand = self._control.choices["source"].of(self.step.source, lambda k: operands[Store(k)])
        is_skipped = register(
            m, is_skipped, "was_skipped", cycles=OPERAND_STAGE - _ADDRESS_STAGE - 1
        )
        m.d.comb += [
            calculator.step.eq(self.step),
            calculator.own.eq(register(m, own, "own")),
            calculator.operand.eq(register(m, Mux(is_skipped, own, operand), "operand")),
        ]
        self._add_output(m, writing, calculator.result)
        m.d.sync += self.done.eq(writing.is_there & writing.is_last)
        return m

    def _add_pacing(self, m: Module) -> tuple[Wire, Wire, dict[Store, Wire]]:
        """When an element starts, whether it is the last, and what it is if it is the input's."""
        tap = self.tap
        is_running = Signal()
        is_second = Signal()
        left = Signal(len(self.step.last), reset_less=True)
        is_last = Signal(reset_less=True)
        lane = Signal(3, reset_less=True)
        is_wide = self._is(m, "source", Store.PORT_SAMPLES) | self._is(
            m, "target", Store.PORT_SAMPLES
        )
        takes_bits = self._is(m, "source", Store.PORT_BITS)
        needs_byte = self._is(m, "source", *PORT_STORES) & ~(takes_bits & (lane != 0))
        may_tick = is_running & (self.feed.has_room | ~self._is(m, "target", *PORT_STORES))
        ticks = wire(m, may_tick & (tap.is_there | ~needs_byte), "ticks")
        moves = wire(m, ticks & (is_second | ~is_wide), "moves")
        m.d.comb += tap.wants.eq(is_running & needs_byte)
        with m.If(self.start):
            m.d.sync += [is_running.eq(1), left.eq(self.step.last), lane.eq(0)]
            m.d.sync += is_last.eq(self.step.last == 0)
        with m.Elif(moves):
            m.d.sync += [is_running.eq(~is_last), left.eq(left - 1), lane.eq(lane + 1)]
            m.d.sync += is_last.eq(left == 1)

        byte = Signal(8, reset_less=True)
        earlier = Signal(8, reset_less=True)
        with m.If(ticks):
            m.d.sync += [
                is_second.eq(is_wide & ~is_second),
                byte.eq(Mux(needs_byte, tap.data, byte[1:])),
                earlier.eq(byte),
            ]
        pair = register(m, Cat(earlier, byte), "taken", cycles=OPERAND_STAGE - 2)
        forms = pair[8], pair[8:], pair.as_signed()
        return moves, is_last, dict(zip(PORT_STORES, forms, strict=True))

    def _add_mask(self, m: Module, moves: Wire) -> Wire:
        if not (masks := self._program.masks):
            return Const(1)
        address = Signal(range(len(masks)), reset_less=True)
        with m.If(self.start):
            m.d.sync += address.eq(self.step.mask)
        with m.Elif(moves):
            m.d.sync += address.eq(gate(address != len(masks) - 1, address + 1))
        entry = rom(m, "masks", struct(is_marked=1), list(masks), address, 1)
        return register(m, entry.is_marked, "is_marked")

    def _add_pointer(self, m: Module, side: str, moves: Wire) -> Wire:
        first = getattr(self, f"{side}_address")
        pointer = Signal(len(first), name=f"{side}_pointer", reset_less=True)
        with m.If(self.start):
            m.d.sync += pointer.eq(first)
        with m.Elif(moves):
            m.d.sync += pointer.eq(pointer + self.step[f"{side}_stride"])
        return pointer

    def _add_accumulator(
        self, m: Module, reading: _Element, writing: _Element, result: Wire
    ) -> Wire:
        if not (cells := self._program.accumulator_cells):
            return Const(0, signed(len(result)))
        write, read = ram(m, "accumulator", len(result), max(2, cells))
        for port, element, name in (read, reading, "read_index"), (write, writing, "write_index"):
            index = Signal(len(port.addr), name=name, reset_less=True)
            m.d.sync += index.eq(gate(~self.start, index + element.is_there))
            m.d.comb += port.addr.eq(index)
        m.d.comb += [write.data.eq(result), write.en.eq(writing.is_there)]
        return register(m, read.data, "accumulated").as_signed()

    def _add_stores(
        self, m: Module, source: Wire, target: Wire, is_kept: Wire, result: Wire
    ) -> dict[Store, Wire]:
        """What each gives, two clocks after `source`."""
        program, access = self._program, self.access
        drawn_bit = self.drawn.bit_select(source[:5] ^ 7, 1)
        operands = {
            Store.NOTHING: Const(0),
            Store.U: register(m, access.u, "u"),
            Store.X: register(m, access.x, "x"),
            Store.DRAWN_BITS: register(m, drawn_bit, "drawn_bit", cycles=2),
            Store.DRAWN_FRACTION: self.drawn[-FRACTION_BITS:],
        }
        memories = (
            (Store.BITS, 1, program.bit_cells),
            (Store.WORDS, len(result), program.word_cells),
        )
        for store, width, cells in (each for each in memories if each[2]):
            write, read = ram(m, store.name.lower(), width, max(2, cells))
            m.d.comb += [
                read.addr.eq(source),
                write.addr.eq(target),
                write.data.eq(result),
                write.en.eq(is_kept & self._is(m, "target", store)),
            ]
            data = register(m, read.data, f"from_{store.name.lower()}")
            operands[store] = data.as_signed() if store == Store.WORDS else data
        m.d.comb += [
            access.read_index.eq(source),
            access.write_index.eq(target),
            access.lane.eq(self.step.lane),
            access.last_index.eq(self.step.last),
            access.value.eq(result),
            access.writes_u.eq(is_kept & self._is(m, "target", Store.U)),
            access.writes_lane.eq(is_kept & self._is(m, "target", Store.LANE)),
        ]
        return operands

    def _add_output(self, m: Module, element: _Element, result: Wire) -> None:
        """Bits wait for their byte, and a sample's high byte follows its low one by a clock."""
        feed, ends_frame = self.feed, element.is_last & self.step.ends_frame
        gives = wire(m, element.is_there & self._is(m, "target", *PORT_STORES), "gives")
        is_bits, is_wide = (self._is(m, "target", s) for s in (Store.PORT_BITS, Store.PORT_SAMPLES))
        lane = Signal(3)
        sample = Signal(16)
        m.d.comb += sample.eq(result)
        owes_byte = register(m, gives & is_wide, "owes_byte", reset=True)
        high, is_final = register(m, sample[8:], "high_byte"), register(m, ends_frame, "is_final")
        fills_byte = ~is_bits | lane.all() | element.is_last
        gathered = gate(lane != 0, feed.data) | result[0] << lane
        m.d.sync += [
            feed.pushes.eq(gives & fills_byte | owes_byte),
            feed.last.eq(Mux(owes_byte, is_final, ends_frame & ~is_wide)),
        ]
        with m.If(gives):
            m.d.sync += [
                feed.data.eq(Mux(is_bits, gathered, sample)),
                lane.eq(gate(~fills_byte, lane + 1)),
            ]
        with m.Elif(owes_byte):
            m.d.sync += feed.data.eq(high)
