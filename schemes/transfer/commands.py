"""Any scheme's sender, receiver and channel, from files to files."""

import os
from collections.abc import Sequence
from typing import Any

from ...golden.base.atomic import PathLike
from ...golden.base.errors import InputError, require_integer, require_kind
from ...golden.engine import GoldenEngine
from ..base.draws import MAX_BLOCK_NUMBER
from ..base.scheme import Scheme
from . import channel_files, source_files
from .batches import Job
from .links import LINKS, Link
from .outcome import Transfer
from .sources import SOURCES, Source

Paths = PathLike | Sequence[PathLike]


def _face_of(scheme: Scheme) -> Link | Source:
    require_kind("the scheme", scheme, Scheme)
    for kind, face in (LINKS | SOURCES).items():
        if isinstance(scheme, kind):
            # Designed here, or else each thread would.
            _ = scheme.layers, scheme.tables
            return face(scheme, GoldenEngine())
    raise InputError(f"the parties of {scheme.name} take turns; run each with `scheme talk`")


def as_paths(paths: Paths) -> list[PathLike]:
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths)


def _named(word: str, numbers: Sequence[int], total: int) -> list[str]:
    return [f"{word} {number}" if total > 1 else f"the {word}" for number in numbers]


def _party(name: str, number: int | None, count: int) -> int:
    if number is None and count > 1:
        raise InputError(f"this scheme has {count} {name}s; name one with --{name}")
    return require_integer(f"the {name}", 1 if number is None else number, 1, count) - 1


def _files_of(scheme: Scheme, step: str, party: int | None) -> tuple[list[str], list[str]]:
    """What the inputs and the outputs are, if `step` is "encode", "channel" or "decode"."""
    face = _face_of(scheme)
    if isinstance(face, Source):
        if step == "channel":
            raise InputError(f"{scheme.name} is a source scheme, whose stream needs no channel")
        if step == "encode":
            _party("sender", party, 1)
            sources = _named("source", range(1, face.sources + 1), face.sources)
            return sources, _named("stream", range(face.descriptions), face.descriptions)
        heard = face.heard_by(_party("receiver", party, face.receivers))
        return _named("stream", heard, face.descriptions), ["what it rebuilds"]
    total, received = len(face.message_bits), ["the received symbols"]
    if step == "encode":
        messages = face.sent_by(_party("sender", party, face.senders))
        return _named("message", [k + 1 for k in messages], total), ["the channel's inputs"]
    receiver = _party("receiver", party, face.receivers)
    if step == "channel":
        return _named("inputs", range(1, face.senders + 1), face.senders), received
    return received, _named("message", [k + 1 for k in face.wanted_by(receiver)], total)


def split_files(scheme: Scheme, step: str, party: int | None, files: Paths) -> tuple[Any, Any]:
    """The inputs among the `files` of a `step`, and its outputs."""
    paths, (inputs, outputs) = as_paths(files), _files_of(scheme, step, party)
    if len(paths) != len(inputs) + len(outputs):
        raise InputError(
            f"this party of {scheme.name} takes {len(inputs) + len(outputs)} files, not "
            f"{len(paths)}: it reads {', '.join(inputs)}, and writes {', '.join(outputs)}"
        )
    return paths[: len(inputs)], paths[len(inputs) :]


def encode_files(
    scheme: Scheme,
    files: Sequence[PathLike],
    *,
    sender: int | None = None,
    side: PathLike | None = None,
    seed: int = 0,
    blocks: int = 0,
    jobs: int | None = None,
    **options: Any,
) -> Transfer:
    """Run a sender of `scheme`. `files` are its inputs, and then its outputs.

    A source scheme turns each source into a stream of packets. A channel scheme turns each message
    file into channel inputs, and sends at least so many `blocks`. `sender` counts from 1, and
    `side` is the file of the dirty-paper code's interference. `seed` stands for the common
    randomness, and `jobs` is the number of threads. The `options` are `format`, `variable`,
    `skip_rows` and `decimal` of `FrameFile`, for the files that hold numbers.
    """
    inputs, outputs = split_files(scheme, "encode", sender, files)
    face, job = _face_of(scheme), Job(side, seed, jobs, False, options)
    blocks = require_integer("blocks", blocks, 0, MAX_BLOCK_NUMBER)
    if isinstance(face, Link):
        return channel_files.send(face, (sender or 1) - 1, inputs, outputs[0], job, blocks)
    if blocks:
        raise InputError("a source scheme sends as many blocks as it needs; leave out --blocks")
    return source_files.describe(face, inputs, outputs, job)


def transmit_files(
    scheme: Scheme,
    files: Sequence[PathLike],
    *,
    receiver: int | None = None,
    side: PathLike | None = None,
    seed: int = 0,
    **options: Any,
) -> Transfer:
    """Pass symbols through the channel that `scheme` was designed for, to one `receiver`.

    `files` are each sender's channel inputs, and then the output. The noise is drawn from `seed`.
    `side` and the `options` are as for `encode_files`.
    """
    inputs, outputs = split_files(scheme, "channel", receiver, files)
    link: Any = _face_of(scheme)
    job = Job(side, seed, 1, False, options)
    return channel_files.carry(link, (receiver or 1) - 1, inputs, outputs[0], job)


def decode_files(
    scheme: Scheme,
    files: Sequence[PathLike],
    *,
    receiver: int | None = None,
    side: PathLike | None = None,
    seed: int = 0,
    first_block: int = 0,
    partial: bool = False,
    jobs: int | None = None,
    **options: Any,
) -> Transfer:
    """Run a `receiver` of `scheme`, counted from 1. `files` are its inputs, and then its outputs.

    If a block fails its check, the result has a `failure`, and nothing is written unless `partial`
    asks for the rest, with zeros for what is lost. `side` is the file of side information. A
    channel scheme needs its sender's `seed`, and the number of the `first_block` that was received;
    a stream of packets holds both. `jobs` and the `options` are as for `encode_files`.
    """
    inputs, outputs = split_files(scheme, "decode", receiver, files)
    face, job = _face_of(scheme), Job(side, seed, jobs, partial, options)
    first_block = require_integer("the first block", first_block, 0, MAX_BLOCK_NUMBER)
    if isinstance(face, Link):
        return channel_files.receive(
            face, (receiver or 1) - 1, inputs[0], outputs, job, first_block
        )
    if first_block:
        raise InputError("a stream of packets numbers its own blocks; leave out --first-block")
    return source_files.rebuild(face, (receiver or 1) - 1, inputs, outputs[0], job)
