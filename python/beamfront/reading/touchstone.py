"""Scattering matrices from Touchstone files, through scikit-rf."""

import io
from pathlib import Path

import numpy as np

from .._atomic import PathLike
from .._checks import Complexes, Floats
from ..errors import InputError
from .text import read_text
from .units import frequency_hz


def read_scattering(path: PathLike, frequency: float | str | None) -> tuple[Floats, Complexes]:
    """The frequencies in multiples of `frequency`, and a matrix for each."""
    try:
        from skrf.io.touchstone import Touchstone
    except ImportError:
        raise InputError(
            f"{path}: reading Touchstone needs scikit-rf; install beamfront with the extra "
            '"touchstone"'
        ) from None
    try:
        stream = io.StringIO(read_text(path))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    # The name's ending gives the number of ports.
    stream.name = Path(path).name
    try:
        hertz, matrices = Touchstone(stream).get_sparameter_arrays()
    except (
        ValueError,
        IndexError,
        KeyError,
        AttributeError,
        TypeError,
        ZeroDivisionError,
    ) as error:
        raise InputError(f"{path}: not a whole Touchstone file ({error})") from None
    if not len(hertz) or not np.isfinite(matrices).all():
        raise InputError(f"{path}: it holds no finite scattering parameters")
    if frequency is None and len(hertz) > 1:
        raise InputError(
            f"{path}: it has {len(hertz)} frequencies, from {hertz[0]:g} to {hertz[-1]:g} Hz; "
            "give the design frequency"
        )
    return np.asarray(
        hertz / (hertz[0] if frequency is None else frequency_hz(frequency))
    ), np.asarray(matrices)
