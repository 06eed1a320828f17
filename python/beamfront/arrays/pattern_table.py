"""Sampled patterns made ready to interpolate: each without the phase of its own centre."""

import warnings
from collections.abc import Sequence

import numpy as np

from .. import _core
from .._checks import Complexes, Floats
from ..errors import PatternWarning
from .pattern_grid import spherical_axes
from .phase_centre import phase_centres

# The rms error of interpolation, as a share of the rms field, above which a grid is too coarse.
_TOLERATED_ERROR = 0.01
# Midway between samples a cubic errs by 3/128 of the fourth difference, and one that leaves a
# sample out misses it by 1/6 of that difference.
_MIDWAY_SHARE = 6 * 3 / 128
# Of many patterns, only these many of the waviest are checked against their grid.
_CHECKED = 4


class PatternTable:
    """`fields` has shape (tones, patterns, thetas, phis, 1 or 2).

    `guesses` are where the patterns' phase centres may lie, the likeliest first. Lengths are in
    wavelengths at the design frequency.
    """

    def __init__(
        self,
        theta_deg: Floats,
        phi_deg: Floats,
        fields: Complexes,
        tones: Sequence[float] = (1.0,),
        guesses: Sequence[Floats] = (np.zeros((1, 3)),),
    ) -> None:
        self._theta, self._phi, self._tones = theta_deg, phi_deg, tones
        outward, down, across = spherical_axes(theta_deg[:, None], phi_deg)
        self._tables: list[Complexes] = []
        self._centres_wl = np.zeros((*fields.shape[:2], 3))
        self._turns = np.zeros(fields.shape[:2])
        self._rates = np.zeros(fields.shape[:2])
        for at, tone in enumerate(tones):
            # Parts along x, y and z are smooth at the poles, where E-theta and E-phi are not.
            table = np.empty(
                (*outward.shape[:2], 2 * fields.shape[4] - 1, len(fields[at])), complex
            )
            for n, field in enumerate(fields[at]):
                is_scalar = field.shape[-1] == 1
                table[..., n] = (
                    field if is_scalar else field[..., :1] * down + field[..., 1:] * across
                )
            starts = [*self._centres_wl[:at][-1:], *guesses]
            centres = phase_centres(outward, table, [tone * start for start in starts])
            for n, centre in enumerate(centres):
                smooth = table[..., n] * np.exp(-2j * np.pi * (outward @ centre))[..., None]
                table[..., n], self._rates[at, n] = smooth, self._rate(smooth)
            if at:
                self._turns[at] = self._turns[at - 1] + _turns_between(
                    self._tables[-1], table, self._turns[at - 1]
                )
                table *= np.exp(-2j * np.pi * self._turns[at])
            self._tables.append(table)
            self._centres_wl[at] = centres / tone

    def _rate(self, field: Complexes) -> float:
        """The rms rate at which a pattern changes, per radian."""
        rates = [
            np.diff(field, axis=0) / np.radians(np.diff(self._theta))[:, None, None],
            np.diff(field, axis=1) / np.radians(np.diff(self._phi))[:, None],
        ]
        total = np.vdot(field, field).real + 1e-300
        return float(np.sqrt(max(np.vdot(rate, rate).real for rate in rates) / total))

    @property
    def design_centres_wl(self) -> Floats:
        """Each pattern's phase centre at the frequency that is nearest to the design's."""
        return np.asarray(self._centres_wl[np.argmin(np.abs(np.subtract(self._tones, 1)))])

    @property
    def detail_wl(self) -> float:
        """Twice the aperture that changes as fast: one of size D turns at pi D a radian."""
        return float(np.clip(0.6 * self._rates.max(), 1, 100))

    def native(
        self, detail_wl: float, offsets_wl: Floats | float = 0.0, across_poles: bool = True
    ) -> _core.Element:
        """`offsets_wl` are where each pattern's phases count from, seen from its site."""
        places = (self._centres_wl + offsets_wl) * np.reshape(self._tones, (-1, 1, 1))
        rows = np.concatenate([places, self._turns[..., None]], axis=-1)
        centres = list(rows) if rows.any() else []
        return _core.Element.table(
            self._theta, self._phi, self._tables, self._tones, across_poles, detail_wl, centres
        )

    def warn_if_coarse(self, name: str) -> None:
        waviest = np.argsort(self._rates, axis=None)[-_CHECKED:]
        error, axis, step = max(
            found
            for tone, n in zip(*np.unravel_index(waviest, self._rates.shape), strict=True)
            for found in self._errors(self._tables[tone][..., n])
        )
        if error > _TOLERATED_ERROR:
            warnings.warn(
                f"{name} turns too fast for its {step:g} degree steps in {axis}, even about its "
                f"own phase centre: between samples the field may be off by {error:.0%} or more. "
                "Export it on a finer grid",
                PatternWarning,
                stacklevel=2,
            )

    def _errors(self, field: Complexes) -> list[tuple[float, str, float]]:
        """The rms error of interpolating along each axis, with that axis and its longest step."""
        area = np.sqrt(np.sin(np.radians(self._theta)) + 1e-9)[:, None, None]
        size = float(np.linalg.norm(area * field)) + 1e-300
        down = area[2:-2] * _missed_by_neighbours(self._theta, field)
        wrapped = np.arange(-2, len(self._phi) + 2)
        laps, columns = np.divmod(wrapped, len(self._phi))
        phi = self._phi[columns] + 360 * laps
        around = _missed_by_neighbours(phi, (area * field).swapaxes(0, 1)[columns])
        return [
            (_MIDWAY_SHARE * float(np.linalg.norm(missed)) / size, axis, np.diff(angles).max())
            for missed, axis, angles in ((down, "theta", self._theta), (around, "phi", phi))
        ]


def _turns_between(below: Complexes, above: Complexes, taken_out: Floats) -> Floats:
    """How far each port's delay turns its phase, which would cancel between two frequencies."""
    products = np.array(
        [np.vdot(below[..., n], above[..., n]) for n in range(below.shape[-1])]
    ) * np.exp(-2j * np.pi * taken_out)
    # Whole turns are unknown. They do no harm as long as all ports count the same number.
    shared = np.angle(products.sum())
    return np.asarray((shared + np.angle(products * np.exp(-1j * shared))) / (2 * np.pi))


def _missed_by_neighbours(knots: Floats, values: Complexes) -> Complexes:
    """Each inner sample less the cubic through the two on either side of it."""
    inner = np.arange(2, len(knots) - 2)
    missed, sides = values[inner], (-2, -1, 1, 2)
    for side in sides:
        others = [knots[inner + other] for other in sides if other != side]
        weight = np.prod([(knots[inner] - x) / (knots[inner + side] - x) for x in others], axis=0)
        missed = missed - weight[:, None, None] * values[inner + side]
    return missed
