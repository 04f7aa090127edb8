"""How a core's C model is called: from C, from SystemVerilog, and from MATLAB or Octave."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...golden.base.integers import ceil_div
from ...golden.codes.nr import MAX_BLOCK_BITS, RNTI_BITS
from ...golden.cores.bit_fields import Field, Fields, field_starts
from ...golden.cores.code_table import CODE_NUMBER_BITS
from ...golden.cores.decoder.base import AnyDecoderConfig
from ...golden.cores.nr.frames import slowest_code
from ...golden.cores.nr.requests import MOST_RNTIS, REPORT
from .templating import filled

_FLAGS = {"is_flagged": "FLAGGED", "has_failed": "FAILED"}
_NR_FLAGS = {"is_illegal": "ILLEGAL", "has_rnti": "HAS_RNTI"}
_MOST_FRAME_BITS = 2 * MAX_BLOCK_BITS + 1


@dataclass(frozen=True)
class CInterface:
    """Of the model of an encoder or a decoder."""

    config: Any
    top: str

    @property
    def decodes(self) -> bool:
        return isinstance(self.config, AnyDecoderConfig)

    @property
    def request_words(self) -> int:
        return ceil_div(self.config.selector_bits, 32)

    @cached_property
    def request_fields(self) -> Fields:
        """Those of `s_axis_tuser`, of which none is wider than 32 bits but for the ignored ones."""
        config = self.config
        if not config.selector_bits:
            return {}
        if not config.is_self_configuring:
            rnti = {"rnti": Field(RNTI_BITS, "Only DCI uses it")}
            number = {"code": Field(CODE_NUMBER_BITS, "The code's number")}
            return number if config.selector_bits == CODE_NUMBER_BITS else rnti | number
        further = {
            f"rnti_{i}": Field(RNTI_BITS, "A further RNTI") for i in range(2, MOST_RNTIS + 1)
        }
        fields: dict[str, Field] = {}
        for name, field in config.request_fields.items():
            fields |= further if name == "more_rntis" else {name: field}
        return fields

    def _sizes(self) -> Iterator[tuple[str, int, str]]:
        config = self.config
        own = config.code.k, config.code.n
        most = tuple(map(max, zip(*((code.k, code.n) for code in config.codes), strict=True)))
        if config.is_self_configuring:
            most = slowest_code(config).k, _MOST_FRAME_BITS
        for prefix, sizes, meaning in ("", own, "Of a frame"), ("MOST_", most, "Of any request"):
            if not prefix or config.selector_bits:
                inputs, outputs = sizes[::-1] if self.decodes else sizes
                yield f"{prefix}INPUTS", inputs, meaning
                yield f"{prefix}OUTPUTS", outputs, meaning

    def constants(self) -> Iterator[tuple[str, int, str]]:
        """Names, values and meanings."""
        config, starts = self.config, field_starts(REPORT)
        has_report = self.decodes and config.is_self_configuring
        yield from self._sizes()
        if self.decodes:
            yield "LARGEST_LLR", config.number_format.channel_limit, "Larger ones saturate"
        meanings = {"is_flagged": "The request names no code", "has_failed": "The verdict is bad"}
        for field, name in (_FLAGS | _NR_FLAGS if has_report else _FLAGS).items():
            yield name, 1 << starts[field], meanings.get(field, REPORT[field].meaning)
        for field in ("reliability", "rnti") if has_report else ():
            yield f"{field.upper()}_SHIFT", starts[field], "The field's lowest bit in the result"
        if config.selector_bits:
            yield "REQUEST_WORDS", self.request_words, "Of 32 bits"
        starts = field_starts(self.request_fields)
        for name, field in self.request_fields.items():
            if name not in ("spare", "unused"):
                yield f"REQUEST_{name.upper()}", 256 * starts[name] + field.bits, field.meaning

    def _words(self) -> dict[str, str]:
        """What the templates of both directions differ in."""
        names = "verb", "c_type", "sv_type", "input", "output"
        if self.decodes:
            return dict(zip(names, ("decode", "int16_t", "shortint", "llrs", "bits"), strict=True))
        return dict(
            zip(names, ("encode", "uint8_t", "byte unsigned", "bits", "coded"), strict=True)
        )

    def _filled(self, file: str, **values: object) -> str:
        words = self._words() | {"top": self.top, "TOP": self.top.upper()}
        return filled(f"c_model/{file}", **words, **values)

    def _requests(self, file: str) -> str:
        bits = self.config.selector_bits
        return self._filled(file, top_bit=bits - 1) if bits else ""

    def _input_range(self) -> dict[str, int]:
        limit = self.config.number_format.channel_limit if self.decodes else None
        return {"least": -limit - 1, "most": limit} if limit else {"least": 0, "most": 1}

    def files(self) -> dict[str, str]:
        top, prefix, rows = self.top, self.top.upper(), [*self.constants()]
        defines = "".join(f"#define {prefix}_{name} {v} /* {why} */\n" for name, v, why in rows)
        parameters = "".join(f"  localparam int {name} = {v};  // {why}\n" for name, v, why in rows)
        return {
            f"{top}_model.h": self._filled(
                "header.h.in", constants=defines, requests=self._requests("header_requests.h.in")
            ),
            f"{top}_mex.c": self._filled("mex.c.in", **self._input_range()),
            f"{top}_dpi.sv": self._filled(
                "dpi.sv.in", constants=parameters, requests=self._requests("dpi_requests.sv.in")
            ),
        }
