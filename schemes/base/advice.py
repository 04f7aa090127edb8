"""What a user should know of a run, beyond its figures."""

from .calibration import BudgetedScheme
from .run import SchemeResult
from .scheme import Scheme

_POOR_SHARE = 0.25
_NO_RATE = 1e-6


def notes_on(scheme: Scheme, result: SchemeResult) -> list[str]:
    if not isinstance(scheme, BudgetedScheme):
        return []
    notes, promised = [], scheme.promised_block_error
    if promised is None:
        notes.append(
            f"block_error does not bound the block error, since {scheme._why_no_block_error}"
        )
    elif result.counts.fer_interval[0] > promised:
        notes.append(f"That misses block_error = {promised:g}; ask for less to make up for it")
    if not scheme._has_given_rates:
        notes += _poor_rates(scheme, result)
    return notes


def _poor_rates(scheme: Scheme, result: SchemeResult) -> list[str]:
    remedy = "raise n or block_error"
    if scheme.is_source_code:
        rate, limit = sum(result.rates), sum(result.limits.values())
        is_poor = _NO_RATE < limit < _POOR_SHARE * rate
        return (
            [f"This design sends {rate / limit:.1f} times its limit; {remedy}"] if is_poor else []
        )
    return [
        f"{name} is only {rate / limit:.0%} of its limit; {remedy}"
        for rate, (name, limit) in zip(result.rates, result.limits.items(), strict=True)
        if limit > _NO_RATE and rate < _POOR_SHARE * limit
    ]
