"""`polarforge scheme fit`"""

from pathlib import Path

from ...options import Args, Command, Parser
from ...report import Report
from .shared import add_reading_options, add_set_option, reading_options


def _add_options(parser: Parser) -> None:
    add = parser.add_argument
    add("preset", metavar="NAME", help="the scheme, as `scheme list` names it")
    add(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="a file for each variable: the sources or the channel's inputs, and then any side "
        "information or the outputs",
    )
    add("--out", type=Path, required=True, metavar="FILE", help="the .toml file to write")
    add("--states", type=int, help="hidden states of a Markov model, up to 16 (default: 2)")
    add("--receivers", type=int, help="of a network: how many files are outputs (default: 1)")
    add_set_option(parser)
    add_reading_options(parser)


def _fit(args: Args) -> Report:
    from dataclasses import asdict

    from ....golden import InputError
    from ....golden.files import write_atomically
    from ....schemes import fit_scheme

    if args.out.suffix.lower() == ".json":
        raise InputError(f"{args.out} would be taken for a finished design; end its name in .toml")
    fit = fit_scheme(
        args.preset,
        args.files,
        states=args.states,
        receivers=args.receivers,
        keys=dict(args.set),
        **reading_options(args),
    )
    write_atomically(args.out, fit.to_toml())
    preset = "" if fit.preset_bits is None else f"; the preset's model has {fit.preset_bits:.4f}"
    lines = [
        f"Fitted {', '.join(key for key in fit.keys if key not in dict(args.set))} "
        f"to four fifths of {fit.symbols} symbols",
        f"Bits of surprise a symbol: {fit.fitted_bits:.4f} there, and {fit.held_out_bits:.4f} "
        f"on the held-out fifth{preset}",
    ]
    if fit.unevenness is not None:
        lines.append(f"Unevenness {fit.unevenness:.2f}, where data that fits has about 1")
    lines += [*fit.notes, f"Wrote {args.out}"]
    return Report(asdict(fit) | {"files": [args.out]}, "\n".join(lines))


COMMAND = Command(
    "fit",
    "estimate a scheme's model from files, and write its TOML",
    "scheme fit slepian-wolf new.bin old.bin --out mine.toml",
    _add_options,
    _fit,
)
