"""NumPy batches through the generated Verilog, at the speed of compiled C++."""

import ctypes
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..golden.arrays import Bits, as_bits, as_frames, map_frames
from ..golden.config import DecoderConfig, EncoderConfig
from ..golden.core_config import CoreConfig
from ..golden.errors import HardwareFault, InputError
from ..golden.stream_layout import StreamLayout
from ..hdl import Verilog, to_verilog
from .builds import build_native
from .tools import find_compiler, find_verilator

_TIMED_OUT, _WRONG_WIDTH = -1, -2
_VALUES_PER_THREAD = 1 << 15


class _Beats(ctypes.Structure):
    _fields_ = (
        ("data", ctypes.c_void_p),
        ("flags", ctypes.c_void_p),
        ("count", ctypes.c_uint64),
        ("bytes", ctypes.c_uint64),
    )

    @classmethod
    def over(cls, data: Bits, flags: Bits, layout: StreamLayout) -> Any:
        return ctypes.byref(cls(data.ctypes.data, flags.ctypes.data, flags.size, layout.beat_bytes))


def _last_flags(frames: int, layout: StreamLayout) -> Bits:
    flags = np.zeros((frames, layout.beats), np.uint8)
    flags[:, -1] = 1
    return flags


class NativeCore:
    """Each call resets a fresh instance of the core, so threads can share this object."""

    def __init__(
        self, config: CoreConfig, verilog: Verilog | None = None, jobs: int | None = None
    ) -> None:
        config.check_hardware()
        find_verilator()
        find_compiler()
        self._config, self._jobs = config, jobs
        library = ctypes.CDLL(str(build_native(verilog or to_verilog(config))))
        self._stream_beats = library.stream_beats
        self._stream_beats.restype = ctypes.c_int64
        self._patience = ctypes.c_uint64(4 * (config.latency_cycles + config.cycles_per_frame))

    def count_cycles(self, frames: int) -> int:
        """Clocks from the first input beat to the last output beat of back-to-back frames."""
        return self.stream(np.zeros((frames, self._config.input_layout.symbols), np.uint8))[1]

    def _run(self, symbols: NDArray[Any]) -> Bits:
        def work(frames: NDArray[Any], result: Bits) -> None:
            result[:] = self.stream(frames)[0]

        length = self._config.output_layout.symbols
        return map_frames(work, symbols, length, self._jobs, values_per_thread=_VALUES_PER_THREAD)

    def stream(self, frames: NDArray[Any]) -> tuple[NDArray[Any], int]:
        """The output symbols of back-to-back frames, and the clocks that they took."""
        inputs, outputs = self._config.input_layout, self._config.output_layout
        sent, sent_flags = inputs.pack(frames), _last_flags(len(frames), inputs)
        received = np.empty((len(frames), outputs.beats * outputs.beat_bytes), np.uint8)
        flags = np.empty((len(frames), outputs.beats), np.uint8)
        clocks = self._stream_beats(
            _Beats.over(sent, sent_flags, inputs),
            _Beats.over(received, flags, outputs),
            self._patience,
        )
        if clocks == _WRONG_WIDTH:
            raise InputError("the Verilog's tdata ports do not have this configuration's widths")
        if clocks == _TIMED_OUT:
            raise HardwareFault(f"the core sent nothing for {self._patience.value} clocks")
        if not np.array_equal(flags, _last_flags(len(frames), outputs)):
            raise HardwareFault("the core misplaced m_axis_tlast, or flagged a good frame")
        return outputs.unpack(received), clocks


class RtlDecoder(NativeCore):
    """As `golden.Decoder`, but every bit comes out of the simulated Verilog.

    The Verilog is generated from `config` unless you give your own.
    """

    def __init__(
        self, config: DecoderConfig, *, verilog: Verilog | None = None, jobs: int | None = None
    ) -> None:
        super().__init__(config, verilog, jobs)
        self.config = config

    def decode(self, llrs: ArrayLike) -> Bits:
        values = as_frames(llrs, self.config.code.n, "LLRs")
        return self._run(self.config.number_format.quantize(values))

    def decode_quantized(self, codes: ArrayLike) -> Bits:
        values = as_frames(codes, self.config.code.n, "LLR codes")
        return self._run(self.config.number_format.check_codes(values))


class RtlEncoder(NativeCore):
    """As `golden.Encoder`, but every bit comes out of the simulated Verilog."""

    def __init__(
        self, config: EncoderConfig, *, verilog: Verilog | None = None, jobs: int | None = None
    ) -> None:
        super().__init__(config, verilog, jobs)
        self.config = config

    def encode(self, messages: ArrayLike) -> Bits:
        values = as_frames(messages, self.config.code.k, "message bits")
        return self._run(as_bits(values, "message bits"))
