"""`--arch list`: CRC-aided list decoding, on a datapath for each path."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

from ...base.errors import InputError
from ...base.integers import low_bits
from ...base.number_format import NumberFormat
from ...decoders.list_decoding import Forks, FullForks, ListDecoder, check_list, float_list
from ...decoders.list_steps import LEAF_BITS
from ...decoders.protocol import FloatAlgorithm
from ...decoders.stages import llr_limit
from ...decoders.successive import SuccessivePass
from ...kernels.constants import MAX_LONG_LIST_SIZE
from ..config import MAX_HARDWARE_LENGTH, Timing, require_hardware_length
from ..description import Advice
from ..programs.list_program import (
    CUTS,
    MESSAGE_LANES,
    ListGeometry,
    check_list_core,
    compile_list_program,
)
from ..stream_layout import StreamLayout
from .architecture import Architecture, interleaved_speed_advice
from .options import Options, option

LIST_FORMAT = NumberFormat(channel_bits=6, internal_bits=7, fraction_bits=2)
"""The list decoders' default: one bit wider and finer than `NumberFormat()`."""
MAX_METRIC_BITS = 18

_DEFAULT_INTERLEAVE = 4
UNLOADER_GAP = 2
"""Clocks between two frames' payload bits."""


@dataclass(frozen=True, kw_only=True)
class ListOptions(Options):
    list_size: int = option(
        8,
        "paths: up to 32 (list: 256); in RTL 2, 4 or 8, or any power of two for serial-list",
        phrase="a list size",
    )
    metric_bits: int | None = option(
        None,
        "of a path (default: internal bits + 1; fast-list: + 2)",
        phrase="a metric width",
        least=2,
        most=MAX_METRIC_BITS,
    )
    adaptive: bool = option(
        False, "the model tries Fast-SSC before the list", phrase="adaptive decoding"
    )


class ListDecoding(Architecture):
    name = "list"
    options_kind = ListOptions
    default_format = LIST_FORMAT
    most_interleave = max(CUTS)
    uses_checks = takes_parity_checks = takes_pac = True
    sweep: ClassVar[Mapping[str, list[int]]] = {
        "parallelism": [8, 16],
        "channel_bits": [5, 6],
        "internal_bits": [6, 7],
        "fraction_bits": [1, 2],
    }

    geometry_kind: ClassVar[Any] = ListGeometry
    most_paths: ClassVar[int] = MAX_LONG_LIST_SIZE
    metric_headroom: ClassVar[int] = 1
    """The bits by which a metric is wider than an LLR, unless `metric_bits` is given."""

    options: ListOptions

    def settled_options(self) -> dict[str, Any]:
        check_list(self.precoder, self.options.list_size, self.options.adaptive, self.most_paths)
        interleave = self.config.interleave or _DEFAULT_INTERLEAVE
        own = {"interleave": interleave, "metric_bits": self.metric_bits}
        return super().settled_options() | own

    @property
    def metric_bits(self) -> int:
        return self.options.metric_bits or self.number_format.internal_bits + self.metric_headroom

    @property
    def forks(self) -> Forks:
        return FullForks(self.precoder, self.options.list_size)

    def leaves(self) -> list[tuple[int, int]]:
        return self.forks.leaves

    def block_decoder(self) -> ListDecoder:
        limit, first_try = llr_limit(self.number_format), None
        if self.options.adaptive:
            first_try = SuccessivePass(self.precoder.plain, limit, fast=True, jobs=1)
        limits = self.number_format.internal_limit, low_bits(self.metric_bits)
        return ListDecoder(self.precoder, self.forks, *limits, first_try)

    def reference(self, exact: bool, jobs: int | None) -> FloatAlgorithm:
        options = self.options
        return float_list(self.config.code, options.list_size, options.adaptive, exact, jobs)

    def check_hardware(self) -> None:
        name = f"{self.name} decoder"
        require_hardware_length(name, self.code.n, 2 * LEAF_BITS, MAX_HARDWARE_LENGTH)
        self.check_options_have_a_core()

    def check_options_have_a_core(self) -> None:
        if self.options.adaptive:
            raise InputError("only the model decodes adaptively; the core always runs the list")
        self.check_core_size()

    def check_core_size(self) -> None:
        check_list_core(self.options.list_size, self.config.parallelism)

    @cached_property
    def geometry(self) -> Any:
        self.check_hardware()
        crc_bits, parity_bits = len(self.precoder.crc_places), self.precoder.parity_bits
        return self.geometry_for(self.code.n, crc_bits, parity_bits, self.code.systematic)

    def geometry_for(
        self, n: int, crc_bits: int, parity_bits: int, systematic: bool, **more: int
    ) -> Any:
        """The datapath that holds any code within these limits."""
        return self.geometry_kind(
            n=n,
            parallelism=self.config.parallelism,
            interleave=self.config.interleave,
            list_size=self.options.list_size,
            number_format=self.number_format,
            metric_bits=self.metric_bits,
            crc_bits=crc_bits,
            parity_bits=parity_bits,
            systematic=systematic,
            **more,
        )

    @cached_property
    def program(self) -> list[Any]:
        return compile_list_program(self.precoder, self.config.recovery.geometry)

    @property
    def output_layout(self) -> StreamLayout:
        return StreamLayout(self.config.code.k, MESSAGE_LANES)

    @property
    def timing(self) -> Timing:
        beats, k = self.input_beats, self.code.k
        return self.geometry.block_timing(len(self.program), beats, k, k + UNLOADER_GAP)

    @property
    def list_facts(self) -> dict[str, str]:
        return {"List size": str(self.options.list_size), "Path metric bits": str(self.metric_bits)}

    @property
    def facts(self) -> dict[str, str]:
        return super().facts | self.list_facts

    @property
    def advice(self) -> Advice:
        lanes = self.config.parallelism
        narrower = [f"--parallelism {lanes // 2} or less"] if lanes > LEAF_BITS else []
        return Advice(
            smaller=[*narrower, "a smaller --list-size", "fewer --internal-bits"],
            faster=interleaved_speed_advice(self.config.interleave, self.most_interleave),
        )
