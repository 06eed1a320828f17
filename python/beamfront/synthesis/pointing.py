"""Keeping the beam where it was steered. Levels count from the peak, wherever a search moves it."""

import math

import numpy as np

from .. import _core
from ..metrics import PointingLoss, Requirement
from ..spaces import DesignSpace

DEFAULT_LOSS_DB = 0.5


def pointing_limit(space: DesignSpace) -> Requirement | None:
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
    return PointingLoss().at_most(_attainable_loss_db(space))


def _attainable_loss_db(space: DesignSpace) -> float:
    """The default, or just above the least loss of some plain designs if none of them meets it."""
    native = space._native()
    problem = _core.Problem.synthesis(native, [PointingLoss()._native(space._layout)], [False], [])
    even = np.linspace(0, 1, 5)[:, None] * np.ones(len(native.lower))
    least = math.inf
    for shares in [*even, *np.random.default_rng(0).random((8, len(native.lower)))]:
        x = np.minimum(native.lower + shares * (native.upper - native.lower), native.upper)
        least = min(least, problem.measure(x[None])[0].item())
        if least <= DEFAULT_LOSS_DB:
            return DEFAULT_LOSS_DB
    return math.ceil(10 * least + 0.2) / 10
