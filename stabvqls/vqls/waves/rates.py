"""One set of rates for every model. docs/method.md has the gradient that they weigh, and how they were tuned."""

from typing import NamedTuple

SPARSE = 6
"""The most rows of a mode that the rates are tuned for."""


class Rates(NamedTuple):
    """Costs are in units of a typical error's. A mode's degree counts its rows, in threes."""

    # A step.
    rate: float = 0.0172
    degree_power: float = 2.61
    """A mode's rate falls with its degree to this power."""
    damping: float = 0.0253
    noise: float = 0.02
    overshoot: float = 0.0418
    """How far past 0 or 1 a mode may be pushed, which it must come back from before it moves."""
    smooth: float = 0.106
    cusp: float = 0.545
    growth: float = 0.0368
    fading: float = 0.00965
    cap: float = 2.71
    cap_power: float = 0.628
    """Of the degree."""
    well: float = 2.16
    loosening: float = 1.68

    # The slope.
    slope: float = 3.8
    cost_power: float = 1.33
    slope_power: float = -0.223
    """Of the degree."""
    disorder: float = 0.277
    """Its relative spread, drawn anew for each mode, lane and wave."""
    tilt: float = 0.984
    """The share of it that is gone when a wave ends."""
    marginal: float = 0.486
    """How far a mode counts on partners that are not on."""
    bonus: float = 1.1
    """How far it counts on one that is."""
    most_relief: float = 1.5

    # Waking.
    every: int = 7
    """The steps from one review and splice to the next."""
    alert: float = -1.06
    """The gradient below which a mode wakes."""
    margin: float = 0.87
    """The share of its slope that heat must overcome for the gradient to be looked at."""
    drowsy: float = 0.953
    """The share of the overshoot at which it falls asleep."""
    lit: float = 0.07
    """The amplitude at which its partners hear of it."""
    settling: float = 24.8
    """The steps before a mode that is on may sleep, or a wave may end early."""

    # The start of a wave.
    steps: float = 33.4
    lengthening: float = 3.19
    """How much longer a late wave is."""
    flatten: float = 0.182
    """How much of the slope a late wave's lane may lack."""
    ramp: float = 6.0
    """The wave that counts as half late."""
    restart: float = 0.218
    """The share of the lanes that start from the best solution or its rival."""
    challenge: float = 0.42
    """The share of those that take the rival."""
    fresh: float = 0.0818
    """The share of the lanes that start at 0."""
    loyalty: float = 0.784
    inheritance: float = 0.748
    """The factors on a restart, and on a lane's own last state."""
    shun: float = 0.269
    """How much steeper a lane may make the best solution's modes."""
    calming: float = 1.0
    """While rows stay violated, lanes move faster. At 1 they also go on from where they are, and lose the share
    `quieting` of their disorder. At -1 they gain as much."""
    quieting: float = 0.58

    # Patience, in waves.
    patience: float = 2.84
    dissent: float = 1.5
    """The number of dissenting lanes that earns half of that."""
    more: float = 5.83
    doubt: float = 1.76
    """A rival earns `more` at a gap of 0, and nothing at a gap of `doubt`."""
    stubborn: float = 0.151
    """What each wave before the last change adds to the factor on patience."""
    surprise: float = 0.8
    usual: float = 0.7
    most_surprise: float = 0.7
    """That factor grows with the square of the cost's excess over `usual` standard deviations, but by no more
    than this for each unit of cost: few errors leave little to find."""
    reach: float = 16.0
    widening: float = 0.4
    """The rows that open for each one that asks, and how many more with each wave."""
    waves: float = 150.0
    most_steps: int = 2**62

    def with_budget(self, effort: float, max_steps: int | None) -> "Rates":
        return self._replace(
            patience=effort * self.patience,
            more=effort * self.more,
            waves=max(effort, effort**0.5) * self.waves,
            most_steps=min(self.most_steps, int(max_steps or self.most_steps)),
        )

    def fitted(self, row_length: float, degree: float, has_pairs: bool) -> "Rates":
        """For a model with this typical length of a row, and this mean number of rows to a mode."""
        crowding = min(max(row_length, 3), 40) / 16
        # Both pairs and the long chains of a graph make lighter solutions harder to come upon.
        patience, more = (1, 1) if has_pairs else (1.4, 0.6) if degree <= 2 else (0.6, 0.3)
        return self._replace(
            rate=self.rate * crowding**-0.26,
            # Noise spreads with the modes that a flip disturbs, and a little too much of it melts every lane.
            noise=self.noise * (18 / max(row_length * degree, 18)) ** 2,
            slope=self.slope * crowding**0.20,
            fading=self.fading * crowding**0.28,
            inheritance=self.inheritance * crowding**0.19,
            # A graph is stuck on a lone violated row, which has to wander. Other models are stuck in one large tangle.
            calming=self.calming * min(max((degree - 2.4) / 0.6, -1), 1),
            patience=self.patience * patience,
            more=self.more * more,
            # On dense columns, late waves only stumble on heavy solutions.
            waves=self.waves * min(max((SPARSE / max(degree, 1)) ** 6, 0.03), 1),
        )
