"""Checks on the options of a list decoder."""

from typing import TYPE_CHECKING, Any

from ...base.errors import InputError, require_integer

if TYPE_CHECKING:
    from ..catalog import Code

MAX_LIST_SIZE = 32
MAX_LIST_LENGTH = 32768
MAX_METRIC_BITS = 18


def check_list(code: "Code", list_size: int, adaptive: bool) -> int:
    precoder = code.precoder
    if precoder.plain.n > MAX_LIST_LENGTH:
        raise InputError(f"list decoding takes N up to {MAX_LIST_LENGTH}, not {precoder.plain.n}")
    if adaptive and not len(precoder.crc_places):
        raise InputError("adaptive decoding needs a CRC, to tell when Fast-SSC has failed")
    return require_integer("the list size", list_size, 1, MAX_LIST_SIZE)


def check_list_options(config: Any) -> None:
    """Fills in the default metric width."""
    bits = config.metric_bits
    bits = config.number_format.internal_bits + 1 if bits is None else bits
    object.__setattr__(
        config, "metric_bits", require_integer("metric bits", bits, 2, MAX_METRIC_BITS)
    )
    size = 8 if config.list_size is None else config.list_size
    object.__setattr__(config, "list_size", check_list(config.code, size, config.adaptive))


def refuse_adaptive(config: Any) -> None:
    if config.adaptive:
        raise InputError("only the model decodes adaptively; the core always runs the list")
