"""Keeping the beam where it was steered. Levels count from the peak, wherever a search moves it."""

import math
from collections.abc import Sequence

import numpy as np

from .. import _core
from ..metrics import PointingLoss, Requirement
from ..spaces import DesignSpace

DEFAULT_LOSS_DB = 0.5


def pointing_limit(space: DesignSpace, require: Sequence[Requirement]) -> Requirement | None:
    """The limit that a problem gets if it has none of its own, or None if the beam cannot move."""
    if space.moves_beam:
        return PointingLoss().at_most(DEFAULT_LOSS_DB)
    if space.element.kind == "isotropic":
        return None
    # The array factor peaks at the beam, so the loss is at most that of one element alone.
    alone = np.zeros(len(space._layout), complex)
    alone[0] = 1
    if PointingLoss()(space._layout._with(alone)) <= DEFAULT_LOSS_DB:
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
