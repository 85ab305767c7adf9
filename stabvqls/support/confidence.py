"""Error bars on a rate."""

from scipy.special import betaincinv


def rate_interval(hits: int, trials: int) -> tuple[float, float]:
    """The Clopper–Pearson 95% interval, which holds at no hits and at all hits too."""
    low = betaincinv(hits, trials - hits + 1, 0.025) if hits else 0
    high = betaincinv(hits + 1, trials - hits, 0.975) if hits < trials else 1
    return float(low), float(high)
