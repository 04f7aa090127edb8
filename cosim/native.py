"""NumPy batches through the generated Verilog, at the speed of compiled C++."""

import ctypes
import re
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..golden.base.arrays import Bits, as_bits, as_frames, map_frames
from ..golden.base.errors import HardwareFault, InputError
from ..golden.base.integers import ceil_div, low_bits
from ..golden.codes.any_code import Code
from ..golden.cores.config import CoreConfig, require_config
from ..golden.cores.decoder.base import AnyDecoderConfig
from ..golden.cores.encoder import AnyEncoderConfig
from ..golden.cores.nr_frames import SLOWEST_CODE, Reply, RequestedFrame, plan_frames
from ..golden.cores.nr_requests import NrRequest, read_reports
from ..golden.cores.stimulus import CRC_FAILED
from ..golden.decoders.detection import Detected, Rntis, wanted_rntis
from ..golden.decoders.protocol import Decoded
from ..golden.decoders.soft_bits.front_end import FrontEnd, decoder_codes
from ..golden.decoders.soft_bits.scaling import LlrScale, check_llr_scale
from ..hdl import Verilog, program_image, to_verilog
from .builds import build_native
from .tools import find_compiler, find_verilator

_TIMED_OUT, _WRONG_WIDTH, _IMAGE_REFUSED = -1, -2, -3
_VALUES_PER_THREAD = 1 << 15


class _Beats(ctypes.Structure):
    _fields_ = (
        ("data", ctypes.c_void_p),
        ("lasts", ctypes.c_void_p),
        ("users", ctypes.c_void_p),
        ("count", ctypes.c_uint64),
        ("bytes", ctypes.c_uint64),
        ("user_bytes", ctypes.c_uint64),
    )

    @classmethod
    def over(cls, data: Bits, lasts: Bits, users: NDArray[Any]) -> Any:
        """`data` has a row for each beat."""
        addresses = (each.ctypes.data for each in (data, lasts, users))
        return ctypes.byref(cls(*addresses, *data.shape, users[:1].nbytes))


def _last_flags(beats: Sequence[int]) -> Bits:
    """For frames of so many beats."""
    flags = np.zeros(sum(beats), np.uint8)
    flags[np.cumsum(beats, dtype=int) - 1] = 1
    return flags


class _Exchanged(NamedTuple):
    beats: Bits
    users: NDArray[np.int64]
    finishes: NDArray[np.int64]
    """For each frame, as `users` is: the clock of its last beat, from the first input beat."""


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
        if verilog and re.search(rf"\bmodule\s+{verilog.top}\b[^;]*\baresetn\b", verilog.text):
            raise InputError(f"{verilog.top} is on a bus; error rates are measured on a bare core")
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
        """The same core for `code`, which a programmable one loads before each batch."""
        loaded = object.__new__(type(self))
        vars(loaded).update(vars(self))
        if not self._built_for.is_self_configuring:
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
        symbols, users, clocks = self._stream(frames, self.config.selector())
        return Streamed(symbols, clocks, users & CRC_FAILED == 0)

    def _stream(self, frames: NDArray[Any], selector: int) -> tuple[NDArray[Any], Any, int]:
        config, count = self.config, len(frames)
        inputs, outputs = config.input_layout, config.output_layout
        sent = inputs.pack(frames).reshape(-1, inputs.beat_bytes)
        sizes = [inputs.beats] * count, [outputs.beats] * count
        beats, users, finishes = self._exchange(sent, [selector] * count, *sizes, config)
        if (users & 1).any():
            raise HardwareFault("the core misplaced m_axis_tlast, or flagged a good frame")
        symbols = outputs.unpack(beats.reshape(count, outputs.beats * outputs.beat_bytes))
        return symbols, users, int(finishes[-1]) if count else -1

    def _exchange(
        self,
        sent: Bits,
        selectors: Sequence[int],
        sent_beats: Sequence[int],
        due_beats: Sequence[int],
        slowest: CoreConfig,
    ) -> _Exchanged:
        """`sent` has a row for each beat. The sequences have an entry for each frame."""
        due_lasts, selector_bytes = _last_flags(due_beats), ceil_div(self.config.selector_bits, 8)
        received = np.empty((len(due_lasts), self.config.output_layout.beat_bytes), np.uint8)
        lasts, users = np.empty_like(due_lasts), np.zeros(len(due_lasts), "<i8")
        packed = b"".join(selector.to_bytes(selector_bytes, "little") for selector in selectors)
        requests = np.frombuffer(packed, np.uint8).reshape(len(selectors), selector_bytes)
        patience = 4 * (slowest.latency_cycles + slowest.cycles_per_frame + slowest.setup_cycles)
        sent, sent_lasts = np.ascontiguousarray(sent), _last_flags(sent_beats)
        finishes = np.empty(len(due_lasts), np.int64)
        clocks = self._stream_beats(
            _Beats.over(sent, sent_lasts, requests),
            _Beats.over(received, lasts, users),
            ctypes.c_uint64(patience),
            ctypes.c_void_p(self._image.ctypes.data),
            ctypes.c_uint64(len(self._image)),
            ctypes.c_void_p(finishes.ctypes.data),
        )
        if clocks == _WRONG_WIDTH:
            raise InputError("the Verilog's tdata ports do not have this configuration's widths")
        if clocks == _TIMED_OUT and len(due_lasts):
            raise HardwareFault(f"the core sent nothing for {patience} clocks")
        if clocks == _IMAGE_REFUSED:
            raise HardwareFault("the core did not accept its program image")
        ends = due_lasts == 1
        if (lasts != due_lasts).any() or (users != np.repeat(users[ends], due_beats)).any():
            raise HardwareFault("the core misplaced m_axis_tlast, or flagged a good frame")
        return _Exchanged(received, users[ends], finishes[ends])

    def run_requests(self, frames: Sequence[RequestedFrame]) -> list[Reply]:
        """Send a self-configuring core `frames` back to back, each with its own `NrRequest`.

        A frame is a request and its integer codes or payload bits, which are None if it `is_again`.
        Each `Reply` has the clock of its last beat, counted from the first input beat.
        """
        config, planned = self.config, plan_frames(self.config, frames)
        if not planned:
            return []
        sent, due = [each.beats for each in planned], [each.output_layout for each in planned]
        words = [each.request.word & low_bits(config.selector_bits) for each in planned]
        sizes = [len(beats) for beats in sent], [layout.beats for layout in due]
        slowest = config.with_code(SLOWEST_CODE)
        beats, users, finishes = self._exchange(np.concatenate(sent), words, *sizes, slowest)
        parts = np.split(beats, np.cumsum(sizes[1])[:-1])
        return [
            Reply(layout.unpack(part.reshape(1, -1))[0], int(user), int(clock))
            for layout, part, user, clock in zip(due, parts, users, finishes, strict=True)
        ]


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
        return self._run(decoder_codes(self.front_end, llrs, quantized))

    def detect(
        self,
        llrs: ArrayLike,
        *,
        rntis: Rntis | None = None,
        threshold: int = 0,
        quantized: bool = False,
    ) -> Detected:
        """As `golden.Decoder.detect`, with its `llrs`, `rntis`, `threshold` and `quantized`.

        Only the 5G NR "fast-list" core reports this, and it takes up to four RNTIs.
        """
        code = self.config.code
        if not self.config.is_self_configuring:
            raise InputError("only the 5G NR fast-list core reports an RNTI and a reliability")
        request = NrRequest.of(code, rntis=wanted_rntis(code, rntis), threshold=threshold)
        codes = decoder_codes(self.front_end, llrs, quantized)
        bits, users, _ = self._stream(np.atleast_2d(codes), request.word)
        return read_reports(bits, users) if codes.ndim == 2 else read_reports(bits[0], users[0])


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
