"""Classic amplitude tapers for evenly spaced arrays, as baselines. The largest weight is 1.

`elements` is a count, or (along x, along y) for the product taper of `layouts.rectangular`.
"""

import warnings
from collections.abc import Callable, Sequence

import numpy as np

from .. import _checks, limits
from .._checks import Floats
from .layouts import grid_shape

__all__ = ["chebyshev", "taylor"]


def chebyshev(elements: int | Sequence[int], sidelobe_db: float) -> Floats:
    """Dolph-Chebyshev: every sidelobe at `sidelobe_db` (negative), and the narrowest beam."""
    from scipy.signal.windows import chebwin

    level = _checks.number("sidelobe_db", sidelobe_db, -250, -1)
    with warnings.catch_warnings():
        # SciPy's warning about levels above -45 dB concerns spectral analysis.
        warnings.simplefilter("ignore", UserWarning)
        return _product(elements, lambda count: chebwin(count, -level))


def taylor(elements: int | Sequence[int], sidelobe_db: float, nbar: int = 4) -> Floats:
    """Taylor: about `nbar` - 1 sidelobes near `sidelobe_db` (negative), and falling ones beyond."""
    from scipy.signal import windows

    level = _checks.number("sidelobe_db", sidelobe_db, -250, -1)
    lobes = _checks.integer("nbar", nbar, 1, 100)
    return _product(elements, lambda count: windows.taylor(count, lobes, -level, norm=False))  # type: ignore[call-overload]


def _product(elements: int | Sequence[int], window: Callable[[int], Floats]) -> Floats:
    if np.ndim(elements) == 0:
        weights = window(_checks.integer("elements", elements, 1, limits.ELEMENTS))
    else:
        columns, rows = grid_shape("elements", elements)
        weights = np.outer(window(rows), window(columns)).ravel()
    return np.asarray(weights / np.abs(weights).max())
