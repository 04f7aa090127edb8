"""`--arch list`: CRC-aided list decoding, on a datapath for each path."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

from ...base.errors import InputError, require_integer
from ...base.integers import low_bits
from ...base.number_format import NumberFormat
from ...decoders.list_decoding import FixedPointList, FullForks, float_algorithm
from ...decoders.list_pass import ListRule, check_list
from ...decoders.list_steps import LEAF_BITS
from ...decoders.protocol import FixedPointAlgorithm, FloatAlgorithm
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

LIST_FORMAT = NumberFormat(channel_bits=6, internal_bits=7, fraction_bits=2)
"""The list decoders' default: one bit wider and finer than `NumberFormat()`."""
MAX_METRIC_BITS = 18

_DEFAULT_LIST_SIZE, _DEFAULT_INTERLEAVE = 8, 4
UNLOADER_GAP = 2
"""Clocks between two frames' payload bits."""


class ListDecoding(Architecture):
    name = "list"
    default_format = LIST_FORMAT
    own_options = ("list_size", "metric_bits", "adaptive")
    most_interleave = max(CUTS)
    takes_checks = True
    takes_pac = True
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

    @property
    def list_format(self) -> NumberFormat:
        """Of the paths' LLRs."""
        return self.config.number_format

    def settled_options(self) -> dict[str, Any]:
        interleave = self.config.interleave or _DEFAULT_INTERLEAVE
        return super().settled_options() | self.settled_list_options() | {"interleave": interleave}

    def settled_list_options(self) -> dict[str, int]:
        config = self.config
        bits, size = config.metric_bits, config.list_size
        bits = self.list_format.internal_bits + self.metric_headroom if bits is None else bits
        size = _DEFAULT_LIST_SIZE if size is None else size
        return {
            "metric_bits": require_integer("metric bits", bits, 2, MAX_METRIC_BITS),
            "list_size": check_list(config.code, size, config.adaptive, self.most_paths),
        }

    def model(self, jobs: int | None) -> FixedPointAlgorithm:
        config = self.config
        sizes = config.number_format, config.list_size
        return FixedPointList(config.code, *sizes, self.rule, adaptive=config.adaptive, jobs=jobs)

    @property
    def rule(self) -> ListRule:
        config = self.config
        limits = config.number_format.internal_limit, low_bits(config.metric_bits)
        return ListRule(FullForks(config.code, config.list_size), *limits)

    def yardstick(self, exact: bool, jobs: int | None) -> FloatAlgorithm:
        config = self.config
        return float_algorithm(config.code, config.list_size, config.adaptive, exact, jobs)

    @property
    def decisions(self) -> str:
        paths = f"{self.config.list_size} paths with {self.config.metric_bits}-bit metrics"
        return f"{super().decisions}, {paths}"

    def check_hardware(self) -> None:
        n = self.config.code.n
        require_hardware_length(f"{self.name} decoder", n, 2 * LEAF_BITS, MAX_HARDWARE_LENGTH)
        self._check_options_have_a_core()

    def _check_options_have_a_core(self) -> None:
        if self.config.adaptive:
            raise InputError("only the model decodes adaptively; the core always runs the list")
        check_list_core(self.config.list_size, self.config.parallelism)

    @cached_property
    def geometry(self) -> Any:
        code = self.config.code
        crc_bits, parity_bits = len(code.precoder.crc_places), code.precoder.parity_bits
        return self._geometry_for(code.n, crc_bits, parity_bits, code.systematic)

    def _geometry_for(
        self, n: int, crc_bits: int, parity_bits: int, systematic: bool, **more: int
    ) -> Any:
        self.check_hardware()
        config = self.config
        return self.geometry_kind(
            n=n,
            parallelism=config.parallelism,
            interleave=config.interleave,
            list_size=config.list_size,
            number_format=self.list_format,
            metric_bits=config.metric_bits,
            crc_bits=crc_bits,
            parity_bits=parity_bits,
            systematic=systematic,
            **more,
        )

    @cached_property
    def program(self) -> list[Any]:
        return compile_list_program(self.config.code.precoder, self.geometry)

    @property
    def output_layout(self) -> StreamLayout:
        return StreamLayout(self.config.code.k, MESSAGE_LANES)

    @property
    def timing(self) -> Timing:
        beats, k = self.config.input_layout.beats, self.config.code.k
        return self.geometry.block_timing(len(self.program), beats, k, k + UNLOADER_GAP)

    @property
    def list_facts(self) -> dict[str, str]:
        config = self.config
        return {"List size": str(config.list_size), "Path metric bits": str(config.metric_bits)}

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
