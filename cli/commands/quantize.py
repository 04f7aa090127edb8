"""`polarforge quantize` and `polarforge dequantize`"""

import math
from pathlib import Path

from .. import options
from ..options import Args, Command, Parser
from ..report import Report, progress_bar


def _add_quantize_options(parser: Parser) -> None:
    add = parser.add_argument
    add("input", type=Path, metavar="IN.npy", help="real or complex numbers, in any shape")
    add("output", type=Path, metavar="OUT", help="the stream to write")
    add("--rate", type=float, help="bits a sample: 0.1 to 8, or to 16 for a complex sample")
    add("--snr", type=float, metavar="DB", help="the SNR to reach, in place of --rate")
    add("--list-size", type=int, default=1, metavar="L", help="paths, 1 to 32 (default: 1)")
    add("--n", type=int, help="block length (default: 1024, or 4096 from 2**18 samples on)")
    options.add_jobs_option(parser)


def _quantize(args: Args) -> Report:
    from ...golden import InputError
    from ...golden.files.arrays import map_npy
    from ...schemes import quantize_array

    if (args.rate is None) == (args.snr is None):
        raise InputError("give either --rate or --snr")
    samples = map_npy(args.input)
    with progress_bar(samples.size, "sample") as bar:
        result = quantize_array(
            samples,
            args.output,
            rate=args.rate,
            snr_db=args.snr,
            n=args.n,
            list_size=args.list_size,
            jobs=args.jobs,
            on_progress=bar.update,
        )
    quality = "no error" if result.snr_db is None else f"SNR {result.snr_db:.2f} dB"
    text = (
        f"Wrote {args.output}: {result.samples} samples in {result.size} bytes, "
        f"{result.rate:.4f} bits a sample, {quality}"
    )
    if result.samples and args.rate and result.rate > args.rate:
        text += "\nThe rate is over --rate, since the headers weigh on so few samples"
    keys = ("rate", "snr_db", "samples", "saturated")
    return Report({key: getattr(result, key) for key in keys} | {"bytes": result.size}, text)


def _add_dequantize_options(parser: Parser) -> None:
    parser.add_argument("input", type=Path, metavar="IN", help="a stream that quantize wrote")
    parser.add_argument("output", type=Path, metavar="OUT.npy", help="the array to write")
    options.add_jobs_option(parser)


def _dequantize(args: Args) -> Report:
    from ...schemes import dequantize_file

    shape, size = dequantize_file(args.input, args.output, jobs=args.jobs)
    data = {"rate": 8 * size / max(1, math.prod(shape)), "shape": shape, "bytes": size}
    return Report(data, f"Wrote {args.output}: an array of shape {shape}")


QUANTIZE = Command(
    "quantize",
    "compress real or complex samples with a polar lattice",
    "quantize samples.npy samples.pfq --rate 2",
    _add_quantize_options,
    _quantize,
)
DEQUANTIZE = Command(
    "dequantize",
    "rebuild the samples of a quantised stream",
    "dequantize samples.pfq rebuilt.npy",
    _add_dequantize_options,
    _dequantize,
)
