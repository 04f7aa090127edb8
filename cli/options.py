"""The options that commands share."""

import argparse
import math
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any, NamedTuple

from .report import Report

CORES = ("decoder", "encoder", "engine", "lattice", "symbol")
MAX_POINTS = 1000
FILE_FORMATS = ("text", "npy", "npz", "mat", "float32", "int8", "hex", "hex-beats")
FORMAT_OPTIONS = ("channel_bits", "internal_bits", "fraction_bits")
WIDTH_OPTIONS = (*FORMAT_OPTIONS, "metric_bits", "list_bits")
"""All that only fixed point has."""

Parser = argparse.ArgumentParser
Args = argparse.Namespace


class Command(NamedTuple):
    name: str
    summary: str
    example: str
    add_options: Callable[[Parser], None]
    run: Callable[[Args], Report]

    def register(self, commands: Any, *, with_options: bool = True) -> None:
        parser = _add_parser(commands, self.name, self.summary, self.example)
        if with_options:
            self.add_options(parser)
        parser.add_argument("--json", action="store_true", help="print one JSON object")
        parser.set_defaults(run=self.run)


class CommandGroup(NamedTuple):
    name: str
    summary: str
    commands: tuple[Command, ...]

    def register(self, commands: Any, *, with_options: bool = True) -> None:
        parser = _add_parser(commands, self.name, self.summary, self.commands[0].example)
        members = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
        for command in self.commands:
            command.register(members, with_options=with_options)


def _add_parser(commands: Any, name: str, summary: str, example: str) -> Parser:
    return commands.add_parser(
        name,
        help=summary,
        description=f"{summary[0].upper()}{summary[1:]}.",
        epilog=f"example:\n  polarforge {example}",
    )


def sweep(text: str) -> list[float]:
    """One number, a list `1,2,3`, or `start:stop:step` with the stop included."""
    try:
        numbers = [float(part) for part in text.split(":" if ":" in text else ",")]
    except ValueError:
        numbers = [math.nan]
    if not all(map(math.isfinite, numbers)) or (":" in text and len(numbers) != 3):
        raise argparse.ArgumentTypeError(f"{text!r} is not like 2.5, or 1,2,3, or 1:3:0.5")
    if ":" not in text:
        return numbers
    start, stop, step = numbers
    if step == 0 or not 0 <= (stop - start) / step < MAX_POINTS:
        raise argparse.ArgumentTypeError(
            f"{text!r} must step from its start to its stop in at most {MAX_POINTS} points"
        )
    return [round(start + i * step, 12) for i in range(int((stop - start) / step + 1e-9) + 1)]


def integer(text: str) -> int:
    return int(text, 16 if text.lower().startswith("0x") else 10)


def rntis(text: str) -> int | list[int] | str:
    """One RNTI; or, for `decode`, a list of them or any."""
    if text.lower() == "any":
        return "any"
    try:
        return [integer(part.strip()) for part in text.split(",")] if "," in text else integer(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not like 17921, 0x4601, 1,2 or any"
        ) from None


def payload_sizes(text: str) -> int | list[int]:
    """One size; or, for `decode`, a list of them, which is put in order."""
    try:
        sizes = sorted({int(part) for part in text.split(",")})
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not like 39, or 39,42") from None
    return sizes if len(sizes) > 1 else sizes[0]


def positive(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive number")
    return number


def count(text: str) -> int:
    """A whole number, which may be written as 1e6."""
    try:
        number = Decimal(text)
        if number.adjusted() < 100 and number == int(number):
            return int(number)
    except (InvalidOperation, ValueError, OverflowError):
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number, such as 500 or 1e6")


def llr_scale(text: str) -> float | str:
    if text.lower() == "auto":
        return "auto"
    try:
        scale = float(text)
    except ValueError:
        scale = math.nan
    if not 0 < scale < math.inf:
        hint = "; for the opposite sign, decode takes --negate-llrs" if scale < 0 else ""
        raise argparse.ArgumentTypeError(f"{text!r} is neither a positive number nor auto{hint}")
    return scale


def add_code_options(parser: Parser, *, several_files: bool = False) -> None:
    add = parser.add_argument_group("code").add_argument
    add("--n", type=int, help="code length, a power of two")
    add("--k", type=int, help="payload bits")
    add("--coded-bits", type=int, metavar="E", help="any length, in place of --n; 864 for pbch")
    add(
        "--rate-matching",
        choices=("shorten", "puncture", "repeat"),
        help="how E comes from a power of two (default: by the rule of 5G NR)",
    )
    add(
        "--construction",
        choices=("nr", "ga", "rm", "bhattacharyya", "tal-vardy", "monte-carlo"),
        help="how to choose the frozen set (default: nr up to N = 1024, then ga)",
    )
    add(
        "--design-ebn0",
        type=float,
        metavar="DB",
        help="design point (default: each simulated point, or else where FER is about 1e-3)",
    )
    add("--design-erasure", type=float, metavar="P", help="design for this BEC, not for AWGN")
    add("--frozen", metavar="FILE|LIST", help="your own frozen set; needs --n")
    add(
        "--code",
        type=Path,
        action="append" if several_files else "store",
        metavar="FILE",
        help="a code file, or the code alone of a manifest"
        + ("; repeat for more codes" if several_files else "; repeat for a --programmable table"),
    )
    add("--systematic", action="store_true", help="the message appears in the codeword")
    add("--crc", metavar="NAME", help="crc6, crc11, crc16, crc24a/b/c, crc32, or as 8:0x07")
    add(
        "--pac",
        nargs="?",
        const="133",
        metavar="POLYNOMIAL",
        help="convolve before the transform, with this polynomial in octal (default: 133)",
    )
    add = parser.add_argument_group("how to take --frozen").add_argument
    add(
        "--frozen-format",
        metavar="FORM",
        help="frozen-indices, information-indices, frozen-mask, information-mask, frozen-words, "
        "information-words, most-reliable-first or least-reliable-first "
        "(default: if the file leaves no doubt)",
    )
    add("--one-based", action="store_true", help="its indices count from 1, as MATLAB's do")
    add("--zero-based", action="store_true", help="they count from 0, even if 0 is not there")
    add("--frozen-bit-reversed", action="store_true", help="they are in bit-reversed order")
    add("--frozen-variable", metavar="NAME", help="in a .mat or .npz file that has several")
    add = parser.add_argument_group(
        "5G NR, with --coded-bits in place of the other code options"
    ).add_argument
    add("--nr", choices=("uci", "dci", "pbch", "sci1", "sci2"), help="the whole chain of TS 38.212")
    add(
        "--payload-bits",
        type=payload_sizes,
        metavar="A",
        help="without the CRC; 32 for pbch. decode also takes a list of sizes to try",
    )
    add(
        "--rnti",
        type=rntis,
        metavar="R",
        help="masks a DCI's CRC; decimal, or as 0x4601. decode also takes a list, or any",
    )


def add_core_options(parser: Parser, *, choose_core: bool = False) -> None:
    from ..golden.cores.decoder.architectures import ARCHITECTURES

    add = parser.add_argument_group("core").add_argument
    add_config_option(add, "in place of the code's options and these")
    if choose_core:
        parser.set_defaults(gathered=("code",))
        add("--core", choices=CORES, help="default: decoder")
        add("--alphabet", choices=("2", "3", "5", "7", "pair"), help="of the symbol core")
        add("--rate", type=float, help="bits a sample of the lattice core (default: 2)")
        add_min_sum_option(add)
        _add_party_options(parser)
        _add_rtl_options(parser)
    add(
        "--arch",
        choices=list(ARCHITECTURES),
        metavar="NAME",
        help="%(choices)s (default: fast, or the first that suits the code and the other options)",
    )
    add(
        "--parallelism",
        type=int,
        metavar="P",
        help="symbols a clock (default: 64; engine and NR: 8; NR's fast-list: always 16; "
        "serial-list: its elements, up to 32)",
    )
    add(
        "--interleave",
        type=int,
        metavar="D",
        help="frames in flight, up to 7; list: 6; fast-list: 8; serial-list: 1 "
        "(default: 4; 3 if P < 16)",
    )
    add(
        "--channel-bits",
        type=int,
        metavar="B",
        help="width of an input LLR (default: 5; list: 6; flip, scan: 7; "
        "fast-list, serial-list: 7, or with --nr 12 and 8)",
    )
    add(
        "--internal-bits",
        type=int,
        metavar="B",
        help="width inside (default: channel + 1; fast-list, serial-list: 7, or with --nr 16 "
        "and 13; --downlink: 12)",
    )
    add(
        "--fraction-bits",
        type=int,
        metavar="B",
        help="bits after the point (default: 1; lists, flip, scan: 2; NR's fast-list: 6; "
        "NR's serial-list: 3)",
    )
    _add_architecture_options(parser)
    _add_rate_matching_options(parser, choose_core=choose_core)


def _add_architecture_options(parser: Parser) -> None:
    """They follow from each architecture's record."""
    from ..golden.cores.decoder.architectures import architectures_taking, declared_options
    from ..golden.cores.flags import flag_of

    add = parser.add_argument_group("each architecture's own").add_argument
    for name, option in declared_options().items():
        text = f"{', '.join(architectures_taking(name))}: {option.meaning}".replace("%", "%%")
        if option.kind is bool:
            add(flag_of(name), action="store_true", help=text)
        else:
            default = "" if option.default is None else f" (default: {option.default})"
            add(flag_of(name), type=option.kind, metavar="NUMBER", help=text + default)


def _add_rate_matching_options(parser: Parser, *, choose_core: bool) -> None:
    add = parser.add_argument_group("a core with rate matching").add_argument
    add_fixed_code_option(add)
    add("--table-depth", type=int, metavar="R", help="the rows of a table-loaded core's table")
    if choose_core:
        add("--fit-tables", action="store_true", help="size its tables for this one code")
    add(
        "--longest-block",
        type=int,
        metavar="N",
        help="that it may load (default: 1024, or its own)",
    )
    add(
        "--list-bits",
        type=int,
        metavar="B",
        help="of the scaled LLRs of 5G NR's fast-list and serial-list (default: 7)",
    )
    add(
        "--downlink",
        action="store_true",
        help="the smallest 5G NR cores: DCI and PBCH only, with their scrambling",
    )
    add(
        "--llrs-per-beat",
        type=int,
        metavar="N",
        help="of 5G NR's serial-list: 1, 2 or 4 (default: 4)",
    )


def add_fixed_code_option(add: Callable[..., Any]) -> None:
    help_text = "build --coded-bits into an encoder or --arch list, which otherwise load tables"
    add("--fixed-code", action="store_true", help=help_text)


def add_config_option(add: Callable[..., Any], use: str) -> None:
    add("--config", type=Path, metavar="FILE", help=f"a generated core's manifest, {use}")


def _add_party_options(parser: Parser) -> None:
    add = parser.add_argument_group("a sender or a receiver of a scheme").add_argument
    add("--design", type=Path, metavar="FILE", help="the design.json that `scheme run` wrote")
    add("--party", metavar="NAME", help="such as sender or receiver-2; `scheme list` has them")
    help_text = "of the common randomness; all parties need the same (default: 0)"
    add("--shared-seed", type=int, metavar="SEED", help=help_text)


def _add_rtl_options(parser: Parser) -> None:
    add = parser.add_argument_group("in your design; these also change a --config").add_argument
    add("--bus", choices=("none", "axi"), help="axi adds registers and drivers (default: none)")
    add("--bus-width", type=int, choices=(32, 64, 128), help="of its streams (default: 64)")
    add(
        "--llr-bits",
        type=int,
        choices=(8, 16),
        help="of an LLR on the bus (default: the least that holds the channel bits)",
    )
    add(
        "--ram",
        choices=("auto", "block", "distributed"),
        help="where RAMs go (default: auto, which leaves it to synthesis)",
    )
    add("--no-initial-values", action="store_true", help="the core needs no power-up state")
    add(
        "--writer",
        choices=("polarforge", "amaranth"),
        help="of the Verilog; amaranth is Amaranth's own export, which needs Yosys "
        "(default: polarforge)",
    )


def add_min_sum_option(add: Callable[..., Any]) -> None:
    help_text = "the engine's f is plain min-sum, without the correction table"
    add("--min-sum", dest="correct_f", action="store_const", const=False, help=help_text)


def add_llr_scale_option(add: Callable[..., Any]) -> None:
    help_text = "multiply the LLRs by this; auto scales each frame to suit the code (default: 1)"
    add("--llr-scale", type=llr_scale, metavar="NUMBER|auto", help=help_text)


def add_number_file_options(add: Callable[..., Any]) -> None:
    add("--variable", metavar="NAME", help="in a .mat or .npz file that has several")
    add("--skip-rows", type=int, metavar="LINES", help="lines to pass over at the top")
    add("--decimal", choices=("point", "comma"), help="the decimal mark, where a comma is in doubt")


def result_files(command: str) -> tuple[str, ...]:
    """What a measuring command leaves in its --out folder."""
    return *(f"{command}.{ending}" for ending in ("json", "csv", "png", "html")), "checkpoint.json"


def add_out_option(parser: Parser, command: str, contents: str) -> None:
    parser.set_defaults(out_files=result_files(command))
    default = Path("build", command)
    help_text = f"for {contents} (default: {default})"
    parser.add_argument("--out", type=Path, default=default, metavar="DIR", help=help_text)


def add_seed_option(parser: Parser) -> None:
    parser.add_argument("--seed", type=int, default=0, help="random seed (default: 0)")


def add_harness_option(parser: Parser) -> None:
    parser.add_argument(
        "--harness",
        choices=("auto", "sliced", "verilator"),
        help="what runs the Verilog; sliced is faster but slower to build, and needs Yosys "
        "(default: auto)",
    )


def add_jobs_option(parser: Parser) -> None:
    parser.add_argument("--jobs", type=int, help="threads (default: one a core)")


def add_campaign_options(parser: Parser) -> None:
    add_seed_option(parser)
    add_jobs_option(parser)
    add = parser.add_argument
    add("--resume", action="store_true", help="go on from the checkpoint in --out")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, not on local threads")


CHANNEL_POINT_OPTIONS = ("ebn0", "esn0", "probability", "modulation", "max_log")
"""Those of `add_channel_options` that are unset by default, which is all but --channel."""


def add_channel_options(add: Callable[..., Any]) -> None:
    add(
        "--channel",
        choices=("awgn", "rayleigh", "bsc", "bec"),
        default="awgn",
        help="default: awgn",
    )
    add("--ebn0", type=sweep, metavar="DB", help="2.5, or 1,2,3, or 1:3:0.5")
    add("--esn0", type=sweep, metavar="DB", help="in place of --ebn0")
    add(
        "--modulation",
        choices=("bpsk", "qpsk", "qam16", "qam64", "qam256"),
        help="default: bpsk, or qpsk with --nr",
    )
    add("--max-log", action="store_true", help="QAM's LLRs come from the nearest points alone")
    add("--probability", type=sweep, metavar="P", help="for bsc and bec, in the same forms")


def add_curve_options(parser: Parser, *, max_frames: int) -> None:
    add = parser.add_argument_group("curve").add_argument
    add_channel_options(add)
    add("--bound", action="store_true", help="also give the normal approximation for N and K")
    add(
        "--min-errors", type=count, default=100, help="frame errors that end a point (default: 100)"
    )
    add(
        "--max-frames",
        type=count,
        default=max_frames,
        help=f"frames that end a point (default: {max_frames})",
    )
    add("--exact", action="store_true", help="the float decoder uses the exact f, not min-sum")
    add_llr_scale_option(add)
    add_campaign_options(parser)
