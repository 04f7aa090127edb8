"""One party of an interactive scheme, on files or pipes.

What a terminal says is a container of kind "conversation". After its `Header` come its rounds. A
round is the CRC-32 of all the earlier rounds, a record for each batch, and a count of zero. A
batch is the count of its symbols and its packets. In a speaker's last round, checks of all the
sequences so far stand between those.
"""

import tempfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import IO, Any, NamedTuple

import numpy as np

from ...golden.base.atomic import PathLike
from ...golden.base.errors import InputError, require_integer, require_kind
from ...golden.base.integers import ceil_div
from ...golden.engine import GoldenEngine
from ..base.scheme import Scheme
from ..interactive.rounds import Rounds
from ..interactive.terminal import Terminal
from .batches import Job, batch_blocks
from .commands import Paths, as_paths
from .lines import Ear, Mouth
from .outcome import Transfer, add_range, delivering, name_losses
from .packets import (
    COUNT,
    Header,
    checked_blocks,
    checks_of,
    join_packets,
    parsing,
    split_checks,
    split_packets,
)
from .survey import Survey, loss_notes
from .symbol_files import Kind, SymbolReader, Values, as_blocks, writing_symbols


class _Batch(NamedTuple):
    block: int
    symbols: int
    source: Values
    """It has no columns at a sink."""
    history: Values
    """With a row of packed bits for each round and block."""
    is_lost: Values


class _Spool:
    """A party's batches between two rounds, on disk."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._count = file, 0

    def add(self, batch: _Batch) -> None:
        for field in batch:
            np.save(self._file, field)
        self._count += 1

    def __iter__(self) -> Iterator[_Batch]:
        self._file.seek(0)
        for _ in range(self._count):
            block, symbols, *arrays = (np.load(self._file) for _ in _Batch._fields)
            yield _Batch(int(block), int(symbols), *arrays)
        self._file.truncate(0)


class _Party:
    def __init__(self, scheme: Rounds, party: int, seed: int, stack: ExitStack) -> None:
        self.scheme, self._party, self._seed, self._stack = scheme, party, seed, stack
        self._is_sink, self._group = party == scheme.terminal_count, checked_blocks(scheme.n)
        self.batches, self._transcript = self._new_spool(), 0

    def _new_spool(self) -> _Spool:
        return _Spool(self._stack.enter_context(tempfile.TemporaryFile()))

    def _new_batch(self, block: int, symbols: int, source: Values) -> _Batch:
        history = np.zeros((0, len(source), self.scheme.n // 8), np.uint8)
        return _Batch(block, symbols, source, history, np.zeros(len(source), bool))

    def load(self, reader: SymbolReader, survey: Survey) -> None:
        law, n, block = self.scheme.source_law, self.scheme.n, 0
        padding = int(np.unravel_index(law.argmax(), law.shape)[self._party])
        while len(values := reader.take(batch_blocks(n) * n)):
            survey.add(values)
            source = self.scheme.check_symbols(
                as_blocks(values, n, padding), law.shape[self._party], "the source"
            )
            self.batches.add(self._new_batch(block, len(values), source.astype(values.dtype)))
            block += len(source)

    def terminal_of(self, batch: _Batch) -> Terminal:
        source, draws = (
            None if self._is_sink else batch.source,
            self.scheme._draws(self._seed, batch.block),
        )
        terminal = Terminal(self.scheme, GoldenEngine(), self._party, source, draws)
        terminal.history += list(np.unpackbits(batch.history, axis=-1))
        return terminal

    def _is_checked(self, round_index: int) -> bool:
        return round_index + self.scheme.terminal_count >= self.scheme.round_count

    def _checks(self, terminal: Terminal) -> Values:
        return checks_of(np.packbits(np.hstack(terminal.history), axis=1), self._group)

    def _after(self, batch: _Batch, terminal: Terminal, is_lost: Any) -> _Batch:
        history = np.packbits(np.array(terminal.history), axis=-1)
        return batch._replace(
            history=history, is_lost=batch.is_lost | is_lost | ~terminal.is_consistent()
        )

    def speak(self, round_index: int, mouth: Mouth) -> None:
        mouth.say(COUNT.pack(self._transcript))
        later = self._new_spool()
        for batch in self.batches:
            terminal, checks = self.terminal_of(batch), b""
            packets = join_packets(terminal.speak())
            batch = self._after(batch, terminal, False)
            if self._is_checked(round_index):
                # A block that the speaker knows to be spoilt gets a check that fails.
                starts = range(0, len(batch.is_lost), self._group)
                is_spoilt = np.logical_or.reduceat(batch.is_lost, starts)
                checks = (self._checks(terminal) ^ is_spoilt).astype("<u4").tobytes()
            record = COUNT.pack(batch.symbols) + checks + packets
            self._transcript = zlib.crc32(record, self._transcript)
            mouth.say(record)
            later.add(batch)
        mouth.say(COUNT.pack(0))
        self.batches = later

    def listen(self, round_index: int, ear: Ear) -> None:
        if ear.hear() != COUNT.pack(self._transcript):
            raise InputError(
                f"{ear.name} answers other rounds than these; delete every terminal's file, and "
                "start the conversation again"
            )
        later, own, block = self._new_spool(), iter(self.batches), 0
        unequal = InputError(f"the speaker of {ear.name} has a source of another length")
        while (record := ear.hear()) != COUNT.pack(0):
            self._transcript = zlib.crc32(record, self._transcript)
            with parsing(ear.name):
                (symbols,), rest = COUNT.unpack_from(record), record[COUNT.size :]
                if (blocks := ceil_div(symbols, self.scheme.n)) > batch_blocks(self.scheme.n):
                    raise ValueError("a batch is too long")
            batch = next(own, None)
            if self._is_sink and not round_index:
                batch, block = (
                    self._new_batch(block, symbols, np.zeros((blocks, 0))),
                    block + blocks,
                )
            if batch is None or batch.symbols != symbols:
                raise unequal
            with parsing(ear.name):
                later.add(self._heard(round_index, batch, rest))
        if next(own, None) is not None:
            raise unequal
        self.batches = later

    def _heard(self, round_index: int, batch: _Batch, data: bytes) -> _Batch:
        terminal, blocks, checks = self.terminal_of(batch), len(batch.is_lost), None
        if self._is_checked(round_index):
            checks, data = split_checks(data, blocks, self._group)
        terminal.listen(split_packets(data, blocks))
        differs = (
            checks is not None and np.repeat(self._checks(terminal) != checks, self._group)[:blocks]
        )
        return self._after(batch, terminal, differs)


def _number_of(scheme: Rounds, terminal: int | str) -> int:
    """From 0, and the sink is last."""
    if terminal == "sink" and scheme.terminal_count in scheme.truths:
        return scheme.terminal_count
    return require_integer("the terminal", terminal, 1, scheme.terminal_count) - 1


def split_party_files(scheme: Scheme, terminal: int | str, files: Paths) -> tuple[Any, Any]:
    """The party's source and the file for its result, each in a list that may be empty."""
    require_kind("the scheme", scheme, Scheme)
    if not isinstance(scheme, Rounds):
        raise InputError(f"{scheme.name} has no conversation; run `scheme encode` and `decode`")
    party, paths = _number_of(scheme, terminal), as_paths(files)
    has_source, has_result = party < scheme.terminal_count, party in scheme.truths
    roles = ["its source"] * has_source + ["the file for its result"] * has_result
    if len(paths) != len(roles):
        raise InputError(f"this party takes {' and '.join(roles)}, not {len(paths)} files")
    return paths[:has_source], paths[has_source:]


def _result_kind(scheme: Rounds, party: int) -> Kind:
    values = scheme.truths[party]
    is_symbol = (values >= 0) & (values < 1 << 16) & (values == np.floor(values))
    return Kind("the function's values", max(2, int(values.max()) + 1) if is_symbol.all() else None)


def converse(
    scheme: Scheme,
    terminal: int | str,
    files: Sequence[PathLike],
    *,
    say: Paths = (),
    hear: Paths = (),
    seed: int = 0,
    partial: bool = False,
    **options: Any,
) -> Transfer:
    """Run one party of an interactive `scheme`: a `terminal` from 1, or "sink".

    `files` are its source, if it has one, and then the file for its result, if it has one. It
    writes what it says to each of `say`, and `hear` has a path for each other terminal, in order.
    Over pipes it waits for the others. With files it says all that it can so far; its `failure`
    then names the round that it waits for, and it must be run again. `seed`, `partial` and the
    `options` are as for `decode_files`.
    """
    sources, results = split_party_files(scheme, terminal, files)
    assert isinstance(scheme, Rounds)
    party, has_source = _number_of(scheme, terminal), bool(sources)
    say, hear = as_paths(say), as_paths(hear)
    others = [other for other in range(scheme.terminal_count) if other != party]
    if len(hear) != len(others) or bool(say) != has_source:
        own = "--say" if has_source else "no --say"
        raise InputError(f"this party needs {own}, and --hear for each of {len(others)} terminals")
    job, transfer = Job(None, seed, 1, partial, options), Transfer()
    header = Header.of(scheme, job.seed, party)
    with ExitStack() as stack:
        own, mouth = _Party(scheme, party, job.seed, stack), Mouth(say, header, stack)
        pairs = zip(others, hear, strict=True)
        ears = {other: Ear(path, header._replace(part=other), stack) for other, path in pairs}
        if has_source:
            law = scheme._law_of((party,))
            kind = Kind("the source", max(2, len(law)))
            reader, survey = job.reader(sources[0], kind), Survey("the source", kind.alphabet)
            own.load(reader, survey)
            transfer.notes = survey.notes(np.pad(law, (0, len(law) == 1)))
        for round_index in range(scheme.round_count):
            if (speaker := round_index % scheme.terminal_count) == party:
                own.speak(round_index, mouth)
            elif ears[speaker].has_more():
                own.listen(round_index, ears[speaker])
            else:
                transfer.is_written = False
                transfer.failure = (
                    f"terminal {speaker + 1} has yet to say round {round_index + 1} in "
                    f"{ears[speaker].name}; run it, and then this one again"
                )
                return transfer
        symbols = _deliver(own, party, results[0] if results else None, transfer, partial)
    transfer.rates = {"R": 8 * mouth.size / symbols} if has_source and symbols else {}
    return transfer


def _deliver(
    own: _Party, party: int, out: PathLike | None, transfer: Transfer, partial: bool
) -> int:
    """Gives the number of symbols."""
    scheme, symbols = own.scheme, 0
    with delivering(transfer, partial) as stack:
        output = None
        if out is not None:
            output = stack.enter_context(writing_symbols(out, _result_kind(scheme, party)))
        for batch in own.batches:
            if output:
                values = np.where(batch.is_lost[:, None], 0, own.terminal_of(batch).result())
                output.write(values.ravel()[: batch.symbols])
            for block in (batch.block + np.flatnonzero(batch.is_lost)).tolist():
                add_range(transfer.lost, range(block, block + 1))
            transfer.blocks, symbols = transfer.blocks + len(batch.is_lost), symbols + batch.symbols
        name_losses(transfer)
    group = checked_blocks(scheme.n)
    transfer.notes += loss_notes(transfer.lost_blocks, transfer.blocks, group, scheme)
    return symbols
