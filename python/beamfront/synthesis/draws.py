"""How many built copies judge a design for yield, during a search and after it."""

import math
from dataclasses import dataclass

# One survey of a design during a search may take about so many nanoseconds, as the core counts.
_SURVEY_WORK = 1.5e8
_SEARCH_TRIALS = (60, 4000)
_FRESH_PER_SEARCH_TRIAL = 2.5
# The search aims this many standard errors above the asked yield, so that fresh draws confirm it.
_AIM = 2.4
_Z_95 = 1.96


@dataclass(frozen=True)
class Draws:
    trials: int
    seed: int
    share: float

    @classmethod
    def for_search(cls, asked: float, trial_cost: float, objectives: int) -> "Draws":
        least, most = _SEARCH_TRIALS
        # A rarer failure takes more draws to see.
        rarity = max(0.1 / (1 - asked), 1)
        # A front has many designs to judge.
        budget = min(_SURVEY_WORK / trial_cost, most) / min(objectives, 2)
        trials = int(max(least * rarity, budget * math.sqrt(rarity)))
        variance = asked * (1 - asked) * (1 + 1 / _FRESH_PER_SEARCH_TRIAL) / trials
        return cls(trials, 0, min(asked + _AIM * math.sqrt(variance), (2 + asked) / 3))

    def fresh(self, asked: float, run_seed: int) -> "Draws":
        """Those that the search never saw."""
        return Draws(int(_FRESH_PER_SEARCH_TRIAL * self.trials), fresh_seed(run_seed), asked)


def fresh_seed(run_seed: int) -> int:
    return run_seed % 2**62 + 1


def confidence_interval(share: float, trials: int) -> tuple[float, float]:
    """Wilson's, at 95%."""
    spread = _Z_95**2 / trials
    half = math.sqrt(spread * share * (1 - share) + spread**2 / 4)
    low, high = ((share + spread / 2 + side) / (1 + spread) for side in (-half, half))
    return max(low, 0.0), min(high, 1.0)
