"""The unloader of a code that is not systematic: it traces the chosen path back, beat by beat."""

from ....golden.cores.programs.serial_program import BEAT_LANES, Step
from ..logic import add_part, index_bits, select_bits
from ..typed import (
    Cat,
    Fields,
    LayoutOf,
    Module,
    Mux,
    ReadPort,
    Signal,
    Wire,
    gate,
    ram,
    register,
    wire,
)
from .records import add_path_state
from .unloader import SerialUnloader

_SHALLOW_TRACE = 64


class PathBeat(Fields):
    """A beat of one path's message."""

    bits: Wire
    ancestor: Wire
    """The path under which the beat before it was stored."""


class PayloadNote(Fields):
    """What the sender needs to know of the payload that has been traced."""

    last_beat: Wire
    last_lanes: Wire
    error: Wire
    has_failed: Wire


class TracebackUnloader(SerialUnloader):
    """Stores each path's message in beats, and follows the chosen path back through them."""

    spares_luts = False
    """Whether all but a shallow trace goes into block RAM."""

    @property
    def _row_layout(self) -> LayoutOf[PathBeat]:
        return PathBeat.layout(bits=BEAT_LANES, ancestor=self.geometry.path_bits)

    @property
    def payload_bank(self) -> Wire:
        """Where the message that is being traced goes, if a frame has several."""
        return Cat()

    def elaborate(self, platform: object) -> Module:
        # A path carries the beat that it is filling. A full one goes into the *trace*, under the
        # beat's number and the path's. All paths fill their beats at the same leaves. The traceback
        # starts from the chosen path's unfinished beat, and copies that path into the payload RAM,
        # last beat first. From there it is sent, while the next frame is decoded.
        m, geometry, results = Module(), self.geometry, self.results
        rows, op = geometry.message_bits // BEAT_LANES + 1, self.ops[Step.WRITE]
        full, unfinished, completes = self._add_packer(m)
        beat = Signal(range(rows))
        depth = max(2, rows - 1) * geometry.list_size
        in_block = self.spares_luts and depth > _SHALLOW_TRACE
        record, trace = ram(m, "trace", self._row_layout.size, depth, in_block=in_block)
        m.d.comb += [
            record.addr.eq(Cat(op.path, beat)),
            record.data.eq(full),
            record.en.eq(op.valid & completes),
        ]
        with m.If(op.valid & completes & op.ends_sweep):
            m.d.sync += beat.eq(beat + 1)
        chosen = Signal.like(unfinished, reset_less=True)
        with m.If(results.is_chosen):
            m.d.sync += chosen.eq(unfinished)

        is_waiting = Signal()
        is_sending = Signal()
        begins = register(m, (results.finished | is_waiting) & ~is_sending, "begins", reset=True)
        m.d.sync += is_waiting.eq((results.finished | is_waiting) & is_sending)
        goes_on = Signal()
        steps = wire(m, begins | goes_on, "steps")
        is_traced = wire(m, steps & (beat == 0), "is_traced")
        fetches = wire(m, steps & (beat != 0), "fetches")
        fetched = register(m, trace.data, "fetched")
        row = self._row_layout.view(wire(m, Mux(begins, chosen.as_value(), fetched), "row"))
        copy, payload = ram(m, "payload", BEAT_LANES, max(2, rows) << len(self.payload_bank))
        m.d.comb += [
            trace.addr.eq(Cat(row.ancestor, (beat - 1)[: len(beat)])),
            trace.en.eq(fetches),
            copy.addr.eq(Cat(beat, self.payload_bank)),
            copy.data.eq(row.bits),
            copy.en.eq(steps),
        ]
        m.d.sync += goes_on.eq(register(m, fetches, "is_fetching", reset=True))
        with m.If(fetches):
            m.d.sync += beat.eq(beat - 1)

        with m.If(self.start):
            m.d.sync += self.is_free.eq(0)
        with m.If(self.add_sender(m, payload, is_traced, is_sending)):
            m.d.sync += is_sending.eq(0)
        with m.If(is_traced):
            m.d.sync += [self.is_free.eq(1), is_sending.eq(1)]
        return m

    def _add_packer(self, m: Module) -> tuple[PathBeat, PathBeat, Wire]:
        """At `Step.WRITE`: the beat with the new bits, what the path carries on, and whether that
        beat is full."""
        ops, layout = self.ops, self._row_layout
        op = ops[Step.FETCH]
        filled = Signal(index_bits(BEAT_LANES), reset_less=True)
        total = filled + gate(op.commits & ~op.ended.is_check, op.ended.open_bits)
        with m.If(self.start):
            m.d.sync += filled.eq(0)
        with m.Elif(op.valid & op.ends_sweep):
            m.d.sync += filled.eq(total)
        is_filled = Cat(filled > lane for lane in range(BEAT_LANES))
        is_filled = register(m, is_filled, "is_filled", cycles=Step.ADD - Step.FETCH)
        total = register(m, total[: len(filled) + 1], "total")

        # The new bits end at the top lane, so this rotation puts the first behind the older bits.
        bits = self.results.message
        for place, turns in enumerate(total[:-1]):
            bits = wire(m, Mux(turns, bits.rotate_left(1 << place), bits), f"rotated_{place}")
        bits = register(m, bits, "rotated")
        completes = register(m, total[-1], "completes")

        carried = Signal(layout, reset_less=True)
        full = Signal(layout, reset_less=True)
        stored = add_path_state(m, "states", ops[Step.COMPARE], ops[Step.WRITE], carried.as_value())
        earlier = layout.view(stored)
        merged = layout.pack(
            bits=select_bits(is_filled, earlier.bits, bits), ancestor=earlier.ancestor
        )
        following = layout.pack(bits=bits, ancestor=ops[Step.ADD].path)
        m.d.sync += [
            full.eq(merged),
            carried.eq(Mux(completes, following.as_value(), merged.as_value())),
        ]
        return full, carried, register(m, completes, "is_complete")

    def add_sender(self, m: Module, payload: ReadPort, is_traced: Wire, is_sending: Wire) -> Wire:
        """Drives `source` from the message in `payload`, which is there from the pulse `is_traced`
        on, while `is_sending`. Gives the pulse that ends that."""
        layout = PayloadNote.layout(
            last_beat=len(self.job.last_beat), last_lanes=BEAT_LANES, error=1, has_failed=1
        )
        decoding = Signal(layout, reset_less=True)
        note = Signal(layout, reset_less=True)
        with m.If(self.start):
            m.d.sync += [
                decoding.last_beat.eq(self.job.last_beat),
                decoding.last_lanes.eq(self.job.last_lanes),
                decoding.error.eq(self.error),
            ]
        m.d.sync += decoding.has_failed.eq(self.results.has_failed)
        with m.If(is_traced):
            m.d.sync += note.eq(decoding)

        source = self.source
        stalled = add_part(m, "sender", "Reads the payload out.", enable=source.ready)
        beat = Signal.like(note.last_beat)
        is_last = wire(m, beat == note.last_beat, "is_last")
        with stalled.If(is_sending):
            stalled.d.sync += beat.eq(gate(~is_last, beat + 1))
        lanes = register(
            stalled, note.last_lanes | (~is_last).replicate(BEAT_LANES), "lanes", cycles=2
        )
        has_failed = register(stalled, note.has_failed, "has_failed", cycles=2)
        m.d.comb += [
            payload.addr.eq(beat),
            payload.en.eq(source.ready),
            source.payload.data.eq(
                Cat(register(stalled, payload.data, "bits") & lanes, has_failed)
            ),
            source.payload.last.eq(register(stalled, is_last, "last", cycles=2)),
            source.payload.error.eq(register(stalled, note.error, "error", cycles=2)),
            source.valid.eq(register(stalled, is_sending, "valid", cycles=2, reset=True)),
        ]
        return is_sending & is_last & source.ready
