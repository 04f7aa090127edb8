"""`polarforge decode`"""

import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..frame_io import add_frame_options, harness_of, report_bits, rtl_codec
from ..options import WIDTH_OPTIONS, Args, Command, Parser, add_llr_scale_option, positive
from ..report import Report

_log = logging.getLogger(__name__)

_MODULATIONS = ("pi2-bpsk", "bpsk", "qpsk", "qam16", "qam64", "qam256", "qam1024")


def add_options(parser: Parser) -> None:
    add_frame_options(parser)
    add = parser.add_argument_group("its values").add_argument
    add_llr_scale_option(add)
    add("--negate-llrs", action="store_true", help="they are ln P(1)/P(0): Sionna, GNU Radio")
    add("--quantized", action="store_true", help="they are integer codes, as hex always is")
    add("--hard-bits", action="store_true", help="they are received bits, 0 or 1")
    add("--soft-bits", action="store_true", help="they are LLRs, even if they look like bits")
    add("--recovered", action="store_true", help="they come from 5G NR's rate recovery, N a block")
    add = parser.add_argument_group("equalised symbols, in place of LLRs").add_argument
    add("--modulation", choices=_MODULATIONS, help="default: qpsk for DCI, PBCH and SCI")
    add(
        "--noise-variance",
        type=positive,
        metavar="N0",
        help="of I and Q together, for symbols of mean energy 1; QAM needs it",
    )
    add = parser.add_argument_group("was anything sent?").add_argument
    add(
        "--threshold", type=int, metavar="T", help="the least reliability of a good frame, 0 to 255"
    )
    add = parser.add_argument_group("soft output, of --arch scan").add_argument
    add(
        "--soft-out", type=Path, metavar="FILE.npy", help="write each code bit's extrinsic LLR here"
    )
    add = parser.add_argument_group("every node, of sc, fast or unrolled").add_argument
    add("--trace", type=Path, metavar="FILE.csv", help="write the model's LLRs and partial sums")
    add = parser.add_argument_group("floating point").add_argument
    add("--float", action="store_true", help="decode in floating point, not as the core does")
    add("--exact", action="store_true", help="with the exact f, not min-sum")


def _check_options(args: Args, holds_codes: bool) -> None:
    from ...golden import InputError
    from ..resolve import note_unused, refuse

    if args.float and not holds_codes:
        note_unused(args, "with --float", *WIDTH_OPTIONS)
    if not args.float:
        refuse(args, "needs --float; the fixed-point f is always min-sum", "exact")
    elif args.backend == "rtl":
        raise InputError("--float and --backend rtl exclude each other: the core is fixed point")


def _configs(args: Args) -> list[Any]:
    """One for each payload size, from the shortest."""
    from ...golden import InputError, NrCode
    from ...golden.codes.nr_recovered import RecoveredCode
    from ...golden.files.bit_output import require_text
    from ..resolve import code_from, decoder_config_from, refuse

    sizes = args.payload_bits if isinstance(args.payload_bits, list) else [args.payload_bits]
    if len(sizes) > 1:
        refuse(args, "takes one size; give one --payload-bits", "recovered", "soft_out", "trace")
        require_text(args.out, "payloads of several sizes")
    configs = []
    for args.payload_bits in sizes:
        code = code_from(args)
        config: Any = decoder_config_from(args, code, needs_core=args.backend == "rtl")
        if args.recovered:
            if not isinstance(code, NrCode):
                raise InputError("--recovered needs --nr")
            if args.backend == "rtl":
                raise InputError("a core does its own rate recovery; leave out --backend rtl")
            refuse(args, "and --recovered exclude each other", "soft_out")
            config = replace(config, code=RecoveredCode.of(code))
        configs.append(config)
    return configs


def _decoders(args: Args, configs: list[Any], llr_scale: Any) -> list[Any]:
    """In RTL, one core serves every size."""
    from ...golden import Decoder, FloatDecoder
    from ..resolve import harness_from

    harness = harness_from(args)
    options = {"llr_scale": llr_scale, "jobs": args.jobs}
    if args.float:
        return [FloatDecoder.beside(config, exact=args.exact, **options) for config in configs]
    if args.backend == "rtl":
        from ...cosim import RtlDecoder

        first = rtl_codec(args, RtlDecoder, configs[0], harness=harness, **options)
        return [first, *(first.with_code(config.code) for config in configs[1:])]
    return [Decoder(config, **options) for config in configs]


def _detection_options(args: Args) -> dict[str, Any]:
    """Those of `detect`. A list of RNTIs leaves `args`, since a code has one at most."""
    from ...golden import InputError
    from ...golden.cores.decoder.fast_listed import FastListDecoding
    from ...golden.cores.decoder.serial_listed import SerialListDecoding
    from ..resolve import given, refuse
    from ..resolve.manifests import decoder_from

    options = given(args, "threshold")
    if isinstance(args.rnti, str | list):
        options["rntis"], args.rnti = args.rnti, None
    if options:
        if not given(args, "nr", "code", "config"):
            raise InputError(f"--{'rnti' if 'rntis' in options else 'threshold'} needs --nr")
        refuse(args, "gives no RNTI and no reliability", "adaptive")
        reporters = FastListDecoding.name, SerialListDecoding.name
        if args.config is None:
            args.arch = args.arch or reporters[bool(args.downlink or args.llrs_per_beat)]
        arch = args.arch or decoder_from(args).arch
        if args.backend == "rtl" and arch not in reporters:
            raise InputError(
                "only the core of --arch fast-list reports an RNTI and a reliability, and that "
                "of --arch serial-list"
            )
    return options


def _soft_writer(args: Args, config: Any) -> Any:
    from ...golden import InputError
    from ...golden.cores.decoder.scan import Scan
    from ...golden.files.row_output import writing_rows
    from ..resolve import refuse

    if config.arch != Scan.name:
        raise InputError(f"--soft-out needs --arch scan; {config.arch} has no soft output")
    refuse(args, "and --soft-out exclude each other", "bit_reversed")
    return writing_rows(args.soft_out, config.code.n)


@contextmanager
def _tracing(args: Args, config: Any, decoder: Any) -> Iterator[Callable[[Any], None]]:
    """Gives a function that traces a batch of LLRs."""
    from ...golden import trace_nodes
    from ...golden.base.atomic import replacing
    from ...golden.diagnosis.tracing import require_decisions_by_signs
    from ...golden.files.trace_output import TraceWriter
    from ..resolve import refuse

    require_decisions_by_signs(config, "--trace")
    refuse(args, "and --trace exclude each other", "float")
    with replacing(args.trace) as file:
        writer, quantize = TraceWriter(file), decoder.front_end.quantize
        yield lambda llrs: writer.write(trace_nodes(config, quantize(llrs)), len(llrs))


def run(args: Args) -> Report:
    from ...golden.base.atomic import all_or_nothing
    from ..short_uci import decode_short, short_code_from

    if short := short_code_from(args):
        return decode_short(args, short)
    with all_or_nothing() if args.soft_out or args.trace else nullcontext():
        return _decode(args)


def _decode(args: Args) -> Report:
    from ...golden.decoders.soft_bits.checks import BitsAsLlrsWarning
    from ..input_notes import input_notes, rnti_note
    from ..scrambler import HostScrambler, mibs
    from ..size_trials import SizeTrials
    from ..soft_input import SoftInput

    asked, configs = _detection_options(args), _configs(args)
    config = configs[0]
    source, scrambler = SoftInput(args, config.code), HostScrambler.of(args, config.code)
    _check_options(args, source.holds_codes)
    decoders = _decoders(args, configs, source.llr_scale)
    core_descrambles = scrambler.is_left_to(config, args.backend)
    if core_descrambles:
        asked["scrambling"] = scrambler.scrambling
    trials = SizeTrials(configs, decoders, asked)
    tally = trials.tally

    def decoded() -> Iterator[Any]:
        for received in source.batches(config.input_layout, config.number_format):
            llrs = scrambler.before_decoding(received)
            if trace:
                trace(llrs)
            if soft and not trials.detects:
                bits, extrinsic = trials.decode_soft(llrs)
                soft.write(scrambler.before_decoding(-extrinsic if args.negate_llrs else extrinsic))
            else:
                bits = trials.decode(llrs, received)
            yield bits if core_descrambles else scrambler.after_decoding(bits)

    # The file's reader has its own word on zeros and ones, once it has seen them all.
    with warnings.catch_warnings(action="ignore", category=BitsAsLlrsWarning), ExitStack() as stack:
        soft = args.soft_out and stack.enter_context(_soft_writer(args, config))
        trace = args.trace and stack.enter_context(_tracing(args, config, decoders[0]))
        spool = trials.spool(decoded())
    notes = input_notes(
        tally,
        holds_codes=source.holds_codes,
        has_threshold=bool(args.threshold),
        hint=source.hint + scrambler.hint,
    )
    for note in *notes, *trials.notes():
        _log.warning("%s", note)
    if "rntis" in asked and not args.json:
        _log.warning("%s", rnti_note(trials.rntis, tally.is_good))
    has_rnti = trials.detects and config.code.precoder.address_bits
    return report_bits(
        args,
        spool,
        **({"crc_ok": map(bool, tally.is_good)} if config.has_verdict else {}),
        **({"reliability": iter(trials.reliabilities)} if trials.detects else {}),
        **({"rnti": iter(trials.rntis)} if has_rnti else {}),
        **({"mib": mibs(spool, tally.is_good, args.l_max)} if scrambler.cell else {}),
        **trials.keys(),
        **harness_of(decoders[0]),
        llr_scale=source.llr_scale,
        saturated_share=tally.saturated_share,
        zero_share=tally.zero_share,
        blank_frames=(frame for frame, is_blank in enumerate(tally.is_blank) if is_blank),
    )


COMMAND = Command(
    "decode",
    "decode the LLRs, ln P(0)/P(1), in a file",
    "decode llrs.csv --n 1024 --k 512 --llr-scale auto --backend rtl",
    add_options,
    run,
)
