"""One taper for all beams and frequencies, as a problem at broadside.

Over a cone and a band, the sidelobes of a flat array of isotropic elements fill a ring of its array
factor. That ring is the visible space of a larger array, which takes the same weights.
"""

from dataclasses import replace

from ..metrics import Metric
from ..metrics.terms import FieldBound, holds_beam, weighs_power
from ..spaces import FreeWeights
from ..synthesis.synthesis import Synthesis


def widened(problem: Synthesis) -> Synthesis | None:
    """A problem with no conditions that has the same solutions, or None if there is none."""
    space, conditions = problem.space, problem.conditions
    if conditions is None:
        return problem
    assert isinstance(space, FreeWeights)
    layout, scale = space._layout, None
    stand_ins: dict[Metric, Metric] = {}
    for metric in problem.metrics.values():
        terms = problem._terms(metric)
        if holds_beam(terms) or weighs_power(terms):
            stand_ins[metric] = metric
            continue
        if (
            not isinstance(terms, FieldBound)
            or not hasattr(metric, "beyond_uv")
            or not terms.regions[0].follows_beam
            or terms.regions[0].has_beams
        ):
            return None
        ring = conditions._native(layout).disc(layout._native(), terms.regions[0])
        if ring is None or not ring[0] or layout.positions_wl[:, 2].any() or space.beam_deg[0]:
            return None
        scale = ring[1]
        stand_ins[metric] = replace(metric, beyond_deg=None, beyond_uv=ring[0] / scale)  # type: ignore[call-arg]
    if scale is None:
        return None
    return Synthesis(
        replace(space, positions_wl=layout.positions_wl * scale),
        [stand_ins[metric] for metric in problem.minimize],
        [stand_ins[metric] for metric in problem.maximize],
        [
            replace(requirement, metric=stand_ins[requirement.metric])
            for requirement in problem.require
        ],
        pick=problem.pick,
    )
