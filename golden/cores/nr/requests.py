"""What a self-configuring 5G NR core is asked with each frame, and what it reports."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...base.errors import InputError, require_flag, require_integer, require_kind
from ...base.integers import bit_field, low_bits
from ...codes.nr import CHANNELS, RNTI_BITS, NrCode
from ...codes.nr_scrambling import Scrambling, check_uplink_identity
from ...decoders.detection import RELIABILITY_BITS, Detected, Rntis, check_rntis, check_threshold
from ..bit_fields import Field, Fields, field_starts, pack_fields, total_bits

MOST_RNTIS = 4
MOST_KEPT_LLRS = 4096
"""A decoder keeps a frame of up to so many LLRs, to decode it again."""


ENCODER_REQUEST: Fields = {
    "rnti": Field(RNTI_BITS, "The RNTI; only DCI uses it"),
    "coded_bits": Field(16, "E"),
    "payload_bits": Field(12, "A"),
    "channel": Field(2, "0 for UCI, 1 for DCI, 2 for PBCH"),
}
DECODER_REQUEST: Fields = {
    **ENCODER_REQUEST,
    "is_again": Field(1, "Decode the last LLRs again. The frame is one beat, which is ignored"),
    "is_search": Field(1, "Start as soon as there is room, and stop when no path can pass"),
    "threshold": Field(RELIABILITY_BITS, "The least reliability of a good frame"),
    "takes_any": Field(1, "Any RNTI is good"),
    "more_count": Field(2, "How many of the further RNTIs are good too"),
    "spare": Field(5, "Ignored"),
    "more_rntis": Field((MOST_RNTIS - 1) * RNTI_BITS, "Three further RNTIs, the first lowest"),
}
L_MAX_CHOICES = (4, 8, 64)
_SCRAMBLING: Fields = {
    "is_scrambled": Field(1, "The coded bits are scrambled, and for PBCH the payload too"),
    "ssb_index": Field(3, "For PBCH: the low three bits of the block's index"),
    "l_max": Field(2, "For PBCH: 0, 1 or 2 where L_max is 4, 8 or 64"),
    "unused": Field(2, "Ignored"),
    "scrambling_id": Field(16, "The scrambling identity, or for PBCH the cell's"),
    "scrambling_rnti": Field(RNTI_BITS, "The RNTI of that scrambling; PBCH has none"),
}
RECEIVER_REQUEST: Fields = DECODER_REQUEST | _SCRAMBLING
"""That of a decoder that descrambles."""
SENDER_REQUEST: Fields = {
    **ENCODER_REQUEST,
    "spare": Field(
        total_bits(DECODER_REQUEST) - total_bits(ENCODER_REQUEST),
        "Ignored, so that the decoder's request serves here too",
    ),
    **_SCRAMBLING,
}
"""That of an encoder that scrambles."""
REPORT: Fields = {
    "is_flagged": Field(1, "`s_axis_tlast` was early or missing, or the request was illegal"),
    "has_failed": Field(1, "The CRC fails under the RNTIs asked for, or the reliability is low"),
    "is_illegal": Field(1, "The request was illegal, and the frame is one beat of zeros"),
    "has_rnti": Field(1, "It is a DCI whose CRC holds under some RNTI"),
    "spare": Field(4, "Zero"),
    "reliability": Field(RELIABILITY_BITS, "The reliability, from 0 to 255"),
    "rnti": Field(RNTI_BITS, "That RNTI, or else zero"),
}


@dataclass(frozen=True)
class NrRequest:
    """What goes on `s_axis_tuser` with a frame's first beat, in a self-configuring 5G NR core.

    `channel`, `payload_bits` and `coded_bits` are as for `NrCode`, but need not be legal: the core
    then flags the frame. A DCI is good under up to four `rntis`, or "any", and an encoder takes the
    first. A good frame's reliability reaches `threshold`. A frame that `is_again` brings no LLRs,
    and decodes the last ones anew. One that `is_search` is not paced, and gives zeros as soon as no
    path can pass the CRC. A "serial-list" decoder undoes the frame's `scrambling`, and an encoder
    that `scrambles` applies it. A value that does not fit its field raises `InputError`.
    """

    channel: str
    payload_bits: int
    coded_bits: int
    _: KW_ONLY
    rntis: Rntis = (0,)
    threshold: int = 0
    is_again: bool = False
    is_search: bool = False
    scrambling: Scrambling | None = None

    def __post_init__(self) -> None:
        if self.channel not in CHANNELS:
            raise InputError(
                f"the channel must be one of {', '.join(CHANNELS)}, not {self.channel!r}"
            )
        checked: dict[str, Any] = {
            name: require_integer(
                symbol, getattr(self, name), 0, low_bits(ENCODER_REQUEST[name].bits)
            )
            for name, symbol in (("payload_bits", "A"), ("coded_bits", "E"))
        }
        checked |= {
            name: require_flag(name, getattr(self, name)) for name in ("is_again", "is_search")
        }
        checked |= {"rntis": check_rntis(self.rntis), "threshold": check_threshold(self.threshold)}
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if self.scrambling is not None:
            require_kind("the scrambling", self.scrambling, Scrambling)
            if (self.scrambling.l_max is None) == (self.channel == "pbch"):
                raise InputError("the scrambling has an l_max if, and only if, it is that of PBCH")
            if self.channel == "uci":
                check_uplink_identity(self.scrambling.identity)
        if self.rntis != "any" and len(self.rntis) > MOST_RNTIS:
            raise InputError(
                f"the core takes up to {MOST_RNTIS} RNTIs with a frame, not {len(self.rntis)}; "
                'ask for "any", and compare the one that it reports'
            )

    @classmethod
    def of(cls, code: NrCode, **options: Any) -> "NrRequest":
        """For a frame of `code`, with its RNTI unless the keyword `options` have others."""
        options.setdefault("rntis", (code.rnti or 0,))
        return cls(code.channel, code.k, code.n, **options)

    @property
    def code(self) -> NrCode | None:
        """The code with the first RNTI, or None if the standard has no such code."""
        rnti = self._rntis[0] if self.channel == "dci" else None
        try:
            return NrCode(self.channel, self.payload_bits, self.coded_bits, rnti=rnti)
        except InputError:
            return None

    @property
    def _rntis(self) -> tuple[int, ...]:
        return (0,) if isinstance(self.rntis, str) else tuple(self.rntis)

    @property
    def word(self) -> int:
        """The value of `s_axis_tuser`. A core whose port is narrower takes the low bits."""
        first, *more = self._rntis
        scrambling = self.scrambling or Scrambling(0)
        return pack_fields(
            RECEIVER_REQUEST,
            rnti=first,
            coded_bits=self.coded_bits,
            payload_bits=self.payload_bits,
            channel=CHANNELS.index(self.channel),
            is_again=self.is_again,
            is_search=self.is_search,
            threshold=self.threshold,
            takes_any=self.rntis == "any",
            more_count=len(more),
            more_rntis=sum(rnti << (RNTI_BITS * number) for number, rnti in enumerate(more)),
            is_scrambled=self.scrambling is not None,
            ssb_index=scrambling.ssb_index % 8,
            l_max=L_MAX_CHOICES.index(scrambling.l_max) if scrambling.l_max else 0,
            scrambling_id=scrambling.identity,
            scrambling_rnti=scrambling.rnti,
        )


def report_words(found: Detected) -> NDArray[np.int64]:
    """`m_axis_tuser` for frames that were legal and well framed."""
    return pack_fields(
        REPORT,
        has_failed=~found.crc_ok,
        has_rnti=found.rnti >= 0,
        reliability=found.reliability,
        rnti=np.maximum(found.rnti, 0),
    )


def read_reports(bits: NDArray[np.uint8], words: Any) -> Detected:
    """The inverse of `report_words`."""
    starts, words = field_starts(REPORT), np.asarray(words, np.int64)
    value = {name: bit_field(words, starts[name], field.bits) for name, field in REPORT.items()}
    rnti = np.where(value["has_rnti"], value["rnti"], -1)[()]
    return Detected(bits, value["has_failed"] == 0, rnti, value["reliability"])
