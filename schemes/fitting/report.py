"""A fitted model, and how well it fits data that it has not seen."""

import json
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ...golden.base.distributions import Reals

_STRETCH, _FEWEST_STRETCHES = 1024, 16
_PLAINLY_UNEVEN, _DEVIATIONS, _PLAIN_SHARE = 1.5, 5, 0.05


@dataclass(frozen=True)
class Fit:
    """A scheme's model, fitted to the first four fifths of some data and tried on the rest.

    `scheme` is the preset's name, and `keys` are what its TOML file sets. `symbols` is how many
    values of each file were used. The three scores are the model's surprise in bits a symbol, for
    which lower is better: `fitted_bits` on the part that it was fitted to, `held_out_bits` on the
    rest, and `preset_bits` for the preset's own model on that rest, or None if the preset has other
    alphabets. For real samples they are of a density, and so may be negative. `unevenness` is the
    deviation of the surprise between stretches of 1,024 symbols, over what the model would give:
    about 1 for data that fits, or None if the data is too short. `notes` say what does not fit.
    """

    scheme: str
    keys: dict[str, Any]
    symbols: int
    fitted_bits: float
    held_out_bits: float
    preset_bits: float | None
    unevenness: float | None
    notes: list[str] = field(default_factory=list)

    def to_toml(self) -> str:
        """The text of a file for `load_scheme` and `scheme run`."""
        keys = {"scheme": self.scheme} | self.keys
        return "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())


class Estimate(NamedTuple):
    """What a recipe makes of its columns."""

    keys: dict[str, Any]
    surprises: Reals
    """In bits, of every symbol, held out or not."""
    preset_surprises: Reals | None = None
    typical_surprises: Reals | None = None
    """Of data that the model itself gave, if its symbols are not independent."""
    notes: tuple[str, ...] = ()


def training_size(symbols: int) -> int:
    return symbols - symbols // 5


def rounded(values: Any) -> Any:
    """As plain numbers that are short enough to read, and still sum to 1."""
    return np.vectorize(lambda value: float(f"{value:.8g}"))(values).tolist()


def _stretch_deviation(surprises: Reals) -> float:
    whole = surprises[: len(surprises) - len(surprises) % _STRETCH]
    return float(whole.reshape(-1, _STRETCH).mean(axis=1).std(ddof=1))


def _usual_deviation(estimate: Estimate) -> float:
    if estimate.typical_surprises is None:
        return float(estimate.surprises.std() / np.sqrt(_STRETCH))
    return _stretch_deviation(estimate.typical_surprises)


def scored(name: str, estimate: Estimate, keys: dict[str, Any]) -> Fit:
    surprises, notes, unevenness = estimate.surprises, list(estimate.notes), None
    split = training_size(len(surprises))
    fitted, held_out = float(surprises[:split].mean()), float(surprises[split:].mean())
    if len(surprises) >= _STRETCH * _FEWEST_STRETCHES:
        usual = max(1e-9, _usual_deviation(estimate))
        unevenness = _stretch_deviation(surprises) / usual
        chance = _DEVIATIONS * usual * np.sqrt(_STRETCH / (len(surprises) - split))
        if abs(held_out - fitted) > chance + _PLAIN_SHARE * abs(fitted):
            notes.append("The last fifth of the data follows another law than the rest")
        if unevenness > _PLAINLY_UNEVEN:
            notes.append(
                "Some stretches of the data are much harder than others, so more blocks will fail "
                "than a design allows for. Lower its block_error, or give it a safer rate"
            )
    preset = estimate.preset_surprises
    preset_bits = None if preset is None else float(preset[split:].mean())
    return Fit(name, keys, len(surprises), fitted, held_out, preset_bits, unevenness, notes)
