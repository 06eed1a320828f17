"""Whether the phases of embedded patterns count from one origin, or each from its own element."""

import warnings

import numpy as np

from .._checks import Floats
from ..errors import InputError, PatternWarning

# One reading must leave the centres this much less scattered: as a ratio, and in wavelengths.
_CLEAR_RATIO, _CLEAR_WL = 1.5, 0.05
# Coupling moves a centre by less than this, and by less than this share of the layout's spread.
_STRAY_WL, _STRAY_SHARE = 0.25, 0.6


def counts_from_array(
    given: str | None, files_state_origin: bool, centres_wl: Floats, sites_wl: Floats
) -> bool:
    """`sites_wl` are where the centres belong if the phases count from the array's origin.

    An offset that all centres share changes no level, so only their scatter tells.
    """
    layout = _scatter(sites_wl)
    scatter = {"element": _scatter(centres_wl), "array": _scatter(centres_wl - sites_wl)}
    seems, least, most = min(scatter, key=scatter.__getitem__), *sorted(scatter.values())
    is_clear = most > max(_CLEAR_RATIO * least, least + _CLEAR_WL)
    is_as_stated = files_state_origin and (seems == "array" or not is_clear)
    stated = given or ("array" if is_as_stated else None)
    if stated is None and not is_clear and layout > 1e-6:
        raise InputError(
            'the patterns do not show where their phases count from; give origin = "array" or '
            '"element"'
        )
    if least > max(_STRAY_WL, _STRAY_SHARE * layout):
        _warn(
            f"the phase centres of these patterns lie {least:.3g} wavelengths rms from their "
            f'sites, with origin = "{stated or seems}"; check that the files are in the order of '
            "the layout, and its unit"
        )
    elif is_clear and stated != seems:
        doubt = f'origin = "{stated}" was used, but' if stated else "no origin was given;"
        _warn(f'{doubt} the phases of these patterns count from the "{seems}", by their centres')
    return (stated or seems) == "array"


def _scatter(points: Floats) -> float:
    return float(np.sqrt(points.var(axis=0).sum()))


def _warn(text: str) -> None:
    warnings.warn(text, PatternWarning, stacklevel=3)
