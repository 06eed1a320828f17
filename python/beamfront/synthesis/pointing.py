"""Keeping the beam where it was steered. Levels count from the peak, wherever a search moves it."""

import math
from collections.abc import Sequence

import numpy as np

from .. import _core
from ..metrics import LobeImbalance, Metric, NullDepth, PointingLoss, Requirement
from ..metrics.terms import FieldBound, FieldFloor, TwinLobes, holds_beam
from ..spaces import DesignSpace

DEFAULT_LOSS_DB = 0.5
_IMBALANCE_DB = 0.005
_DIFFERENCE_NULL_DB = -60


def beam_limits(
    space: DesignSpace, metrics: Sequence[Metric], require: Sequence[Requirement]
) -> list[Requirement]:
    """What a problem is held to beside its own requirements, by its kind of beam."""
    layout, required = space._layout, [requirement.metric for requirement in require]
    terms = [metric._terms(layout) for metric in metrics]
    if any(holds_beam(metric._terms(layout)) for metric in required):
        return []
    keepers = list(dict.fromkeys(filter(None, (metric._beam_limit() for metric in metrics))))
    has_null = any(
        isinstance(form, FieldBound)
        and form.null
        and form.reference == "peak"
        and not form.polarization
        and (np.abs(form.points - layout._view.beam).max(axis=1) < 1e-9).any()
        for form in terms
    )
    if any(isinstance(form, FieldFloor) for form in terms):
        is_open = len(keepers) == 1 and not any(
            isinstance(metric, PointingLoss) for metric in required
        )
        return [keepers[0].at_most(DEFAULT_LOSS_DB)] if is_open else []
    if (
        space.moves_beam
        and space.element.ports == 1
        and (has_null or any(isinstance(form, TwinLobes) for form in terms))
    ):
        balances = [
            metric.at_most(_IMBALANCE_DB)
            for metric in keepers or [LobeImbalance()]
            if metric not in metrics
        ]
        return balances + (
            [] if has_null else [NullDepth([space.beam_deg]).at_most(_DIFFERENCE_NULL_DB)]
        )
    limit = _pointing_limit(space, require)
    return [limit] if limit else []


def _pointing_limit(space: DesignSpace, require: Sequence[Requirement]) -> Requirement | None:
    """The limit that a problem gets if it has none of its own, or None if the beam cannot move."""
    if space.moves_beam:
        return PointingLoss().at_most(DEFAULT_LOSS_DB)
    if space.element.kind == "isotropic":
        return None
    if space._layout._mount.varies:
        return PointingLoss().at_most(_attainable_loss_db(space, require))
    # The array factor peaks at the beam, so the loss is at most that of one element alone.
    layout = space._layout.virtual()
    alone = np.zeros(len(layout), complex)
    alone[0] = 1
    if PointingLoss()(layout._with(alone)) <= DEFAULT_LOSS_DB:
        return None
    return PointingLoss().at_most(_attainable_loss_db(space, require))


def _attainable_loss_db(space: DesignSpace, require: Sequence[Requirement]) -> float:
    """The default, or more where even plain designs that suit the requirements come near to it."""
    native, layout = space._native(), space._layout
    held = [r for r in require if r.metric._terms(layout)]
    problem = _core.Problem.synthesis(
        native,
        [metric._native(layout) for metric in (PointingLoss(), *(r.metric for r in held))],
        [False],
        [(column, *r.bounds) for column, r in enumerate(held, 1)],
    )
    even = np.linspace(0, 1, 5)[:, None] * np.ones(len(native.lower))
    shares = np.vstack([even, np.random.default_rng(0).random((8, len(native.lower)))])
    X = np.minimum(native.lower + shares * (native.upper - native.lower), native.upper)
    values, G = problem.measure(X)
    misses = (G > 0).sum(axis=1)
    least = float(values[misses == misses.min(), 0].min())
    # A taper widens the beam, and about doubles its squint.
    allowed = least + min(least, DEFAULT_LOSS_DB)
    return max(DEFAULT_LOSS_DB, math.ceil(10 * allowed) / 10)
