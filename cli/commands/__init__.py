"""One module a command. Each imports the library inside `run`, to keep `--help` fast."""

from . import (
    cache,
    codec,
    compare,
    compress,
    construct,
    cosim,
    doctor,
    explore,
    generate,
    plot,
    program,
    quantize,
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
    plot.COMMAND,
    codec.ENCODE,
    codec.DECODE,
    program.COMMAND,
    synth.COMMAND,
    explore.COMMAND,
    scheme.COMMAND,
    compress.COMPRESS,
    compress.DECOMPRESS,
    quantize.QUANTIZE,
    quantize.DEQUANTIZE,
    doctor.COMMAND,
    cache.COMMAND,
)

__all__ = ["COMMANDS"]
