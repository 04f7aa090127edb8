"""A source scheme's parties on files.

Each description is a container of kind "packets". After its `Header`, each record is a batch: the
count of its symbols, any checks, and its packet. A private description has the CRC-32 of the common
one's packet in place of checks. The last record is a count of zero.
"""

import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from typing import Any, NamedTuple

import numpy as np

from ...golden.base.atomic import PathLike, all_or_nothing
from ...golden.base.errors import InputError
from ...golden.base.integers import ceil_div
from ...golden.files import container
from ...golden.files.sources import name_of
from ...golden.simulation.workers import in_order
from .batches import Job, batch_blocks
from .outcome import Transfer, add_range, delivering, name_losses
from .packets import COUNT, Header, checked_blocks, checks_of, parsing, split_checks
from .sources import Source
from .survey import Survey, loss_notes, risk_notes
from .symbol_files import SymbolReader, Values, as_blocks, writing_symbols


class _Batch(NamedTuple):
    block: int
    """The number of its first."""
    symbols: int
    contents: Any


def _rates(source: Source, sizes: dict[int, int], symbols: int) -> dict[str, float]:
    names = list(source.scheme.limits)
    return {names[part]: 8 * size / symbols for part, size in sizes.items() if symbols}


def _tie(common: bytes) -> bytes:
    return COUNT.pack(zlib.crc32(common))


def describe(
    source: Source, inputs: Sequence[PathLike], outputs: Sequence[PathLike], job: Job
) -> Transfer:
    job.side_reader(None)
    scheme, size, transfer = source.scheme, source.scheme.block_symbols, Transfer()
    readers = [job.reader(path, source.kind) for path in inputs]
    surveys = [Survey(reader.name, source.kind.alphabet) for reader in readers]

    def batches() -> Iterator[_Batch]:
        while any(map(len, pieces := [each.take(batch_blocks(size) * size) for each in readers])):
            if len({len(piece) for piece in pieces}) > 1:
                shortest = min(readers, key=lambda reader: reader.count)
                raise InputError(
                    f"the sources must be equally long, but {shortest.name} ends after "
                    f"{shortest.count} values"
                )
            for survey, piece in zip(surveys, pieces, strict=True):
                survey.add(piece)
            blocks = [as_blocks(piece, size, source.padding) for piece in pieces]
            yield _Batch(transfer.blocks, len(pieces[0]), blocks)
            transfer.blocks += len(blocks[0])

    def encode(batch: _Batch) -> list[bytes]:
        (common, *private), checked = source.encode(
            batch.contents, scheme._draws(job.seed, batch.block)
        )
        checks = b"" if checked is None else checks_of(checked, checked_blocks(size)).tobytes()
        bodies = [checks + common, *(_tie(common) + packet for packet in private)]
        return [COUNT.pack(batch.symbols) + body for body in bodies]

    with all_or_nothing(), ExitStack() as stack:
        streams = [stack.enter_context(container.writing(path, "packets")) for path in outputs]
        header = Header.of(scheme, job.seed, 0, readers[0].is_packed)
        for part, stream in enumerate(streams):
            stream.write(header._replace(part=part).to_bytes())
        for records in stack.enter_context(closing(in_order(encode, batches(), job.threads))):
            for stream, record in zip(streams, records, strict=True):
                stream.write(record)
        for stream in streams:
            stream.write(COUNT.pack(0))
    transfer.rates = _rates(source, dict(enumerate(s.size for s in streams)), readers[0].count)
    transfer.notes = [note for survey in surveys for note in source.source_notes(survey)]
    transfer.notes += risk_notes(transfer.blocks, scheme)
    return transfer


def _read_headers(
    source: Source, parts: Sequence[int], streams: list[container.Reader], names: list[str]
) -> Header:
    own, headers = Header.of(source.scheme, 0, 0), []
    for part, stream, name in zip(parts, streams, names, strict=True):
        headers.append(own.matching(stream.read(), name))
        if headers[-1].part != part:
            raise InputError(
                f"{name} is description {headers[-1].part}, and this receiver takes number {part} "
                "here; 0 is the common one, and --receiver picks the other"
            )
    return headers[0]


def _side_blocks(source: Source, side: SymbolReader | None, symbols: int, survey: Survey) -> Any:
    if side is None:
        return None
    if len(values := side.take(symbols)) < symbols:
        raise InputError(f"{side.name} ends after {side.count} values, but the source is longer")
    survey.add(values)
    return as_blocks(values, source.scheme.block_symbols, source.side_padding)


def rebuild(
    source: Source, receiver: int, inputs: Sequence[PathLike], out: PathLike, job: Job
) -> Transfer:
    scheme, size, transfer = source.scheme, source.scheme.block_symbols, Transfer()
    names, parts, group = [*map(name_of, inputs)], source.heard_by(receiver), checked_blocks(size)
    side = job.side_reader(source.side_kind)
    survey = Survey("the side information", side and side.kind.alphabet)

    def batches(streams: list[container.Reader]) -> Iterator[_Batch]:
        while any((records := [stream.read() for stream in streams])[0][: COUNT.size]):
            with parsing(names[0]):
                (symbols,) = COUNT.unpack_from(records[0])
                if symbols > batch_blocks(size) * size:
                    raise ValueError("a batch is too long")
            common, *private = (record[COUNT.size :] for record in records)
            if not all(packet.startswith(_tie(common)) for packet in private):
                raise InputError(f"{' and '.join(names)} are descriptions of different sources")
            packets = [common, *(packet[COUNT.size :] for packet in private)]
            yield _Batch(
                transfer.blocks, symbols, (packets, _side_blocks(source, side, symbols, survey))
            )
            transfer.blocks += ceil_div(symbols, size)

    def decode(batch: _Batch) -> tuple[_Batch, Values, Values]:
        (packets, own_side), blocks, checks = batch.contents, ceil_div(batch.symbols, size), None
        with parsing(names[0]):
            if source.is_checked:
                checks, packets[0] = split_checks(packets[0], blocks, group)
            draws = scheme._draws(header.seed, batch.block)
            values, checked = source.decode(receiver, packets, blocks, own_side, draws)
            values = values.reshape(blocks, size)
        if checked is None:
            return batch, values, np.zeros(blocks, bool)
        is_lost = np.repeat(checks_of(checked, group) != checks, group)[:blocks]
        return batch, np.where(is_lost[:, None], 0, values), is_lost

    with delivering(transfer, job.partial) as stack, ExitStack() as reading:
        streams = [reading.enter_context(container.reading(path, "packets")) for path in inputs]
        header = _read_headers(source, parts, streams, names)
        kind = source.rebuilt_kind
        is_packed = kind.alphabet == 2 and (header.is_packed or kind.is_packed(out))
        output = stack.enter_context(writing_symbols(out, kind, is_packed=is_packed))
        for batch, values, is_lost in reading.enter_context(
            closing(in_order(decode, batches(streams), job.threads))
        ):
            output.write(values.ravel()[: batch.symbols])
            for block in (batch.block + np.flatnonzero(is_lost)).tolist():
                add_range(transfer.lost, range(block, block + 1))
        if side and len(side.take(1)):
            raise InputError(
                f"{side.name} is longer than the source, which has {output.count} values"
            )
        name_losses(transfer)
    sizes = {part: stream.size for part, stream in zip(parts, streams, strict=True)}
    transfer.rates, transfer.notes = _rates(source, sizes, output.count), source.side_notes(survey)
    transfer.notes += loss_notes(transfer.lost_blocks, transfer.blocks, group, scheme)
    return transfer
