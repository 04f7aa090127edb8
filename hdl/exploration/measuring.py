"""What a sweep and a search share: measurements that are cached, so that both can be resumed."""

import json
from collections.abc import Callable, Iterable
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

from ... import golden
from ...golden import Channel, Decoder, ErrorCounts, InputError, StopRule, estimate_error_rates
from ...golden.base.cache import cached_build
from ...golden.cores.decoder.base import AnyDecoderConfig
from ...golden.files import code_to_json
from ..synthesis import find_board
from ..synthesis.tools import find_synthesis_tool

# The first of these settles a decoder that is far from the target. A close one needs the last.
_EXPECTED_ERRORS = (8, 50, 400)


def require_router(board: str) -> None:
    if not find_board(board).has_router:
        raise InputError(f"only Vivado can find a clock rate on {board}; choose another board")
    for tool in "yosys", f"nextpnr-{find_board(board).family}":
        find_synthesis_tool(tool)


@cache
def _model_source() -> str:
    """A changed model must not meet an old measurement."""
    return "".join(
        path.read_text("utf-8") for path in sorted(Path(golden.__file__).parent.rglob("*.py"))
    )


def remembered(kind: str, inputs: Iterable[object], measure: Callable[[], Any]) -> Any:
    """What `measure` gives, as JSON, now or in an earlier run of the same model."""

    def build(folder: Path) -> None:
        (folder / "value.json").write_text(json.dumps(measure()))

    folder = cached_build(kind, (*inputs, _model_source()), build)
    return json.loads((folder / "value.json").read_text())


def errors_near(
    config: AnyDecoderConfig, channel: Channel, fer: float, *, seed: int, jobs: int | None
) -> ErrorCounts:
    """Of enough frames to put `fer` outside their 95% interval, or else of 400 / `fer` frames."""

    def measure() -> dict[str, int]:
        decoders, counts = {"": Decoder(config, jobs=1)}, ErrorCounts(config.code.k)
        for errors in _EXPECTED_ERRORS:
            stop = StopRule(min_errors=3 * errors, max_frames=round(errors / fer))
            counts = estimate_error_rates(
                config.code, channel, decoders, stop=stop, seed=seed, jobs=jobs
            ).counts[""]
            low, high = counts.fer_interval
            if not low <= fer < high:
                break
        return asdict(counts)

    inputs = code_to_json(config.code), config.architecture.decisions, repr(channel), fer, seed
    return ErrorCounts(**remembered("errors", inputs, measure))
