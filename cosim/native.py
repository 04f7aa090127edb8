"""NumPy batches through the generated Verilog, at the speed of compiled C++."""

import re
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..golden.base.arrays import Bits, as_bits, as_frames, map_frames
from ..golden.base.errors import HardwareFault, InputError, counting_frames_from, require_integer
from ..golden.base.integers import ceil_div, low_bits
from ..golden.codes.any_code import Code
from ..golden.codes.nr_scrambling import Scrambling, check_scrambled
from ..golden.cores.config import CoreConfig, require_config
from ..golden.cores.decoder.base import AnyDecoderConfig
from ..golden.cores.encoder import AnyEncoderConfig
from ..golden.cores.nr.frames import (
    Reply,
    RequestedFrame,
    plan_frames,
    require_scrambler,
    slowest_code,
)
from ..golden.cores.nr.requests import NrRequest, read_reports
from ..golden.cores.stimulus import CRC_FAILED
from ..golden.decoders.detection import Detected, Rntis, wanted_rntis
from ..golden.decoders.protocol import Decoded
from ..golden.decoders.soft_bits.front_end import FrontEnd, decoder_codes
from ..golden.decoders.soft_bits.scaling import LlrScale, check_llr_scale
from ..hdl import Verilog, program_image, to_verilog
from .exchange import MISFRAMED, Exchanged, Traffic
from .harnesses import Harnesses, check_harness
from .ports import port_widths
from .snapshot import take_snapshot
from .tools import find_compiler, find_verilator

_VALUES_PER_THREAD = 1 << 15


class Streamed(NamedTuple):
    symbols: NDArray[Any]
    clocks: int
    crc_ok: NDArray[np.bool_]


class NativeCore:
    """Each call resets a fresh instance of the core, so threads can share this object."""

    _config_kind: ClassVar[Any] = CoreConfig

    def __init__(
        self,
        config: CoreConfig,
        *,
        verilog: Verilog | None = None,
        jobs: int | None = None,
        harness: str = "auto",
        timeout_cycles: int = 0,
    ) -> None:
        check_harness(harness)
        self._timeout_cycles = require_integer("timeout cycles", timeout_cycles, 0, 1 << 40)
        require_config(type(self).__name__, config, self._config_kind)
        config.check_hardware()
        self.config: Any = config
        self._built_for, self._jobs, self._image = self.config, jobs, np.zeros(0, np.uint32)
        find_verilator()
        find_compiler()
        source = take_snapshot(verilog or to_verilog(config))
        if re.search(rf"\bmodule\s+{source.top}\b[^;]*\baresetn\b", source.text):
            raise InputError(f"{source.top} is on a bus; error rates are measured on a bare core")
        self._harnesses = Harnesses(source, port_widths(config), harness)

    @property
    def harness(self) -> str:
        """The one that ran the latest batch: "sliced" or "verilator"."""
        return self._harnesses.latest

    @property
    def frames_per_call(self) -> int:
        """A batch of fewer frames leaves the harness partly idle."""
        return self._harnesses.frames_per_call(self.config)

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

    def _run(self, symbols: NDArray[Any], selector: int | None = None) -> Decoded:
        def work(frames: NDArray[Any], result: Bits) -> None:
            # Each thread's result is a slice of the whole, and its place there is its first frame.
            whole: Any = result if result.base is None else result.base
            with counting_frames_from((result.ctypes.data - whole.ctypes.data) // length):
                result[:, :-1], users = self.process(frames, selector)
            result[:, -1] = users & CRC_FAILED == 0

        inputs, length = self.config.input_layout.symbols, self.config.output_layout.symbols + 1
        least = max(_VALUES_PER_THREAD, self.frames_per_call * inputs // 4)
        return Decoded.from_rows(
            map_frames(work, symbols, length, self._jobs, values_per_thread=least)
        )

    def exchange(self, traffic: Traffic) -> Exchanged:
        return self._harnesses.exchange(traffic, self.config)

    def stream(self, frames: NDArray[Any]) -> Streamed:
        """Send frames back to back through one copy of the core, in Verilator."""
        beats, users, finishes = self._harnesses.verilator.exchange(self._alike(frames, None))
        clocks = int(finishes[-1]) if len(frames) else -1
        return Streamed(self._unpack(beats, users), clocks, users & CRC_FAILED == 0)

    def process(
        self, frames: NDArray[Any], selector: int | None = None
    ) -> tuple[NDArray[Any], NDArray[np.int64]]:
        """Each frame's output symbols and `m_axis_tuser`. `selector` replaces `s_axis_tuser`."""
        try:
            beats, users, _ = self._harnesses.exchange(self._alike(frames, selector), self.config)
            return self._unpack(beats, users), users
        except HardwareFault as fault:
            fault.inputs = frames[: (fault.frame or 0) + 1].copy()
            raise

    def _request(self, scrambling: Scrambling | None, **options: Any) -> NrRequest:
        code = self.config.code
        if scrambling is not None:
            require_scrambler(self.config)
            check_scrambled(code.channel, code.n)
        return NrRequest.of(code, scrambling=scrambling, **options)

    def _alike(self, frames: NDArray[Any], selector: int | None) -> Traffic:
        config, count = self.config, len(frames)
        inputs, outputs = config.input_layout, config.output_layout
        selectors = self._selectors([config.selector() if selector is None else selector])
        return self._traffic(
            inputs.pack(frames).reshape(-1, inputs.beat_bytes),
            np.repeat(selectors, count, axis=0),
            np.full(count, inputs.beats),
            np.full(count, outputs.beats),
            config,
        )

    def _unpack(self, beats: Bits, users: NDArray[np.int64]) -> NDArray[Any]:
        if (users & 1).any():
            raise HardwareFault(MISFRAMED, int((users & 1).argmax()))
        layout = self.config.output_layout
        return layout.unpack(beats.reshape(len(users), layout.beats * layout.beat_bytes))

    def _selectors(self, words: Sequence[int]) -> Bits:
        size = ceil_div(self.config.selector_bits, 8)
        packed = b"".join(word.to_bytes(size, "little") for word in words)
        return np.frombuffer(packed, np.uint8).reshape(len(words), size)

    def _traffic(
        self,
        beats: Bits,
        selectors: Bits,
        sent_beats: ArrayLike,
        due_beats: ArrayLike,
        slowest: CoreConfig,
    ) -> Traffic:
        patience = 4 * (slowest.latency_cycles + slowest.cycles_per_frame + slowest.setup_cycles)
        patience = max(patience, self._timeout_cycles)
        sizes = np.asarray(sent_beats), np.asarray(due_beats)
        beat_bytes = self.config.output_layout.beat_bytes
        return Traffic(beats, selectors, *sizes, beat_bytes, self._image, patience)

    def run_requests(self, frames: Sequence[RequestedFrame]) -> list[Reply]:
        """Send a self-configuring core `frames` back to back, each with its own `NrRequest`.

        A frame is a request and its integer codes or payload bits, which are None if it `is_again`.
        Each `Reply` has the clock of its last beat, counted from the first input beat. This runs
        in Verilator.
        """
        config, planned = self.config, plan_frames(self.config, frames)
        if not planned:
            return []
        sent, due = [each.beats for each in planned], [each.output_layout for each in planned]
        words = [each.request.word & low_bits(config.selector_bits) for each in planned]
        sizes = [len(beats) for beats in sent], [layout.beats for layout in due]
        slowest = config.with_code(slowest_code(config))
        traffic = self._traffic(np.concatenate(sent), self._selectors(words), *sizes, slowest)
        beats, users, finishes = self._harnesses.verilator.exchange(traffic)
        parts = np.split(beats, np.cumsum(sizes[1])[:-1])
        return [
            Reply(layout.unpack(part.reshape(1, -1))[0], int(user), int(clock))
            for layout, part, user, clock in zip(due, parts, users, finishes, strict=True)
        ]


class RtlDecoder(NativeCore):
    """As `golden.Decoder`, but every bit comes out of the simulated Verilog.

    The Verilog is generated from `config`, unless you give your own as `verilog`. It is
    compiled once, and the build is cached. `harness` is one of `HARNESSES`. `llr_scale` and the
    shapes are as for `Decoder`. A core that hangs, breaks the framing, fails an assertion or ends
    the simulation raises `HardwareFault`. What it prints goes to standard error. A slower core of
    your own may take `timeout_cycles` clocks between two beats.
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
        harness: str = "auto",
        timeout_cycles: int = 0,
    ) -> None:
        self._llr_scale: LlrScale = check_llr_scale(llr_scale)
        super().__init__(
            config, verilog=verilog, jobs=jobs, harness=harness, timeout_cycles=timeout_cycles
        )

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
        scrambling: Scrambling | None = None,
    ) -> Detected:
        """As `golden.Decoder.detect`, with its `llrs`, `rntis`, `threshold` and `quantized`.

        Only a self-configuring 5G NR core reports this, and it takes up to four RNTIs. A
        "serial-list" one undoes the frames' `scrambling`, and for PBCH that of the payload too.
        """
        code = self.config.code
        if not self.config.is_self_configuring:
            raise InputError(
                "only a 5G NR fast-list or serial-list core reports an RNTI and a reliability"
            )
        asked = {"rntis": wanted_rntis(code, rntis), "threshold": threshold}
        request = self._request(scrambling, **asked)
        codes = decoder_codes(self.front_end, llrs, quantized)
        bits, users = self.process(np.atleast_2d(codes), request.word)
        return read_reports(bits, users) if codes.ndim == 2 else read_reports(bits[0], users[0])


class RtlEncoder(NativeCore):
    """As `golden.Encoder`, but every bit comes out of the simulated Verilog.

    `config` is an `EncoderConfig` or an `NrEncoderConfig`. `verilog` replaces the generated source,
    and `harness` is one of `HARNESSES`. `timeout_cycles` is as for `RtlDecoder`.
    """

    config: AnyEncoderConfig
    _config_kind = AnyEncoderConfig

    def encode(self, messages: ArrayLike, *, scrambling: Scrambling | None = None) -> Bits:
        """The `messages`, of shape (frames, K) or (K,), as codewords of shape (frames, N) or (N,).

        A core that `scrambles` also applies their `scrambling`, and for PBCH that of the payload.
        """
        selector = None if scrambling is None else self._request(scrambling).word
        values = as_frames(messages, self.config.code.k, "message bits")
        return self._run(as_bits(values, "message bits"), selector).bits
