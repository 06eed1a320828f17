"""Lines with free gaps."""

from dataclasses import dataclass

import numpy as np

from .. import _checks, _core, limits
from .._checks import Floats
from ..arrays.array import Array
from ..errors import InputError
from .counts import CountedSpace
from .starts import amplitudes_within, free_elements

_MOST_FOR_NEAREST_DESIGN = 32


@dataclass(frozen=True)
class SpacedLinear(CountedSpace):
    """A line whose gaps, and with `amplitude` = (low, high) its amplitudes, are free.

    `centre_spacing_wl` gives the centre gap of a symmetric line with an even count its own range.
    The decision vector holds the gaps and then the amplitudes: from the centre outward when
    symmetric, else along +x.

    With `elements` = (fewest, most) the count is searched too. It then leads the vector, and the
    rest are shares of their ranges.
    """

    kind = "spaced-linear"
    spacing_wl: tuple[float, float]
    symmetric: bool = False
    amplitude: tuple[float, float] | None = None
    centre_spacing_wl: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self._check_count():
            return
        self._set(
            spacing_wl=_gap_range("spacing_wl", self.spacing_wl),
            symmetric=_checks.flag("symmetric", self.symmetric),
        )
        if self.amplitude is not None:
            self._set(amplitude=_checks.interval("amplitude", self.amplitude, 0, 1e6))
            _checks.positive("the upper amplitude", self.amplitude[1])
        if self.centre_spacing_wl is not None:
            self._set(centre_spacing_wl=_gap_range("centre_spacing_wl", self.centre_spacing_wl))
            if not self.symmetric or self.elements % 2:
                raise InputError("centre_spacing_wl needs symmetric = true and an even count")
        longest = (self.elements - 1) * self.spacing_wl[1]
        _checks.number("the longest aperture in wavelengths", longest, 0, limits.LINE_APERTURE_WL)
        self._check_one_port()
        self._check_beam()

    def _takes_count(self, count: int) -> bool:
        return self.centre_spacing_wl is None or count % 2 == 0

    @property
    def _farthest_places(self) -> Floats:
        widest = max(self.spacing_wl[1], (self.centre_spacing_wl or (0, 0))[1])
        return np.array([[(int(np.max(self.elements)) - 1) * widest / 2, 0, 0]])

    def _outline(self) -> Floats:
        return np.array([0.0, 1.0])

    @property
    def _tapers_freely(self) -> bool:
        return self.amplitude is not None and self.amplitude[0] == 0

    @property
    def _least_aperture_at_count(self) -> float:
        # Programs rely on getting the nearest design of a short line, which takes only seconds.
        if self.elements <= _MOST_FOR_NEAREST_DESIGN:
            return 0.0
        return (
            int(self.elements - 2) * self.spacing_wl[0]
            + (self.centre_spacing_wl or self.spacing_wl)[0]
        )

    def _encode_at_count(self, array: Array) -> Floats:
        positions, amplitudes = free_elements(array, self.elements)
        order = np.argsort(positions[:, 0], kind="stable")
        parts = [np.diff(positions[order, 0])]
        if self.amplitude is not None:
            parts.append(amplitudes_within(amplitudes[order], self.amplitude))
        if self.symmetric:
            parts = [(part + part[::-1])[len(part) // 2 :] / 2 for part in parts]
        return np.concatenate(parts)

    def _native_at_count(self) -> _core.Space:
        return _core.Space.spaced(
            self.elements,
            self.symmetric,
            self.spacing_wl,
            self.centre_spacing_wl or self.spacing_wl,
            self.amplitude,
            self._mounting,
        )


def _gap_range(name: str, value: object) -> tuple[float, float]:
    pair = [value, value] if _checks.floats(name, value).ndim == 0 else value
    gaps = _checks.interval(name, pair, 0, limits.LINE_APERTURE_WL)
    if gaps[0] == 0:
        raise InputError(f"{name} = {_checks.show(value)}: a gap must be above 0")
    return gaps
