"""`polarforge scheme encode`, `channel`, `decode` and `talk`: one party each, on files."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ... import options
from ...options import Args, Command, Parser
from ...report import Report
from .shared import add_reading_options, reading_options


def _add_files(parser: Parser, contents: str) -> None:
    add = parser.add_argument
    add("scheme", type=Path, metavar="DESIGN", help="the design.json that `scheme run` wrote")
    add("paths", nargs="+", type=Path, metavar="FILE", help=contents)
    add_reading_options(parser)


def _add_seed_option(parser: Parser, meaning: str) -> None:
    parser.add_argument("--seed", type=int, default=0, help=f"{meaning} (default: 0)")


def _add_party_option(parser: Parser, name: str) -> None:
    parser.add_argument(f"--{name}", type=int, metavar="I", help="from 1, if there are several")


def _add_side_option(parser: Parser, meaning: str) -> None:
    parser.add_argument("--side", type=Path, metavar="FILE", help=meaning)


def _add_partial_option(parser: Parser) -> None:
    help_text = "if blocks are lost, write the rest, with zeros in their place; it still exits 1"
    parser.add_argument("--partial", action="store_true", help=help_text)


def _add_encode_options(parser: Parser) -> None:
    _add_files(parser, "IN and OUT: each source or message, and then each stream or the signal")
    _add_party_option(parser, "sender")
    _add_side_option(parser, "the interference, for the dirty-paper code")
    _add_seed_option(parser, "of the common randomness")
    help_text = "send at least so many, as the senders of one channel must send equally long"
    parser.add_argument("--blocks", type=options.count, default=0, help=help_text)
    options.add_jobs_option(parser)


def _add_channel_options(parser: Parser) -> None:
    _add_files(parser, "IN and OUT: each sender's signal, and then what the receiver gets")
    _add_party_option(parser, "receiver")
    _add_side_option(parser, "the interference, for the dirty-paper code")
    _add_seed_option(parser, "of the noise")


def _add_decode_options(parser: Parser) -> None:
    _add_files(parser, "IN and OUT: the streams or the received signal, and then each result")
    _add_party_option(parser, "receiver")
    _add_side_option(parser, "the side information")
    _add_seed_option(parser, "the sender's, for a channel scheme; a stream holds its own")
    help_text = "the number of the first block in a signal whose start is missing"
    parser.add_argument("--first-block", type=int, default=0, metavar="B", help=help_text)
    _add_partial_option(parser)
    options.add_jobs_option(parser)


def _terminal(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


def _add_talk_options(parser: Parser) -> None:
    _add_files(parser, "its source, if it has one, and then the file for its result, if it has one")
    add, lines = parser.add_argument, {"type": Path, "action": "append", "default": []}
    add("--terminal", type=_terminal, required=True, metavar="I|sink", help="counted from 1")
    add("--say", **lines, metavar="FILE", help="a file or a pipe; repeat for each listener's pipe")
    add("--hear", **lines, metavar="FILE", help="repeat for each other terminal, in their order")
    _add_seed_option(parser, "of the common randomness")
    _add_partial_option(parser)


def _guarded(args: Args, inputs: list[Path], outputs: list[Path]) -> Any:
    """Only the design tells which of the files are inputs."""
    from ...paths import guarding_inputs

    args.files, args.output = inputs + getattr(args, "hear", []), outputs + getattr(args, "say", [])
    return guarding_inputs(args)


def _report(transfer: Any, outputs: list[Path]) -> Report:
    written = outputs if transfer.is_written else []
    data = {
        "blocks": transfer.blocks,
        "rates": transfer.rates,
        "lost_blocks": transfer.lost_blocks,
        "lost": [[blocks.start, blocks[-1]] for blocks in transfer.lost],
        "notes": transfer.notes,
        "files": written,
    }
    rates = ", ".join(f"{name} = {rate:.4f}" for name, rate in transfer.rates.items())
    summary = f"{transfer.blocks} blocks" + f"; {rates} bits a symbol, with the framing" * bool(
        rates
    )
    lines = [summary, *transfer.notes, *(f"Wrote {path}" for path in written)]
    failure = transfer.failure
    if transfer.lost and outputs and not transfer.is_written:
        failure = f"{failure}; nothing is written, and --partial writes the rest"
    return Report(data, "\n".join(lines), failure)


def _step(step: str, party: str, *names: str) -> Callable[[Args], Report]:
    """`party` and `names` are the options that the library's function takes."""

    def run(args: Args) -> Report:
        from ....schemes import decode_files, encode_files, transmit_files
        from ....schemes.transfer.commands import split_files
        from ...resolve.designs import design_from

        function = {"encode": encode_files, "channel": transmit_files, "decode": decode_files}[step]
        scheme, keywords = (
            design_from(args.scheme),
            {name: getattr(args, name) for name in (party, *names)},
        )
        inputs, outputs = split_files(scheme, step, keywords[party], args.paths)
        with _guarded(args, inputs, outputs):
            transfer = function(scheme, args.paths, **keywords, **reading_options(args))
        return _report(transfer, outputs)

    return run


def _talk(args: Args) -> Report:
    from ....schemes import converse
    from ....schemes.transfer.conversation import split_party_files
    from ...resolve.designs import design_from

    scheme = design_from(args.scheme)
    sources, results = split_party_files(scheme, args.terminal, args.paths)
    keywords = {name: getattr(args, name) for name in ("say", "hear", "seed", "partial")}
    with _guarded(args, sources, results):
        transfer = converse(scheme, args.terminal, args.paths, **keywords, **reading_options(args))
    return _report(transfer, results)


ENCODE = Command(
    "encode",
    "run a sender: a source becomes packets, and a message becomes channel inputs",
    "scheme encode design.json new.bin new.pfp",
    _add_encode_options,
    _step("encode", "sender", "side", "seed", "blocks", "jobs"),
)
CHANNEL = Command(
    "channel",
    "pass a signal through the channel that a scheme was designed for",
    "scheme channel design.json sent.npy received.npy --receiver 1",
    _add_channel_options,
    _step("channel", "receiver", "side", "seed"),
)
DECODE = Command(
    "decode",
    "run a receiver, which writes its file only if every block passes its check",
    "scheme decode design.json new.pfp new.bin --side old.bin",
    _add_decode_options,
    _step("decode", "receiver", "side", "seed", "first_block", "partial", "jobs"),
)
TALK = Command(
    "talk",
    "run one terminal of an interactive scheme, over files or pipes",
    "scheme talk design.json x.bin and.bin --terminal 1 --say from-1 --hear from-2",
    _add_talk_options,
    _talk,
)
