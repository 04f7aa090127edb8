"""Frames for a core, and what it must answer, as files for a bench of the user's own."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from ...golden.base.atomic import PathLike, all_or_nothing, make_folder
from ...golden.base.errors import InputError, require_flag, require_integer, require_known
from ...golden.base.integers import ceil_div
from ...golden.cores.config import CoreConfig, require_config
from ...golden.cores.decoder.base import AnyDecoderConfig
from ...golden.cores.rtl_options import PLAIN_RTL, RtlOptions
from ...golden.cores.stimulus import Frames
from ...golden.cores.traffic import has_packets
from ...golden.files import write_atomically
from ..cores import wrapper_for
from .packet_testbench import packet_vectors
from .testbench import hex_beats

VECTOR_FORMATS = ("hex", "csv", "npy", "mat")
MOST_VECTOR_SYMBOLS = 1 << 25


def write_vectors(
    config: CoreConfig,
    folder: PathLike,
    *,
    frames: int = 100,
    seed: int = 0,
    ebn0_db: float | None = None,
    extremes: bool = False,
    file_format: str = "hex",
    options: RtlOptions = PLAIN_RTL,
) -> list[Path]:
    """Write input frames for the core of `config` into `folder`, with its output and `tuser`.

    There are so many random `frames` from this `seed`. A decoder's have the noise of `ebn0_db`, or
    by default 0 to 8 dB in turn. With `extremes`, the directed frames take their place.
    `file_format` is "hex", whose lines are beats of the ports that `options` give, or "csv", "npy"
    or "mat", which hold symbols. It returns the files' paths. A bad value raises `InputError`.
    """
    require_config("write_vectors", config)
    require_known(file_format, list(VECTOR_FORMATS), "format")
    config.check_hardware()
    rng = np.random.default_rng(require_integer("seed", seed, 0))
    if ebn0_db is not None and (extremes or not isinstance(config, AnyDecoderConfig)):
        raise InputError("Eb/N0 is for a decoder's random frames; leave it out")
    most = max(
        1, MOST_VECTOR_SYMBOLS // max(config.input_layout.symbols, config.output_layout.symbols)
    )
    count = require_integer("the number of frames of this core", frames, 1, most)
    is_directed = require_flag("extremes", extremes)
    inputs = (
        config.stimulus.extreme(rng) if is_directed else config.stimulus.noisy(count, rng, ebn0_db)
    )
    if has_packets(config, options):
        contents = _packet_files(config, inputs, file_format, options)
    else:
        contents = _frame_files(config, inputs, file_format, options)
    folder = make_folder(folder)
    with all_or_nothing():
        return [write_atomically(folder / name, data) for name, data in contents.items()]


def _packet_files(
    config: CoreConfig, rows: Frames, file_format: str, options: RtlOptions
) -> dict[str, Any]:
    if file_format != "hex":
        raise InputError("this core's frames are packets of bytes, so its vectors are hex only")
    vectors = packet_vectors(config, rows, options)
    return {"input.hex": vectors.input.text, "output.hex": vectors.output.text}


def _frame_files(
    config: CoreConfig, inputs: Frames, file_format: str, options: RtlOptions
) -> dict[str, Any]:
    bus = wrapper_for(config, options)
    inputs = bus.within_range(inputs) if bus else inputs
    outputs, users = config.stimulus.replies(inputs)
    if file_format == "hex":
        ports, digits = bus or config, ceil_div(config.report_bits, 4)
        return {
            "input.hex": hex_beats(inputs, ports.input_layout),
            "output.hex": hex_beats(outputs, ports.output_layout),
            "tuser.hex": "".join(f"{user:0{digits}x}\n" for user in users.tolist()),
        }
    arrays = {"input": inputs, "output": outputs, "tuser": users.astype(np.int64)[:, None]}
    if file_format == "mat":
        return {"vectors.mat": _matlab_file(arrays)}
    return {f"{name}.{file_format}": _array_file(a, file_format) for name, a in arrays.items()}


def _array_file(array: Frames, file_format: str) -> bytes:
    data = io.BytesIO()
    if file_format == "npy":
        np.save(data, array)
    else:
        np.savetxt(data, array, "%d", ",")
    return data.getvalue()


def _matlab_file(arrays: dict[str, Frames]) -> bytes:
    """A frame is a column, as MATLAB's toolboxes and the model's gateway have it."""
    from scipy.io import savemat

    data = io.BytesIO()
    savemat(data, {name: array.T for name, array in arrays.items()}, do_compression=True)
    return data.getvalue()
