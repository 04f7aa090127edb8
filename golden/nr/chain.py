"""The whole chain in one call."""

from functools import lru_cache
from typing import Any

from numpy.typing import ArrayLike

from ..base.arrays import Bits, as_numbers
from ..base.errors import InputError
from ..codes.encoder import Encoder
from ..codes.nr import NrCode
from ..cores.decoder.models import FloatDecoder
from ..decoders.protocol import Decoded
from ..decoders.soft_bits.checks import ARE_BITS, are_bits, blank_frames
from ..decoders.soft_bits.scaling import LlrScale, check_llr_scale


def _frame_length(values: ArrayLike, what: str) -> int:
    shape = as_numbers(values, what).shape
    if len(shape) not in (1, 2):
        raise InputError(f"{what} must be one frame or have a row for each, not shape {shape}")
    return shape[-1]


@lru_cache(maxsize=64)
def _codec(kind: Any, code: NrCode, **options: Any) -> Any:
    return kind(code, **options)


def encode(payload: ArrayLike, e: int, channel: str = "uci", rnti: int | None = None) -> Bits:
    """Encode a `payload` of shape (A,) or (frames, A), to `e` rate-matched bits a frame.

    `channel` and `rnti` are as for `NrCode`.
    """
    code = NrCode(channel, _frame_length(payload, "the payload"), e, rnti=rnti)
    return _codec(Encoder, code).encode(payload)


def decode_checked(
    llrs: ArrayLike,
    a: int,
    channel: str = "uci",
    rnti: int | None = None,
    *,
    list_size: int = 8,
    llr_scale: LlrScale = 1,
) -> Decoded:
    """Decode `llrs` of shape (E,) or (frames, E), to payloads of `a` bits and their CRCs' verdicts.

    `channel` and `rnti` are as for `NrCode`, and the decoder keeps `list_size` paths. A frame with
    too few nonzero LLRs to fix its payload gets a failed verdict, and bits given as LLRs raise
    `InputError`. This is floating point, which needs `llr_scale` only beyond float32's range.
    `Decoder(NrDecoderConfig(code))` decodes as the hardware does.
    """
    code = NrCode(channel, a, _frame_length(llrs, "the LLRs"), rnti=rnti)
    if are_bits(as_numbers(llrs, "the LLRs")):
        raise InputError(ARE_BITS)
    decoder = _codec(FloatDecoder, code, list_size=list_size, llr_scale=check_llr_scale(llr_scale))
    bits, crc_ok = decoder.decode_checked(llrs)
    return Decoded(bits, crc_ok & ~blank_frames(code, decoder.scale(llrs)))


def decode(
    llrs: ArrayLike,
    a: int,
    channel: str = "uci",
    rnti: int | None = None,
    *,
    list_size: int = 8,
    llr_scale: LlrScale = 1,
) -> Bits:
    """The payloads of `decode_checked`, without the verdicts.

    `llrs`, `a`, `channel`, `rnti`, `list_size` and `llr_scale` are as there.
    """
    return decode_checked(llrs, a, channel, rnti, list_size=list_size, llr_scale=llr_scale).bits
