"""A point spread function against Acoular's: python bench/acoular_peer.py"""

# Acoular uses its threads only if it is imported before NumPy.
import acoular
import numpy as np
from measure import duration, race, table

import beamfront as bf


def point_spread():
    """The map of one source at 1 m and 4 kHz, by delay and sum."""
    acoular.config.global_caching = "none"
    wavelength = 343 / 4000
    places = bf.layouts.sunflower(64, 0.7 / wavelength)
    grid = acoular.RectGrid(x_min=-0.5, x_max=0.5, y_min=-0.5, y_max=0.5, z=1, increment=0.01)
    microphones = acoular.MicGeom(pos_total=places.T * wavelength)
    steering = acoular.SteeringVector(grid=grid, mics=microphones, steer_type="classic")
    source = 4000
    array, points = bf.Array(places), np.ascontiguousarray(grid.pos.T / wavelength)

    def theirs():
        spread = acoular.PointSpreadFunction(
            steer=steering, freq=4000, grid_indices=np.array([source]), calcmode="single"
        )
        return spread.psf[:, 0]

    def ours():
        return array.point_spread(points[source], points)

    error = np.abs(ours() - theirs() / theirs()[source]).max()
    assert error < 1e-4, error
    their_time, our_time = race(theirs, ours)
    table(
        f"A point spread function: 64 microphones, {len(points):,} points",
        ["Acoular", "beamfront", "Ratio", "Target", "Largest difference"],
        [
            [
                duration(their_time),
                duration(our_time),
                f"{their_time / our_time:.1f}",
                50,
                f"{error:.0e}",
            ]
        ],
    )


if __name__ == "__main__":
    point_spread()
