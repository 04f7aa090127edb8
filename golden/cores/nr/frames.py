"""What a self-configuring 5G NR core makes of a run of frames, each with its own request."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...base.arrays import Bits, as_bits, as_frames, as_numbers
from ...base.errors import InputError, require_kind
from ...base.integers import bit_field
from ...codes.encoder import Encoder
from ...codes.nr import BROADCAST_CODED_BITS, MAX_BLOCK_BITS, PAYLOAD_BITS, NrCode
from ...codes.nr_broadcast import TIMING_BITS, descramble_bch, scramble_bch
from ...codes.nr_scrambling import Scrambling, descramble, scramble
from ...decoders.detection import Detected, judged
from ..bit_fields import field_starts, pack_fields
from ..stream_layout import StreamLayout
from .requests import MOST_KEPT_LLRS, REPORT, NrRequest, read_reports, report_words
from .timing import LANES

_TIMING_START, _FRAME_NUMBER_BITS = field_starts(REPORT)["rnti"], len(TIMING_BITS) - 1

RequestedFrame = tuple[NrRequest, ArrayLike | None]


class Reply(NamedTuple):
    """A self-configuring core's output frame: its `bits`, and its `m_axis_tuser` as `report`."""

    bits: Bits
    report: int
    clock: int | None = None
    """Of its last beat, if it comes from a simulation."""

    @property
    def is_flagged(self) -> bool:
        """Whether its request was illegal, or its framing was wrong."""
        return bool(self.report & 1)

    @property
    def detected(self) -> Detected:
        """A decoder's report, read into its fields."""
        return read_reports(self.bits, self.report)

    @property
    def frame_number(self) -> int:
        """The system frame number, if this answers a scrambled PBCH."""
        return bit_field(self.report, _TIMING_START, _FRAME_NUMBER_BITS)

    @property
    def half_frame(self) -> int:
        """0 or 1, if this answers a scrambled PBCH."""
        return bit_field(self.report, _TIMING_START + _FRAME_NUMBER_BITS, 1)


class PlannedFrame(NamedTuple):
    request: NrRequest
    code: NrCode | None
    """None if the request is illegal."""
    symbols: NDArray[Any]
    """What is encoded or decoded."""
    beats: Bits
    """What is sent, with a row for each beat."""
    output_layout: StreamLayout


def plan_frames(config: Any, frames: Sequence[RequestedFrame]) -> list[PlannedFrame]:
    """Checks `frames` for the core of `config`, which has just been reset."""
    if not config.is_self_configuring:
        raise InputError("only a self-configuring 5G NR core takes requests")
    planned, kept = [], np.zeros(0, int)
    for request, given in frames:
        require_kind("a frame's request", request, NrRequest)
        code, is_again = _code_for(config, request), request.is_again and config.has_verdict
        if is_again != (given is None):
            raise InputError("a frame has no symbols if, and only if, it is to be decoded again")
        symbols = sent = np.zeros(1, int) if is_again else _symbols(config, code, given)
        if is_again:
            symbols, code = kept, code if len(kept) == request.coded_bits else None
        else:
            kept = symbols if code and len(symbols) <= MOST_KEPT_LLRS else kept[:0]
        inputs = replace(config.input_layout, symbols=len(sent))
        beats = inputs.pack(sent[None]).reshape(-1, inputs.beat_bytes)
        length = LANES if code is None else code.k if config.has_verdict else code.n
        planned.append(PlannedFrame(request, code, symbols, beats, StreamLayout(length, LANES)))
    return planned


def slowest_code(config: Any) -> NrCode:
    """Of all that the core of `config` can be asked for."""
    if config.downlink:
        return NrCode("dci", PAYLOAD_BITS["dci"][1], MAX_BLOCK_BITS)
    return NrCode("uci", PAYLOAD_BITS["uci"][1], 2 * MAX_BLOCK_BITS)


def require_scrambler(config: Any) -> None:
    if not config.takes_scrambling:
        raise InputError(
            "only a serial-list decoder or an encoder that scrambles takes a scrambling; here, "
            "use nr.scramble or nr.descramble, and leave it out of the request"
        )


def _code_for(config: Any, request: NrRequest) -> NrCode | None:
    """None if the request is illegal in this core."""
    if request.scrambling:
        require_scrambler(config)
    is_sidelink = request.channel == "pbch" and request.coded_bits != BROADCAST_CODED_BITS[0]
    if (config.downlink and request.channel == "uci") or (request.scrambling and is_sidelink):
        return None
    return request.code


def _symbols(config: Any, code: NrCode | None, given: Any) -> NDArray[Any]:
    what = "LLR codes" if config.has_verdict else "payload bits"
    values = as_numbers(given, what)
    if values.ndim != 1 or not values.size:
        raise InputError(f"a frame's {what} must be one row that is not empty, not {values.shape}")
    if code:
        as_frames(values, code.n if config.has_verdict else code.k, what)
    return config.number_format.check_codes(values) if config.has_verdict else as_bits(values, what)


def model_replies(config: Any, frames: Sequence[RequestedFrame]) -> list[Reply]:
    """What the core of `config` must send for `frames`."""
    return [_reply(config, frame) for frame in plan_frames(config, frames)]


@lru_cache(maxsize=64)
def _model(config: Any, code: NrCode) -> Any:
    return config.with_code(code).architecture.model(1)


def _sent_bits(code: NrCode, payload: Bits, scrambling: Scrambling | None) -> Bits:
    if scrambling and scrambling.l_max:
        payload = scramble_bch(payload, scrambling.identity, scrambling.l_max)
    coded = Encoder(code).encode(payload)
    return scramble(coded, scrambling.sequence(code.channel, code.n)) if scrambling else coded


def _reply(config: Any, frame: PlannedFrame) -> Reply:
    request, code = frame.request, frame.code
    if code is None:
        report = pack_fields(REPORT, is_flagged=1, has_failed=1, is_illegal=1)
        return Reply(np.zeros(LANES, np.uint8), report if config.has_verdict else 1)
    if not config.has_verdict:
        return Reply(_sent_bits(code, frame.symbols, request.scrambling), 0)
    llrs, scrambling = frame.symbols, request.scrambling
    if scrambling:
        llrs = np.maximum(llrs, -config.number_format.channel_limit)
        llrs = descramble(llrs, scrambling.sequence(code.channel, code.n))
    found = _model(config, replace(code, rnti=None)).detect(llrs)
    has_path = found.rnti >= 0 if code.channel == "dci" else found.crc_ok
    if request.is_search and not has_path:
        return Reply(np.zeros(code.k, np.uint8), pack_fields(REPORT, has_failed=1))
    found = judged(code, found, request.rntis, request.threshold)
    bits, report = found.bits, int(report_words(found))
    if scrambling and scrambling.l_max:
        bits = descramble_bch(bits, scrambling.identity, scrambling.l_max)
        *frame_number, half_frame = bits[TIMING_BITS].tolist()
        timing = sum(bit << place for place, bit in enumerate([*frame_number[::-1], half_frame]))
        report |= timing << _TIMING_START
    return Reply(bits, report)
