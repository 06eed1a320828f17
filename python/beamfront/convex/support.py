"""Which problems are convex."""

from ..metrics import (
    Beamwidth,
    Directivity,
    ElementCount,
    MaskExcess,
    MeanSidelobe,
    Metric,
    NullDepth,
    PeakSidelobe,
    PointingLoss,
    PolarizationError,
    WeightPower,
)
from ..spaces import FreeWeights
from ..synthesis.synthesis import Synthesis

MOST_OBJECTIVES = 3
LEAST_POINTING_LOSS_DB = 0.001

_NORMS = (PeakSidelobe, MeanSidelobe, NullDepth, MaskExcess, WeightPower, Directivity)


def unsupported(problem: Synthesis) -> str | None:
    """Why `problem` is not a convex problem, or None when it is one."""
    if not isinstance(problem.space, FreeWeights):
        return f"it needs free weights on a fixed layout, not {problem.space.kind}"
    reasons = [
        *(_not_a_goal(metric, upward=False) for metric in problem.minimize),
        *(_not_a_goal(metric, upward=True) for metric in problem.maximize),
    ]
    for requirement in problem.requirements:
        metric = requirement.metric
        if requirement.at_most is not None:
            reasons.append(_not_convex(metric, upward=False))
            if isinstance(metric, PointingLoss) and requirement.at_most < LEAST_POINTING_LOSS_DB:
                reasons.append(f"{requirement}: allow at least {LEAST_POINTING_LOSS_DB} dB")
            if isinstance(metric, WeightPower | Beamwidth) and requirement.at_most <= 0:
                reasons.append(f"{requirement}: the limit must be above 0")
        if requirement.at_least is not None:
            reasons.append(_not_convex(metric, upward=True))
    if (count := len(traded_objectives(problem))) > MOST_OBJECTIVES:
        reasons.append(f"it trades at most {MOST_OBJECTIVES} objectives, not {count}")
    return next((reason for reason in reasons if reason), None)


def traded_objectives(problem: Synthesis) -> list[Metric]:
    """The objectives but polarization error, which equalities hold at zero."""
    goals = problem.minimize + problem.maximize
    return [metric for metric in goals if not isinstance(metric, PolarizationError)]


def _not_a_goal(metric: Metric, upward: bool) -> str | None:
    if isinstance(metric, Beamwidth | PointingLoss):
        return f"{metric.name} can be a requirement (at_most), but is no convex objective"
    return _not_convex(metric, upward)


def _not_convex(metric: Metric, upward: bool) -> str | None:
    if isinstance(metric, ElementCount):
        return f"{metric.name} is not convex in the weights; set the array's elements instead"
    if not isinstance(metric, (*_NORMS, Beamwidth, PointingLoss, PolarizationError)):
        return f"{metric.name} is not convex in the weights"
    if upward != isinstance(metric, Directivity):
        return f"{'raising' if upward else 'lowering'} {metric.name} is not a convex problem"
    if not getattr(metric, "normalized", True):
        return f"{metric.name} with normalized = false depends on the scale of the weights"
    if isinstance(metric, PeakSidelobe | MeanSidelobe) and not (
        metric.beyond_deg or metric.beyond_uv
    ):
        return f"{metric.name} is convex only over a fixed region; give beyond_deg or beyond_uv"
    return None
