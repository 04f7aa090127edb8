"""The variances, gains and correlations of the Gaussian schemes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...golden.base.distributions import Reals
from ...golden.base.errors import InputError
from .report import Estimate, rounded, training_size
from .sampling import Column

# Beyond these the data is plainly not what the schemes take it for. A Gaussian's kurtosis is 3.
_MEAN_OFF, _KURTOSIS, _CORRELATION, _VARIANCE_OFF, _DEVIATIONS = 0.1, 4.0, 0.1, 0.2, 5


def _training(values: Reals) -> Reals:
    return values[..., : training_size(values.shape[-1])]


def _samples(columns: Sequence[Column]) -> Reals:
    return np.array([column.values for column in columns], float)


class _Noise:
    """Samples that are taken to be Gaussian, with a mean of zero."""

    def __init__(self, what: str, values: Reals) -> None:
        self._what, self._values = what, values
        self.deviation = float(np.sqrt(np.mean(_training(values) ** 2)))
        if not self.deviation > 1e-9:
            raise InputError(f"{what} is zero throughout; check the order of the files")

    def surprises(self, deviation: float | None = None) -> Reals:
        variance = (deviation or self.deviation) ** 2
        bits = (self._values**2 / variance + np.log(2 * np.pi * variance)) / np.log(4)
        return bits.reshape(-1, bits.shape[-1]).sum(axis=0)

    def notes(self) -> tuple[str, ...]:
        scaled, notes = self._values / self.deviation, []
        chance = _DEVIATIONS / np.sqrt(scaled.size)
        if abs(mean := scaled.mean()) > _MEAN_OFF + chance:
            notes.append(f"The mean of {self._what} is {mean * self.deviation:.3g}; take it off")
        if (kurtosis := np.mean(scaled**4) / np.mean(scaled**2) ** 2) > _KURTOSIS + 5 * chance:
            notes.append(
                f"The tails of {self._what} are heavy: its kurtosis is {kurtosis:.1f}, and a "
                "Gaussian's is 3"
            )
        return tuple(notes)


def _independent(noises: dict[str, _Noise], preset: Any, **more: float) -> Estimate:
    """Each noise's deviation is the key of its name."""
    keys = {key: noise.deviation for key, noise in noises.items()} | more
    return Estimate(
        {key: rounded(value) for key, value in keys.items()},
        np.sum([noise.surprises() for noise in noises.values()], axis=0),
        np.sum([noise.surprises(getattr(preset, key)) for key, noise in noises.items()], axis=0),
        notes=tuple(note for noise in noises.values() for note in noise.notes()),
    )


def source(columns: Sequence[Column], preset: Any) -> Estimate:
    return _independent({"sigma": _Noise("the source", _samples(columns)[0])}, preset)


def source_with_side(columns: Sequence[Column], preset: Any) -> Estimate:
    """The distortion to aim at is the same share of the unknown part as in the preset."""
    x, y = _samples(columns)
    side, unknown = _Noise("the side information", y), _Noise("the source less the side's", x - y)
    distortion = preset.distortion * (unknown.deviation / preset.sigma_z) ** 2
    estimate = _independent({"sigma_y": side, "sigma_z": unknown}, preset, distortion=distortion)
    correlation = np.mean((x - y) * y) / (side.deviation * unknown.deviation)
    if abs(correlation) <= _CORRELATION + _DEVIATIONS / np.sqrt(len(x)):
        return estimate
    note = f"The side information would tell more if it were multiplied by {x @ y / (y @ y):.2g}"
    return estimate._replace(notes=(*estimate.notes, note))


def dirty_paper(columns: Sequence[Column], preset: Any) -> Estimate:
    x, state, y = _samples(columns)
    noises = {
        "sigma_i": _Noise("the interference", state),
        "sigma_z": _Noise("the noise", y - x - state),
    }
    return _independent(noises, preset, power=float(np.mean(_training(x) ** 2)))


def _joint_surprises(samples: Reals, rho: float) -> Reals:
    covariance = (1 - rho) * np.eye(len(samples)) + rho
    distances = (samples * np.linalg.solve(covariance, samples)).sum(axis=0)
    return (distances + np.linalg.slogdet(2 * np.pi * covariance)[1]) / np.log(4)


def correlated_sources(columns: Sequence[Column], preset: Any) -> Estimate:
    samples, count = _samples(columns), len(columns)
    noises = [_Noise(column.name, row) for column, row in zip(columns, samples, strict=True)]
    notes = [note for noise in noises for note in noise.notes()] + [
        f"The scheme takes a variance of 1; divide {column.name} by {noise.deviation:.4g}"
        for column, noise in zip(columns, noises, strict=True)
        if abs(noise.deviation**2 - 1) > _VARIANCE_OFF
    ]
    pairs = np.atleast_2d(np.corrcoef(_training(samples)))[np.triu_indices(count, 1)]
    if np.ptp(pairs) > _CORRELATION:
        notes.append(
            f"The correlations go from {pairs.min():.2f} to {pairs.max():.2f}, and the scheme "
            "takes them to be equal"
        )
    rho = float(np.clip(pairs.mean(), -0.9999 / (count - 1), 0.9999))
    return Estimate(
        {"rho": rounded(rho), "sources": count},
        _joint_surprises(samples, rho),
        _joint_surprises(samples, preset.rho),
        notes=tuple(notes),
    )


def gains(inputs: Sequence[Column], outputs: Sequence[Column], preset: Any) -> Estimate:
    """By least squares. The receivers share one deviation of their noise."""
    sent, received = np.array([column.symbols() for column in inputs], float), _samples(outputs)
    table, _, rank, _ = np.linalg.lstsq(_training(sent).T, _training(received).T, rcond=None)
    if rank < len(inputs):
        raise InputError("the senders' inputs move together; record them sending unrelated symbols")
    noise, own = _Noise("the noise", received - table.T @ sent), np.array(preset.gains, float)
    is_comparable = own.shape == table.T.shape
    return Estimate(
        {"gains": rounded(table.T), "sigma": rounded(noise.deviation)},
        noise.surprises(),
        _Noise("", received - own @ sent).surprises(preset.sigma) if is_comparable else None,
        notes=noise.notes(),
    )
