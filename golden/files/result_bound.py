"""The normal approximation that belongs beside a stored curve."""

from ..base.atomic import PathLike
from ..base.errors import InputError
from ..channels import (
    AwgnChannel,
    BinaryErasureChannel,
    BinarySymmetricChannel,
    Channel,
    RayleighChannel,
    normal_approximation,
)
from .code_file import code_from_json
from .versioned import Json, read_json

_GAUSSIAN = {kind.name: kind for kind in (AwgnChannel, RayleighChannel)}
_DISCRETE = {kind.name: kind for kind in (BinarySymmetricChannel, BinaryErasureChannel)}


def read_bound(path: PathLike, axis: str) -> list[tuple[float, float]]:
    """For each point of the JSON result at `path`, its value on `axis` and the best FER there."""
    result = read_json(path, "result")
    try:
        code = code_from_json(result["config"]["code"])
        return sorted(
            (point[axis], normal_approximation(_channel(result, point, code.rate), code.n, code.k))
            for point in result["points"]
        )
    except (KeyError, TypeError):
        raise InputError(f"{path} does not say which code and channel it is for") from None


def _channel(result: Json, point: Json, rate: float) -> Channel:
    if result["channel"] in _DISCRETE:
        return _DISCRETE[result["channel"]](point["probability"])
    modulation = result.get("modulation") or "bpsk"
    return _GAUSSIAN[result["channel"]](point["ebn0_db"], rate, modulation=modulation)
