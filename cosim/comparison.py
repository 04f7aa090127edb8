"""Float, golden and RTL error rates on the same noise."""

from collections.abc import Callable

from ..golden import (
    Channel,
    Checkpoint,
    Cluster,
    Decoder,
    Estimate,
    FloatDecoder,
    StopRule,
    estimate_error_rates,
)
from ..golden.cores.decoder.base import AnyDecoderConfig
from ..golden.decoders.soft_bits.scaling import LlrScale
from ..hdl import Verilog
from .native import RtlDecoder


def compare_error_rates(
    config: AnyDecoderConfig,
    channel: Channel,
    *,
    stop: StopRule | None = None,
    seed: int = 0,
    jobs: int | None = None,
    cluster: Cluster | None = None,
    checkpoint: Checkpoint | None = None,
    exact: bool = False,
    llr_scale: LlrScale = 1,
    verilog: Verilog | None = None,
    on_progress: Callable[[Estimate], None] | None = None,
) -> Estimate:
    """Measure one point for the decoder of `config`, with counts for "float", "golden" and "rtl".

    The result's `mismatched_frames` counts the frames on which golden and RTL differ in any bit or
    in their CRC verdict. `exact` gives the float decoder the box-plus f in place of min-sum.
    `llr_scale` is for golden and RTL; float, as the yardstick, keeps the true LLRs. `verilog`
    replaces the generated source.

    `channel`, `stop`, `seed`, `cluster`, `checkpoint` and `on_progress` are as for
    `estimate_error_rates`.
    """
    decoders = {
        "float": FloatDecoder.beside(config, exact=exact, jobs=1),
        "golden": Decoder(config, llr_scale=llr_scale, jobs=1),
        "rtl": RtlDecoder(config, verilog=verilog, llr_scale=llr_scale, jobs=1),
    }
    return estimate_error_rates(
        config.code,
        channel,
        decoders,
        stop=stop,
        seed=seed,
        jobs=jobs,
        cluster=cluster,
        checkpoint=checkpoint,
        must_agree=("golden", "rtl"),
        on_progress=on_progress,
    )
