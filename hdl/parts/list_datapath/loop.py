"""The loop that every instruction goes round: read, f or g, cost, sort, and copy the paths."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from amaranth.hdl import Value
from amaranth.lib.wiring import In, Out

from ....golden.codes.nr import RNTI_BITS
from ....golden.cores.programs.list_program import ListGeometry
from ..arithmetic import SortedPairs, f_or_g, lanes_of, sort_pairs, widen
from ..language import Cat, Const, Module, Mux, Signal, Wire
from ..logic import gate, index_bits, pick, polar_transform, ram, register, wire
from ..streams import Block
from .layouts import decided_layout, llr_words, turn_layout
from .sorter import best_first, compare_all


class Path(NamedTuple):
    """All that is copied when a path forks. Its LLRs and partial sums stay where they are."""

    pointers: Wire
    word: Wire
    """The transform of the decided part of the current word of u."""
    checks: Wire
    """The parity sums above the CRC's."""
    search: Wire
    """What a datapath keeps from one step of a leaf to the next."""


class Op(NamedTuple):
    valid: Wire
    instruction: Wire
    turn: Wire


class Candidates(NamedTuple):
    """The ways in which the paths can go on."""

    op: Op
    paths: list[Path]
    keys: list[Wire]
    """Of each path deciding 0, and then of each deciding 1: a metric, below a bit that bars it."""
    flips: list[Wire]
    """What a 1 changes in each path, if that differs between paths."""


class Operands(NamedTuple):
    """What an instruction has read. Each list has a word for each path."""

    op: Op
    paths: list[Path]
    metrics: list[Wire]
    low: list[Wire]
    high: list[Wire]
    sums: list[Wire]
    carried: list[Wire]
    """What `PathLoop.carried` took from the paths."""


class Choice(NamedTuple):
    """One of the candidates."""

    is_one: Wire
    of_paths: Callable[[Sequence[Wire]], Wire]
    """Takes its parent's, from a value for each path."""
    of_candidates: Callable[[Sequence[Wire]], Wire]


class PathLoop(Block):
    """Takes an instruction a clock, each from the frame whose turn it is.

    A subclass says how a leaf's LLRs become candidates.

    Members:
        valid: There is an instruction on this turn.
        instruction, turn: From the sequencer, with `valid`.
        channel_low, channel_high: Must follow the instruction by one clock.
        decided: A word of the chosen path, `interleave` + 1 clocks after an instruction that emits.
        has_decided: High with `decided`.
    """

    search_bits = 0
    finds_flips_late = False
    """The partial sums of g are picked beside the elements' comparison, not behind the crossbar."""

    def __init__(
        self, geometry: ListGeometry, instruction: Any, llr_bits: int, **more_ports: Any
    ) -> None:
        self.geometry, self._llr_bits = geometry, llr_bits
        self._slot_bits = index_bits(geometry.list_size)
        self._word_level = index_bits(geometry.parallelism)
        super().__init__(
            {
                "valid": In(1),
                "instruction": In(instruction),
                "turn": In(turn_layout(geometry)),
                "channel_low": In(geometry.planes * geometry.parallelism * llr_bits),
                "channel_high": In(geometry.planes * geometry.parallelism * llr_bits),
                "decided": Out(decided_layout(geometry)),
                "has_decided": Out(1),
                **more_ports,
            }
        )

    @abstractmethod
    def candidates(
        self, m: Module, op: Op, paths: list[Path], metrics: list[Wire], *llrs: list[Wire]
    ) -> Candidates:
        """From the paths' `llrs`, and then whatever `beside_elements` gave."""

    @abstractmethod
    def changes(self, m: Module, op: Op, flips: Wire) -> Path:
        """What deciding 1 changes in a path that has these `flips`."""

    def elements(self, m: Module, op: Op, pairs: SortedPairs, flips: Wire) -> Wire:
        """One path's f or g. `flips` are the partial sums of one plane."""
        width = self.geometry.number_format.internal_bits
        return f_or_g(m, pairs, width, op.instruction.is_g, flips)

    def beside_elements(
        self, m: Module, operands: Operands, pairs: list[SortedPairs]
    ) -> tuple[list[Path], list[list[Wire]]]:
        """Work for the stage of f and g. Returns the paths, and more for `candidates`."""
        return operands.paths, []

    def carried(self, paths: list[Path]) -> list[Wire]:
        """What to keep of the paths as they were, before the instruction moves them on."""
        return []

    def parents_llrs(
        self, m: Module, code: Wire, paths: list[Path], root: Wire, words: list[Wire]
    ) -> list[Wire]:
        """The crossbar: one half of each path's parent node, from the slots' `words`."""
        pointers = (self._pointer(m, path, code.level, 1) for path in paths)
        return [Mux(code.is_root, root, pick(pointer, words)) for pointer in pointers]

    def left_siblings(
        self, m: Module, code: Wire, paths: list[Path], words: list[Wire]
    ) -> list[Wire]:
        """Likewise, the partial sums that the instruction reads as `left`."""
        return [pick(self._pointer(m, path, code.left_level, 0), words) for path in paths]

    def beside_copy(self, m: Module, paths: list[Path], choices: list[Choice]) -> None:
        """Work for the last stage, in which `instruction` is the frame's next one."""

    def survivors(self, m: Module, op: Op, ahead: list[Wire]) -> list[Wire]:
        """For each slot, the candidate that takes it, in the form that `from_candidates` reads."""
        return best_first(m, ahead)

    def from_candidates(self, m: Module, source: Wire) -> Choice:
        return Choice(source[-1], partial(pick, source[:-1]), partial(pick, source))

    def normalised(self, m: Module, totals: list[Wire]) -> list[Wire]:
        """The metrics over the best, which is in the first slot."""
        return [Const(0, 1), *((total - totals[0])[: len(total)] for total in totals[1:])]

    def left_sums(self, parent: Wire) -> Wire:
        """A left child's partial sums, from its `parent`'s part of a path's word."""
        return parent[: len(parent) // 2]

    def takes_own_word(self, code: Wire) -> Wire:
        """Whether the instruction's partial sums are the word that the path holds."""
        return code.ends_word

    def cut(self, m: Module, name: str, op: Op, *groups: Sequence[Any]) -> Any:
        """Register everything here, if a pipeline of this depth does."""
        if name in self.geometry.cuts:
            op = Op(
                register(m, op.valid, f"is_valid_at_{name}", reset=True), *_held(m, op[1:], name)
            )
            groups = tuple(_held(m, group, name) for group in groups)
        return op, *groups

    def elaborate(self, platform: Any) -> Module:
        m, geometry = Module(), self.geometry
        slots, lanes = range(geometry.list_size), geometry.parallelism
        width, slot_bits = geometry.number_format.internal_bits, self._slot_bits
        sizes = geometry.levels * slot_bits, lanes, geometry.check_bits, self.search_bits
        stored = [_new_path(slot, sizes) for slot in slots]
        totals = [Signal(geometry.metric_bits, name=f"total_{i}", reset_less=True) for i in slots]
        op = Op(
            register(m, self.valid, "is_valid", reset=True),
            *_held(m, (self.instruction, self.turn), "op"),
        )
        paths, metrics = self._begin(m, op, stored, totals)

        code = self.instruction
        low, high = (
            self._add_rams(m, name, geometry.planes * lanes * width, llr_words(geometry), code.read)
            for name in ("low", "high")
        )
        left_bits = lanes * (2 if geometry.emits_u else 1)
        left = self._add_rams(m, "left", left_bits, geometry.words, code.sum_word)
        right = self._add_rams(m, "right", lanes, geometry.words, code.right_word)

        a, b = (
            self._read_llrs(m, op, paths, rams, channel)
            for rams, channel in ((low, self.channel_low), (high, self.channel_high))
        )
        siblings = self.left_siblings(m, op.instruction, paths, [read.data for _, read in left])
        sums = [self._combine(m, op, *each) for each in zip(paths, siblings, right, strict=True)]
        flips = [] if self.finds_flips_late else self._all_flips(m, op, paths, sums)
        choice, carried = self._choose(m, op, paths), self.carried(paths)
        paths = [self._step_on(m, op, paths[slot], slot) for slot in slots]
        op, paths, metrics, a, b, sums, flips, choice, carried = self.cut(
            m, "operands", op, paths, metrics, a, b, sums, flips, choice, carried
        )

        operands = Operands(op, paths, metrics, a, b, sums, carried)
        self.emit(m, operands, *choice)
        flips = flips or self._all_flips(m, op, paths, sums)
        pairs = [sort_pairs(m, a[i], b[i], width) for i in slots]
        llrs = [self.elements(m, op, pairs[i], flips[i]) for i in slots]
        paths, more = self.beside_elements(m, operands, pairs)
        op, paths, metrics, llrs, sums, *more = self.cut(
            m, "llrs", op, paths, metrics, llrs, sums, *more
        )

        code = op.instruction
        _write(m, op, low, code.writes_low, code.write, llrs)
        _write(m, op, high, code.writes_high, code.write, [self._upper(m, op, x) for x in llrs])
        for rams in left, right:
            _write(m, op, rams, code.writes_sums, code.sum_word, sums)
        candidates = self.candidates(m, op, paths, metrics, llrs, *more)
        op, paths, keys, flips = self.cut(m, "candidates", *candidates)

        ahead = compare_all(m, keys)
        op, paths, keys, flips, ahead = self.cut(m, "order", op, paths, keys, flips, ahead)
        sources = self.survivors(m, op, ahead)
        op, paths, keys, flips, sources = self.cut(m, "sources", op, paths, keys, flips, sources)
        self._copy(m, Candidates(op, paths, keys, flips), sources, stored, totals)
        return m

    def _begin(
        self, m: Module, op: Op, stored: list[Path], totals: list[Wire]
    ) -> tuple[list[Path], list[Wire]]:
        """A frame starts with equal paths, of which all but one have the worst metric."""
        first, worst = op.turn.first, (1 << self.geometry.metric_bits) - 1
        paths = [
            path._replace(
                word=wire(m, gate(~first, path.word), "word"),
                checks=wire(m, Mux(first, op.turn.syndrome, path.checks), "checks"),
            )
            for path in stored
        ]
        leader, *others = self.normalised(m, totals)
        metrics = gate(~first, leader), *(Mux(first, worst, metric) for metric in others)
        return paths, [wire(m, metric, "metric") for metric in metrics]

    def _add_rams(self, m: Module, name: str, width: int, words: int, address: Wire) -> list[Any]:
        depth, turn = self.geometry.interleave, self.turn.turn
        rams = [
            ram(m, f"{name}_{slot}", width, words << len(turn), transparent=depth == 1)
            for slot in range(self.geometry.list_size)
        ]
        m.d.comb += [read.addr.eq(Cat(turn, address)) for _, read in rams]
        return rams

    def _pointer(self, m: Module, path: Path, level: Wire, above: int) -> Wire:
        pointers = lanes_of(path.pointers, self._slot_bits)
        return wire(m, pick(level, pointers[above:] or pointers), "pointer")

    def _read_llrs(
        self, m: Module, op: Op, paths: list[Path], rams: list[Any], channel: Wire
    ) -> list[Wire]:
        code, words = op.instruction, [read.data for _, read in rams]
        width = self.geometry.number_format.internal_bits
        root = wire(m, widen(channel, self._llr_bits, width), "root")
        llrs = self.parents_llrs(m, code, paths, root, words)
        return [wire(m, each, "operand") for each in llrs]

    def _combine(self, m: Module, op: Op, path: Path, sibling: Wire, right: Any) -> Wire:
        """A word of x and above it, unless the code is systematic, the same word of u."""
        code, own = op.instruction, path.word
        if not self.geometry.systematic:
            own = Cat(own, polar_transform(m, own, "u"))
        stored = gate(code.reads_left, sibling) ^ gate(code.reads_right, right[1].data)
        return wire(m, Mux(self.takes_own_word(code), own, stored), "sums")

    def _all_flips(self, m: Module, op: Op, paths: list[Path], sums: list[Wire]) -> list[Wire]:
        pairs, lanes = zip(paths, sums, strict=True), self.geometry.parallelism
        return [self._flips(m, op, path.word, each[:lanes]) for path, each in pairs]

    def _flips(self, m: Module, op: Op, word: Wire, sums: Wire) -> Wire:
        """The partial sums of g. Within a word they are the left sibling's part of it."""
        code = op.instruction
        for level in reversed(range(self._word_level)):
            size = 1 << level
            siblings = [self.left_sums(parent) for parent in lanes_of(word, 2 * size)]
            lowest = Mux(code.level == level, pick(code.sibling[1:], siblings), sums[:size])
            sums = wire(m, Cat(lowest, sums[size:]), "flips")
        return sums

    def _upper(self, m: Module, op: Op, llrs: Wire) -> Wire:
        """A node within a word has its second half moved down, to lie beside the first."""
        planes = lanes_of(llrs, len(llrs) // self.geometry.planes)
        return Cat(self._upper_plane(m, op, plane) for plane in planes)

    def _upper_plane(self, m: Module, op: Op, llrs: Wire) -> Wire:
        upper = llrs
        for level in range(self._word_level, 0, -1):
            half = self.geometry.number_format.internal_bits << (level - 1)
            lowest = Mux(op.instruction.level == level, llrs[half : 2 * half], upper[:half])
            upper = wire(m, Cat(lowest, upper[half:]), "upper")
        return upper

    def _step_on(self, m: Module, op: Op, path: Path, slot: int) -> Path:
        code = op.instruction
        pointers = Cat(
            Mux(code.begins_node & (code.level == level), slot, pointer)
            for level, pointer in enumerate(lanes_of(path.pointers, self._slot_bits))
        )
        word = wire(m, gate(~code.ends_word, path.word), "word")
        return path._replace(pointers=wire(m, pointers, "pointers"), word=word[: len(path.word)])

    def _choose(self, m: Module, op: Op, paths: list[Path]) -> list[Wire]:
        """The first path whose CRC holds but for its address, and whether it then fails."""
        crcs = [path.checks[: self.geometry.crc_bits] for path in paths]
        best, failed = Const(0, self._slot_bits), crcs[0].any()
        for slot, crc in reversed(list(enumerate(crcs))):
            is_other = wire(m, crc[:RNTI_BITS].any(), "is_other")
            is_bad = crc[RNTI_BITS:].any() | (is_other & ~op.instruction.is_addressed)
            best = wire(m, Mux(is_bad, best, slot), "best")
            failed = wire(m, Mux(is_bad, failed, is_other), "failed")
        return [best, failed]

    def emit(self, m: Module, operands: Operands, best: Wire, failed: Wire) -> None:
        """Drive `decided`, from the path in slot `best`."""
        geometry, op, code = self.geometry, operands.op, operands.op.instruction
        bits = pick(best, [each[-geometry.decided_bits :] for each in operands.sums])
        decided = Cat(bits, code.sum_word, op.turn.buffer, op.turn.last, failed)
        cycles = geometry.interleave - ("operands" in geometry.cuts)
        emits = op.valid & code.emits
        m.d.comb += [
            self.decided.eq(register(m, decided, "chosen", cycles=cycles)),
            self.has_decided.eq(register(m, emits, "emits", cycles=cycles, reset=True)),
        ]

    def saturated(self, total: Wire) -> Wire:
        """A sum as a metric."""
        bits = self.geometry.metric_bits
        total = Cat(total, Const(0, bits))
        return Mux(total[bits:].any(), (1 << bits) - 1, total[:bits])

    def _copy(
        self,
        m: Module,
        candidates: Candidates,
        sources: list[Wire],
        stored: list[Path],
        totals: list[Wire],
    ) -> None:
        op, paths, keys, flips = candidates
        choices = [self.from_candidates(m, source) for source in sources]
        self.beside_copy(m, paths, choices)
        for choice, target, total in zip(choices, stored, totals, strict=True):
            is_one, of_paths, of_candidates = choice
            m.d.sync += total.eq(of_candidates(keys))
            changes = self.changes(m, op, of_paths(flips) if flips else None)
            for field, change, options in zip(
                target, changes, zip(*paths, strict=True), strict=True
            ):
                m.d.sync += field.eq(of_paths(options) ^ gate(is_one, change))

    def in_groups(self, m: Module, pattern: Wire, group: Wire) -> Wire:
        """What `pattern`, in part number `group` of a word of u, adds to the word's transform."""
        numbers = range(self.geometry.parallelism // len(pattern))
        return wire(m, Cat(gate(group & each == each, pattern) for each in numbers), "pattern")


def _new_path(slot: int, sizes: Sequence[int]) -> Path:
    fields = zip(Path._fields, sizes, strict=True)
    return Path(*(Signal(size, name=f"{name}_{slot}", reset_less=True) for name, size in fields))


def _held(m: Module, values: Sequence[Any], stage: str) -> list[Any]:
    """Each a clock later, under its own name and the stage's."""

    def hold(value: Wire) -> Wire:
        name = getattr(Value.cast(value), "name", "value").partition("_at_")[0]
        return register(m, value, f"{name}_at_{stage}")

    return [Path(*map(hold, each)) if isinstance(each, Path) else hold(each) for each in values]


def _write(
    m: Module, op: Op, rams: list[Any], enable: Wire, address: Wire, words: Sequence[Wire]
) -> None:
    for (write, _), word in zip(rams, words, strict=True):
        m.d.comb += [
            write.addr.eq(Cat(op.turn.turn, address)),
            write.data.eq(word),
            write.en.eq(op.valid & enable),
        ]
