"""What every reader returns: one port's far field at one frequency, as the file sampled it."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..._checks import Complexes, Floats
from ...errors import InputError

TABLE_BYTES = 2**30
_FREE_SPACE_OHMS = 376.730313

Level = Literal["realized gain", "gain", "directivity"]


@dataclass(frozen=True)
class Samples:
    """`fields` has shape (thetas, phis, parts), and |`scale` * fields|^2 is the `level`.

    `in_volts` says that the fields are r E in peak volts, so that a power turns them into gain.
    `source_volts` is the voltage of the one source that drove them, whose phase is taken out.

    A file that states a frame gives the `origin_m` of its phases and its `axes` in the model. A
    grid whose pole is not +z has `grid_axes`. `doubts` are notes that are also warned of.
    """

    theta_deg: Floats
    phi_deg: Floats
    fields: Complexes
    frequency_hz: float | None = None
    port: str = ""
    level: Level | None = None
    scale: float = 1.0
    in_volts: bool = False
    source_volts: float | None = None
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    level_is_assumed: bool = False
    origin_m: tuple[float, ...] = (0.0, 0.0, 0.0)
    axes: Floats | None = None
    grid_axes: Floats | None = None


def gain_scale(power_w: float) -> float:
    """The factor from r E in peak volts to the square root of gain."""
    return math.sqrt(2 * math.pi / (_FREE_SPACE_OHMS * power_w))


def refuse_oversized(values: float) -> None:
    if 16 * values > TABLE_BYTES:
        raise InputError(
            f"the patterns would take {16 * values / 2**30:.3g} GiB, and the limit is "
            f"{TABLE_BYTES / 2**30:g} GiB; export fewer frequencies or a coarser grid"
        )


def from_pairs(columns: Floats) -> Complexes:
    """Complex columns from real and imaginary ones side by side."""
    return columns[:, 0::2] + 1j * columns[:, 1::2]


def from_polar(magnitude: Floats, phase_deg: Floats) -> Complexes:
    return np.asarray(magnitude * np.exp(1j * np.radians(phase_deg)), np.complex128)


def from_decibels(level_db: Floats) -> Floats:
    if level_db.max() > 300:
        raise InputError(f"a level of {level_db.max():g} dB is too high to be one in dB")
    return 10 ** (level_db / 20)


def gridded(
    theta: Floats, phi: Floats, fields: Complexes, *, names: tuple[str, str] = ("theta", "phi")
) -> tuple[Floats, Floats, Complexes]:
    """Rows in any order as a table over theta and phi."""
    if (largest := max(np.abs(theta).max(), np.abs(phi).max())) > 720:
        raise InputError(f"an angle of {largest:g} degrees: angles must be from -720 to 720")
    thetas, row = np.unique(theta.round(6), return_inverse=True)
    phis, column = np.unique(phi.round(6), return_inverse=True)
    cell = row * phis.size + column
    filled, first, again = np.unique(cell, return_index=True, return_inverse=True)
    if filled.size < thetas.size * phis.size:
        gap = int(np.argmax(np.append(filled, -1) != np.arange(filled.size + 1)))
        raise InputError(
            f"no row has {names[0]} = {thetas[gap // phis.size]:g} and {names[1]} = "
            f"{phis[gap % phis.size]:g}: the file is cut short, or its directions are not a grid "
            f"of every {names[0]} with every {names[1]}"
        )
    table = fields[first]
    differs = np.abs(table[again] - fields).max(axis=1) > 1e-3 * np.abs(fields).max()
    for at in np.flatnonzero(differs)[:1]:
        raise InputError(
            f"{names[0]} = {theta[at]:g} and {names[1]} = {phi[at]:g} come twice with different "
            "fields; export one port and one variation to a file"
        )
    return thetas, phis, table.reshape(thetas.size, phis.size, -1)
