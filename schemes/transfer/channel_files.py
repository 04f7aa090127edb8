"""A channel scheme's parties on files, and its channel."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from typing import Any

import numpy as np

from ...golden.base.atomic import PathLike, all_or_nothing, replacing
from ...golden.base.errors import InputError
from ...golden.files.sources import open_binary
from ...golden.simulation.workers import in_order
from .batches import Job, batch_blocks
from .links import Link
from .outcome import Transfer, add_range, delivering, name_losses
from .segments import Framing, SegmentReader, SegmentWriter
from .survey import Expected, Gaussian, Survey, loss_notes, risk_notes
from .symbol_files import Kind, SymbolReader, Values, writing_symbols

_STATE = Kind("the interference", None)


def _framings(link: Link, messages: Sequence[int], seed: int) -> list[Framing]:
    for number in messages:
        if not link.message_bits[number]:
            raise InputError(
                f"this design has no room for message {number + 1}; raise its n or its block_error"
            )
    return [Framing(number, link.message_bits[number], seed) for number in messages]


def _input_kind(link: Link, sender: int) -> Kind:
    return Kind("the channel's inputs", link.input_alphabet(sender), is_signal=True)


def _output_kind(link: Link, receiver: int) -> Kind:
    return Kind("the received symbols", link.output_alphabet(receiver), is_signal=True)


def _rates(
    link: Link, framings: list[Framing], lengths: list[int], blocks: int
) -> dict[str, float]:
    names, uses = list(link.scheme.limits), max(1, blocks * link.uses)
    return {
        names[each.number]: 8 * size / uses for each, size in zip(framings, lengths, strict=True)
    }


class _State:
    """The interference, if the scheme has one. What is left of it at the end is not used."""

    def __init__(self, link: Link, job: Job) -> None:
        self._reader = job.side_reader(_STATE if link.has_state else None)
        self._link, self._survey = link, Survey(_STATE.what, None)

    def take(self, blocks: int) -> Values | None:
        if self._reader is None:
            return None
        values = self._reader.take(wanted := blocks * self._link.uses)
        if len(values) < wanted:
            raise InputError(
                f"{self._reader.name} has {self._reader.count} samples of the interference, and "
                f"at least {self._reader.count + wanted - len(values)} are needed"
            )
        self._survey.add(values)
        return values.reshape(blocks, -1)

    def notes(self) -> list[str]:
        return self._survey.notes(Gaussian(0, self._link.scheme.sigma_i)) if self._reader else []


def send(
    link: Link, sender: int, inputs: Sequence[PathLike], out: PathLike, job: Job, least_blocks: int
) -> Transfer:
    framings, state = _framings(link, link.sent_by(sender), job.seed), _State(link, job)
    transfer, size = Transfer(), batch_blocks(link.uses)

    def batches(writers: list[SegmentWriter]) -> Iterator[Any]:
        while count := max(
            min(size, least_blocks - transfer.blocks), *(w.needed(size) for w in writers)
        ):
            yield transfer.blocks, [writer.take(count) for writer in writers], state.take(count)
            transfer.blocks += count

    def encode(batch: Any) -> Values:
        block, messages, own_state = batch
        return link.encode(sender, messages, own_state, seed=job.seed, block=block)

    with all_or_nothing(), ExitStack() as stack:
        files = (stack.enter_context(open_binary(path)) for path in inputs)
        writers = [SegmentWriter(*pair) for pair in zip(files, framings, strict=True)]
        output = stack.enter_context(writing_symbols(out, _input_kind(link, sender)))
        for values in stack.enter_context(closing(in_order(encode, batches(writers), job.threads))):
            output.write(values)
    transfer.rates = _rates(link, framings, [each.length for each in writers], transfer.blocks)
    transfer.notes = state.notes() + risk_notes(transfer.blocks, link.scheme)
    return transfer


def carry(
    link: Link, receiver: int, inputs: Sequence[PathLike], out: PathLike, job: Job
) -> Transfer:
    readers = [job.reader(path, _input_kind(link, k)) for k, path in enumerate(inputs)]
    transfer, state, size = Transfer(), _State(link, job), batch_blocks(link.uses)
    with writing_symbols(out, _output_kind(link, receiver)) as output:
        while True:
            sent = [_whole_blocks(reader, size, link.uses) for reader in readers]
            if len({len(each) for each in sent}) > 1:
                raise InputError(_unequal_senders(readers, link.uses))
            if not (count := len(sent[0])):
                break
            rng = np.random.default_rng([job.seed, receiver, transfer.blocks])
            output.write(link.transmit(receiver, sent, state.take(count), rng))
            transfer.blocks += count
        for reader in readers:
            if _left_over(reader, link.uses) or not reader.count:
                raise InputError(
                    f"{reader.name} has {reader.count} symbols, which is no whole number of this "
                    f"design's blocks of {link.uses}; give what `scheme encode` wrote"
                )
    return transfer


def _whole_blocks(reader: SymbolReader, most: int, uses: int) -> Values:
    values = reader.take(most * uses)
    return values[: len(values) - len(values) % uses].reshape(-1, uses)


def _left_over(reader: SymbolReader, uses: int) -> int:
    """The symbols after the last whole block, unless they only fill a byte."""
    rest = reader.count % uses
    return 0 if reader.is_packed and rest < 8 else rest


def _unequal_senders(readers: list[SymbolReader], uses: int) -> str:
    for reader in readers:
        while len(reader.take(batch_blocks(uses) * uses)):
            pass
    blocks = [reader.count // uses for reader in readers]
    return (
        f"the senders' files have {' and '.join(map(str, blocks))} blocks, but all must send for "
        f"equally long; encode each with --blocks {max(blocks)}"
    )


def receive(
    link: Link,
    receiver: int,
    source: PathLike,
    outputs: Sequence[PathLike],
    job: Job,
    first_block: int,
) -> Transfer:
    framings, kind = (
        _framings(link, link.wanted_by(receiver), job.seed),
        _output_kind(link, receiver),
    )
    job.side_reader(None)
    reader, survey = job.reader(source, kind), Survey(kind.what, kind.alphabet)
    transfer = Transfer(blocks=first_block)

    def batches() -> Iterator[Any]:
        while len(received := _whole_blocks(reader, batch_blocks(link.uses), link.uses)):
            survey.add(received)
            yield transfer.blocks, received
            transfer.blocks += len(received)

    def decode(batch: Any) -> Any:
        return link.decode(receiver, batch[1], seed=job.seed, block=batch[0])

    with delivering(transfer, job.partial) as stack:
        files = (stack.enter_context(replacing(path)) for path in outputs)
        parts = [SegmentReader(*pair, first_block) for pair in zip(files, framings, strict=True)]
        for messages in stack.enter_context(closing(in_order(decode, batches(), job.threads))):
            for part, rows in zip(parts, messages, strict=True):
                part.put(rows)
        _conclude(transfer, parts, framings)
    if rest := _left_over(reader, link.uses):
        transfer.notes.append(f"The last {rest} symbols are no whole block of {link.uses}")
    if transfer.failure:
        transfer.notes += survey.notes(_usual_output(link, receiver))
        transfer.notes += _loss_notes(link, transfer, parts, framings, first_block)
    transfer.rates = _rates(link, framings, [part.length for part in parts], transfer.blocks)
    return transfer


def _conclude(transfer: Transfer, parts: list[SegmentReader], framings: list[Framing]) -> None:
    for blocks in sorted((each for part in parts for each in part.lost), key=lambda r: r.start):
        add_range(transfer.lost, blocks)
    name_losses(transfer)
    faults = [
        f"message {framing.number + 1} is not whole: {part.fault}"
        for part, framing in zip(parts, framings, strict=True)
        if part.fault
    ]
    transfer.failure = "; ".join(filter(None, [transfer.failure, *faults])) or None


def _loss_notes(
    link: Link, transfer: Transfer, parts: list[SegmentReader], framings: list[Framing], first: int
) -> list[str]:
    if transfer.lost and not any(part.length for part in parts):
        return [
            "No block is good. Check that this is the sender's design and --seed, that this "
            "--receiver heard the file, and that it starts with the first block"
        ]
    lost = max(0, sum(map(len, parts[0].lost)) - first)
    return loss_notes(lost, transfer.blocks - first, framings[0].blocks, link.scheme)


def _usual_output(link: Link, receiver: int) -> Expected:
    """What the receiver sees of random messages, through the design's own channel."""
    rng, blocks = np.random.default_rng(0), batch_blocks(link.uses)
    state = rng.normal(0, link.scheme.sigma_i, (blocks, link.uses)) if link.has_state else None
    messages = [rng.integers(0, 2, (blocks, bits), np.uint8) for bits in link.message_bits]
    inputs = [
        link.encode(k, [messages[number] for number in link.sent_by(k)], state, seed=0, block=0)
        for k in range(link.senders)
    ]
    survey = Survey("", link.output_alphabet(receiver))
    survey.add(link.transmit(receiver, inputs, state, rng))
    return survey.found
