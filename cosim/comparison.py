"""Float, golden and RTL error rates on the same noise."""

import hashlib
import json
import logging
from collections.abc import Callable
from dataclasses import replace

from ..golden import (
    Channel,
    Checkpoint,
    Cluster,
    Decoder,
    Estimate,
    FloatDecoder,
    InputError,
    StopRule,
    estimate_error_rates,
)
from ..golden.cores.decoder.base import AnyDecoderConfig
from ..golden.decoders.soft_bits.scaling import LlrScale
from ..hdl import Verilog, to_verilog
from .harnesses import BREAK_EVEN_CLOCKS, check_harness, has_yosys
from .native import RtlDecoder
from .sliced import SlicingError, is_built
from .snapshot import Snapshot, take_snapshot
from .tools import find_compiler, find_verilator

_log = logging.getLogger(__name__)


def _is_long(golden: Decoder, channel: Channel, stop: StopRule, seed: int) -> bool:
    """Whether the point is worth a build of the sliced harness. The model soon finds that out."""
    enough = max(1, BREAK_EVEN_CLOCKS // golden.config.cycles_per_frame)
    if stop.max_frames <= enough:
        return False
    trial = replace(stop, max_frames=enough)
    point = estimate_error_rates(
        golden.config.code, channel, {"golden": golden}, stop=trial, seed=seed, jobs=1
    )
    return point.fewest_errors < stop.min_errors


def _design_record(own: Snapshot | None) -> dict[str, str | None]:
    """A checkpoint's settings are the caller's, who cannot know all that a design reads."""
    return {"sha256": own and hashlib.sha256(json.dumps(own.identity).encode()).hexdigest()}


def _check_design(checkpoint: Checkpoint, point_name: str, design: dict[str, str | None]) -> None:
    stored = checkpoint.state(f"Verilog at {point_name}")
    if stored not in (None, design):
        raise InputError(
            f"{checkpoint.path} is of other Verilog: the source, or a file that it reads, has "
            "changed; restore it, or start again without resuming"
        )
    if stored is None and design["sha256"] and checkpoint.state(point_name):
        _log.warning(
            "%s is from a release whose sliced harness skipped assertions and translate_off code. "
            "If your Verilog has any, start again without resuming",
            checkpoint.path,
        )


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
    harness: str = "auto",
    timeout_cycles: int = 0,
) -> Estimate:
    """Measure one point for the decoder of `config`, with counts for "float", "golden" and "rtl".

    The result's `mismatched_frames` counts the frames on which golden and RTL differ in any bit or
    in their CRC verdict, and its `diagnosis` says where and why.

    `exact` gives the float decoder the box-plus f in place of min-sum.
    `llr_scale` is for golden and RTL; float, as the reference, keeps the true LLRs. `verilog`
    replaces the generated source. `harness` is one of `HARNESSES`, and changes no count. A core
    that hangs or stops its simulation raises `HardwareFault`, which names the frame. A slower core
    of your own may take `timeout_cycles` clocks between two beats.

    `channel`, `stop`, `seed`, `cluster`, `checkpoint` and `on_progress` are as for
    `estimate_error_rates`.
    """
    check_harness(harness)
    reference = FloatDecoder.beside(config, exact=exact, jobs=1)
    golden, stop = Decoder(config, llr_scale=llr_scale, jobs=1), stop or StopRule()
    config.check_hardware()
    find_verilator()
    find_compiler()
    source = take_snapshot(verilog or to_verilog(config))
    point_name = f"{channel.name} {channel.parameter}"
    design = _design_record(source if verilog else None)
    if checkpoint:
        _check_design(checkpoint, point_name, design)

    def measure(chosen: str) -> Estimate:
        rtl = RtlDecoder(
            config,
            verilog=source,
            llr_scale=llr_scale,
            jobs=1,
            harness=chosen,
            timeout_cycles=timeout_cycles,
        )
        used = None

        def note_progress(point: Estimate) -> None:
            nonlocal used
            used = chosen
            if checkpoint:
                checkpoint.record(f"Verilog at {point_name}", lambda: design)
            if on_progress:
                on_progress(point)

        point = estimate_error_rates(
            config.code,
            channel,
            {"float": reference, "golden": golden, "rtl": rtl},
            stop=stop,
            seed=seed,
            jobs=jobs,
            cluster=cluster,
            checkpoint=checkpoint,
            must_agree=("golden", "rtl"),
            on_progress=note_progress,
        )
        return replace(point, harness=used)

    if harness != "auto":
        return measure(harness)
    if has_yosys() and (is_built(source) or _is_long(golden, channel, stop, seed)):
        try:
            return measure("sliced")
        except SlicingError as error:
            _log.warning("%s. Going on with that", error)
    return measure("verilator")
