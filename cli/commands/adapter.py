"""`polarforge adapter`"""

from pathlib import Path

from .. import options
from ..options import Args, Command, Parser
from ..report import Report


def add_options(parser: Parser) -> None:
    options.add_code_options(parser)
    options.add_core_options(parser)
    add = parser.add_argument_group("your decoder").add_argument
    add("--module", required=True, metavar="NAME", help="its top module")
    add(
        "--style",
        choices=("parallel", "write-port", "read-port"),
        default="parallel",
        help="it takes all LLRs at once, has a memory to write them into, or reads them by address "
        "(default: parallel)",
    )
    add(
        "--result",
        choices=("block", "payload"),
        default="block",
        help="it gives all N bits, or only the K of the payload (default: block)",
    )
    add("--bit-reversed", action="store_true", help="it takes the LLRs in bit-reversed order")
    add("--negate-llrs", action="store_true", help="its LLRs are ln P(1)/P(0)")
    add("--sign-magnitude", action="store_true", help="they are not two's complement")
    parser.add_argument("--out", type=Path, metavar="FILE", required=True, help="the file to write")


def run(args: Args) -> Report:
    from ...golden import DecoderConfig, InputError
    from ...golden.files import write_atomically
    from ...hdl import adapter_verilog
    from ..resolve import code_from, decoder_config_from

    config = decoder_config_from(args, code_from(args), needs_core=True)
    if not isinstance(config, DecoderConfig):
        raise InputError(
            "an adapter is for a core of one code; leave out --nr, and give --fixed-code beside "
            "--coded-bits"
        )
    names = "style", "result", "bit_reversed", "negate_llrs", "sign_magnitude"
    text = adapter_verilog(config, args.module, **{name: getattr(args, name) for name in names})
    if args.out.is_file() and args.out.read_bytes() not in (b"", text.encode()):
        raise InputError(f"{args.out} may hold your edits; remove it, or choose another --out")
    path = write_atomically(args.out, text)
    advice = "Check the instance at its end, and give it to --verilog beside your own files."
    return Report({"files": [path], "top": config.default_top}, f"Wrote {path}\n{advice}")


COMMAND = Command(
    "adapter",
    "give your own start-and-done decoder the ports of a core",
    "adapter --n 64 --k 32 --arch sc --module sc_decoder --out build/adapter.v",
    add_options,
    run,
)
