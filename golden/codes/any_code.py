"""A plain code or a 5G NR one: what encoders, decoders and channels take."""

from ..base.errors import require_kind
from .nr import NrCode
from .polar import PolarCode

Code = PolarCode | NrCode


def require_code(taker: str, code: object) -> None:
    hint = "; pass its `code`" if hasattr(code, "code") else ""
    require_kind(taker, code, Code, "PolarCode or NrCode", hint)
