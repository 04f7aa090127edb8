"""NumPy batches through the generated Verilog, at the speed of compiled C++."""

import ctypes
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..golden.base.arrays import Bits, as_bits, as_frames, map_frames
from ..golden.base.errors import HardwareFault, InputError
from ..golden.codes.any_code import Code
from ..golden.cores.config import CoreConfig, require_config
from ..golden.cores.decoder.base import AnyDecoderConfig
from ..golden.cores.encoder import AnyEncoderConfig
from ..golden.cores.stimulus import CRC_FAILED
from ..golden.cores.stream_layout import StreamLayout
from ..golden.decoders.protocol import Decoded
from ..golden.decoders.soft_bits.front_end import FrontEnd, decoder_input
from ..golden.decoders.soft_bits.scaling import LlrScale, check_llr_scale
from ..hdl import Verilog, program_image, to_verilog
from .builds import build_native
from .tools import find_compiler, find_verilator

_TIMED_OUT, _WRONG_WIDTH, _IMAGE_REFUSED = -1, -2, -3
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


class Streamed(NamedTuple):
    symbols: NDArray[Any]
    clocks: int
    crc_ok: NDArray[np.bool_]


class NativeCore:
    """Each call resets a fresh instance of the core, so threads can share this object."""

    _config_kind: ClassVar[Any] = CoreConfig

    def __init__(
        self, config: CoreConfig, *, verilog: Verilog | None = None, jobs: int | None = None
    ) -> None:
        require_config(type(self).__name__, config, self._config_kind)
        config.check_hardware()
        self.config: Any = config
        self._built_for, self._jobs, self._image = self.config, jobs, np.zeros(0, np.uint32)
        self._verilog = verilog
        self._build()

    def _build(self) -> None:
        find_verilator()
        find_compiler()
        library = ctypes.CDLL(str(build_native(self._verilog or to_verilog(self._built_for))))
        self._stream_beats = library.stream_beats
        self._stream_beats.restype = ctypes.c_int64

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_stream_beats": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A cluster's worker builds the core for itself."""
        vars(self).update(state)
        self._build()

    def with_code(self, code: Code) -> Self:
        """The same programmable core, which loads `code` through its port before each batch."""
        loaded = object.__new__(type(self))
        vars(loaded).update(vars(self))
        loaded._image = program_image(self._built_for, code)
        loaded.config = self._built_for.with_code(code)
        return loaded

    def count_cycles(self, frames: int) -> int:
        """Clocks from the first input beat to the last output beat of back-to-back frames."""
        return self.stream(np.zeros((frames, self.config.input_layout.symbols), np.uint8)).clocks

    def _run(self, symbols: NDArray[Any]) -> Decoded:
        def work(frames: NDArray[Any], result: Bits) -> None:
            result[:, :-1], _, result[:, -1] = self.stream(frames)

        length = self.config.output_layout.symbols + 1
        rows = map_frames(work, symbols, length, self._jobs, values_per_thread=_VALUES_PER_THREAD)
        return Decoded.from_rows(rows)

    def stream(self, frames: NDArray[Any]) -> Streamed:
        """Send frames back to back."""
        config = self.config
        inputs, outputs = config.input_layout, config.output_layout
        sent, sent_flags = inputs.pack(frames), _last_flags(len(frames), inputs)
        received = np.empty((len(frames), outputs.beats * outputs.beat_bytes), np.uint8)
        flags = np.empty((len(frames), outputs.beats), np.uint8)
        patience = 4 * (config.latency_cycles + config.cycles_per_frame)
        clocks = self._stream_beats(
            _Beats.over(sent, sent_flags, inputs),
            _Beats.over(received, flags, outputs),
            ctypes.c_uint64(patience),
            ctypes.c_uint32(config.selector()),
            ctypes.c_void_p(self._image.ctypes.data),
            ctypes.c_uint64(len(self._image)),
        )
        if clocks == _WRONG_WIDTH:
            raise InputError("the Verilog's tdata ports do not have this configuration's widths")
        if clocks == _TIMED_OUT:
            raise HardwareFault(f"the core sent nothing for {patience} clocks")
        if clocks == _IMAGE_REFUSED:
            raise HardwareFault("the core did not accept its program image")
        # The harness puts tuser above tlast.
        verdicts = flags[:, :1] & ((CRC_FAILED << 1) if config.has_verdict else 0)
        if not np.array_equal(flags, _last_flags(len(frames), outputs) | verdicts):
            raise HardwareFault("the core misplaced m_axis_tlast, or flagged a good frame")
        return Streamed(outputs.unpack(received), clocks, verdicts[:, 0] == 0)


class RtlDecoder(NativeCore):
    """As `golden.Decoder`, but every bit comes out of the simulated Verilog.

    The Verilog is generated from `config`, unless you give your own as `verilog`. Verilator
    compiles it once, and the build is cached. `llr_scale` and the shapes are as for `Decoder`. A
    core that hangs or breaks the framing raises `HardwareFault`.
    """

    config: AnyDecoderConfig
    _config_kind = AnyDecoderConfig

    def __init__(
        self,
        config: AnyDecoderConfig,
        *,
        verilog: Verilog | None = None,
        llr_scale: LlrScale = 1,
        jobs: int | None = None,
    ) -> None:
        self._llr_scale: LlrScale = check_llr_scale(llr_scale)
        super().__init__(config, verilog=verilog, jobs=jobs)

    @property
    def front_end(self) -> FrontEnd:
        """The scaling and quantising that the host does, for the code that is loaded."""
        return FrontEnd(self.config, self._llr_scale)

    def decode(self, llrs: ArrayLike) -> Bits:
        """The payload bits, from `llrs`."""
        return self.decode_checked(llrs).bits

    def decode_quantized(self, codes: ArrayLike) -> Bits:
        """As `decode`, from the integer `codes` that the core takes in."""
        return self.decode_checked(codes, quantized=True).bits

    def decode_checked(self, llrs: ArrayLike, *, quantized: bool = False) -> Decoded:
        """The bits, and the core's CRC verdicts. If `quantized`, `llrs` are integer codes."""
        values = decoder_input(self.front_end, llrs, quantized)
        number_format = self.config.number_format
        return self._run(
            (number_format.check_codes if quantized else number_format.quantize)(values)
        )


class RtlEncoder(NativeCore):
    """As `golden.Encoder`, but every bit comes out of the simulated Verilog.

    `config` is an `EncoderConfig` or an `NrEncoderConfig`. `verilog` replaces the generated source.
    """

    config: AnyEncoderConfig
    _config_kind = AnyEncoderConfig

    def encode(self, messages: ArrayLike) -> Bits:
        """Bits of shape (frames, K) or (K,) to codewords of shape (frames, N) or (N,)."""
        values = as_frames(messages, self.config.code.k, "message bits")
        return self._run(as_bits(values, "message bits")).bits
