"""One module a command. Each imports the library inside `run`, to keep `--help` fast."""

from . import codec, compare, construct, cosim, doctor, generate, simulate

COMMANDS = (
    construct.COMMAND,
    generate.COMMAND,
    cosim.COMMAND,
    compare.COMMAND,
    simulate.COMMAND,
    codec.ENCODE,
    codec.DECODE,
    doctor.COMMAND,
)

__all__ = ["COMMANDS"]
