"""Confidence intervals, at 95%."""

TAIL = 0.025
"""The chance of lying beyond each end."""


def binomial_interval(events: int, trials: int) -> tuple[float, float]:
    """The exact (Clopper-Pearson) 95% interval of a probability."""
    from scipy.special import betaincinv

    low = betaincinv(events, trials - events + 1, TAIL) if events else 0.0
    high = betaincinv(events + 1, trials - events, 1 - TAIL) if events < trials else 1.0
    return float(low), float(high)
