"""Which problems are convex."""

from ..metrics import Metric
from ..metrics.terms import (
    FieldBound,
    FieldFloor,
    HalfPowerWidth,
    MeanPower,
    PolarizationTargets,
    PortBound,
    PositionFunction,
    holds_beam,
)
from ..spaces import FreeWeights
from ..synthesis.problem import BaseProblem
from ..synthesis.synthesis import Synthesis
from .power_program import solves_as_power
from .widened import widened

MOST_OBJECTIVES = 3
LEAST_POINTING_LOSS_DB = 0.001


def why_not_convex(problem: BaseProblem) -> str | None:
    """None when `problem` is a convex one."""
    if not isinstance(problem, Synthesis) or not isinstance(problem.space, FreeWeights):
        return 'it solves only for the weights of a given layout (kind = "free-weights")'
    if problem._design_yield:
        return "it takes no design_yield; memetic does"
    if problem.space.feed or problem.space._layout.distance_wl:
        return "it takes no feed and no near field; memetic takes those"
    if problem.space._is_limited:
        return (
            "it takes a complex weight for each site, with no vary or subarrays; memetic takes "
            "those"
        )
    if problem.space.is_sparse and problem.space._layout._mount.varies:
        return "it chooses sites only among elements that face one way; memetic takes any"
    if problem.conditions and problem.conditions.field_of_view_deg is not None:
        return "it takes no field_of_view_deg; memetic does"
    if solves_as_power(problem):
        return None
    reasons = [
        *(_not_a_goal(problem, metric, upward=False) for metric in problem.minimize),
        *(_not_a_goal(problem, metric, upward=True) for metric in problem.maximize),
    ]
    for requirement in problem.requirements:
        metric, terms = requirement.metric, problem._terms(requirement.metric)
        for upward, limit in ((False, requirement.at_most), (True, requirement.at_least)):
            if limit is None:
                continue
            reasons.append(_not_convex(problem, metric, upward))
            if holds_beam(terms) and limit < LEAST_POINTING_LOSS_DB:
                reasons.append(f"{requirement}: allow at least {LEAST_POINTING_LOSS_DB} dB")
            if (
                isinstance(terms, MeanPower | HalfPowerWidth | PortBound)
                and not terms.scale.in_decibels
                and limit <= 0
            ):
                reasons.append(f"{requirement}: the limit must be above 0")
    if widened(problem) is None:
        reasons.append(_why_not_under_conditions(problem))
    if (count := len(traded_objectives(problem))) > MOST_OBJECTIVES:
        reasons.append(f"it trades at most {MOST_OBJECTIVES} objectives, not {count}")
    return next((reason for reason in reasons if reason), None)


def squints(problem: Synthesis) -> bool:
    conditions = problem.conditions
    return conditions is not None and conditions.steering == "phase" and conditions._tones != (1.0,)


def _why_not_under_conditions(problem: Synthesis) -> str | None:
    """None if a ConditionSampler can serve this problem."""
    layout = problem.space._layout
    if layout._mount.varies or (squints(problem) and layout.view == "sphere"):
        lacks = "elements that share one pattern and face one way, and for squint a line or a plane"
    elif getattr(problem.space, "is_sparse", False):
        lacks = "all sites, unless the elements are isotropic and the range is a cone"
    elif refused := [m.name for m in problem.metrics.values() if not _is_one_patch(problem, m)]:
        lacks = f"no sum of levels and no reflection, as in {', '.join(refused)}"
    else:
        return None
    return f"under conditions it takes {lacks}; memetic takes any"


def _is_one_patch(problem: Synthesis, metric: Metric) -> bool:
    terms = problem._terms(metric)
    if isinstance(terms, FieldBound):
        return terms.worst or len(terms.points) + len(terms.zones) == 1
    return not (isinstance(terms, PortBound) and terms.reflected)


def sets_polarization(problem: Synthesis, metric: Metric) -> bool:
    """Such a metric is held at zero by equalities, and takes no part in the trade."""
    return isinstance(problem._terms(metric), PolarizationTargets)


def traded_objectives(problem: Synthesis) -> list[Metric]:
    goals = problem.minimize + problem.maximize
    return [metric for metric in goals if not sets_polarization(problem, metric)]


def _not_a_goal(problem: Synthesis, metric: Metric, upward: bool) -> str | None:
    terms = problem._terms(metric)
    if isinstance(terms, HalfPowerWidth) or holds_beam(terms):
        return f"{metric.name} can be a requirement (at_most), but is no convex objective"
    return _not_convex(problem, metric, upward)


def _not_convex(problem: Synthesis, metric: Metric, upward: bool) -> str | None:
    terms = problem._terms(metric)
    if isinstance(terms, PositionFunction) and terms.counts:
        return f"{metric.name} is not convex in the weights; memetic searches it"
    if isinstance(terms, FieldFloor):
        return (
            f"{metric.name} is convex only on an evenly spaced line, with one objective and only "
            "limits on levels beside it"
        )
    is_amplitude = (
        isinstance(terms, PortBound) and not terms.reflected and problem.space.element.ports == 1
    )
    if not is_amplitude and not isinstance(
        terms, FieldBound | MeanPower | HalfPowerWidth | PolarizationTargets
    ):
        return f"{metric.name} is not convex in the weights"
    assert terms
    if isinstance(terms, FieldBound) and terms.reference == "isotropic":
        return f"{metric.name} in dBi is not convex in the weights"
    if upward != terms.scale.inverse:
        return f"{'raising' if upward else 'lowering'} {metric.name} is not a convex problem"
    if isinstance(terms, FieldBound | MeanPower) and terms.reference == "nothing":
        return f"{metric.name} with normalized = false depends on the scale of the weights"
    if any(region.excludes_main_lobe for region in terms.regions):
        return f"{metric.name} is convex only over a fixed region; give beyond_deg or beyond_uv"
    return None
