"""What the SC architectures share: their model, which does not depend on a core's shape."""

from itertools import accumulate
from typing import ClassVar

from ...decoders.protocol import FixedPointAlgorithm
from ...decoders.stages import llr_limit
from ...decoders.successive import FixedPointSc, ScDecoder, needs_no_stages
from ...decoders.tree import list_leaves
from .architecture import Architecture


class SuccessiveCancellation(Architecture):
    is_fast: ClassVar[bool]
    """Whether it decides whole nodes, as Fast-SSC does."""
    takes_wide_sums = True

    def block_decoder(self) -> ScDecoder:
        return ScDecoder(self.precoder, llr_limit(self.number_format), fast=self.is_fast)

    def model(self, jobs: int | None) -> FixedPointAlgorithm:
        code = self.config.code
        if needs_no_stages(code):
            return FixedPointSc(code, self.number_format, fast=self.is_fast, jobs=jobs)
        return super().model(jobs)

    def leaves(self) -> list[tuple[int, int]]:
        sizes = list_leaves(self.precoder.plain.information_mask, fast=self.is_fast)[:, 0].tolist()
        return list(zip(accumulate(sizes, initial=0), sizes, strict=False))

    @property
    def decisions(self) -> str:
        return f"{'fast' if self.is_fast else 'sc'}, {self.config.recovery.arithmetic}"
