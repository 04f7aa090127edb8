"""One module a command. Each imports the library inside `run`, to keep `--help` fast."""

from . import (
    codec,
    compare,
    construct,
    cosim,
    doctor,
    explore,
    generate,
    program,
    scheme,
    simulate,
    synth,
)

COMMANDS = (
    construct.COMMAND,
    generate.COMMAND,
    cosim.COMMAND,
    compare.COMMAND,
    simulate.COMMAND,
    codec.ENCODE,
    codec.DECODE,
    program.COMMAND,
    synth.COMMAND,
    explore.COMMAND,
    scheme.COMMAND,
    doctor.COMMAND,
)

__all__ = ["COMMANDS"]
