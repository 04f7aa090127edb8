"""One module a command. Each imports the library inside `run`, to keep `--help` fast."""

from . import (
    adapter,
    cache,
    compare,
    compress,
    construct,
    cosim,
    decode,
    doctor,
    encode,
    explore,
    generate,
    plot,
    program,
    quantize,
    scheme,
    simulate,
    synth,
    vectors,
)

COMMANDS = (
    construct.COMMAND,
    generate.COMMAND,
    cosim.COMMAND,
    compare.COMMAND,
    adapter.COMMAND,
    vectors.COMMAND,
    simulate.COMMAND,
    plot.COMMAND,
    encode.COMMAND,
    decode.COMMAND,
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
