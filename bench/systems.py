"""Radars, subarrays, near fields and yield: python bench/systems.py [cases] [acoular] [yield]"""

import numpy as np
from large import case_table
from measure import THREADS, duration, race, run_parts, table, timed

import beamfront as bf

CASES = (
    *("mimo-4x4", "mimo-5x7", "mimo-9x16", "mimo-12x16", "subarray-line", "tiles-16"),
    *("fewest-line", "fewest-plane", "focus-disc", "fed-surface", "yield-line", "yield-dense"),
)


def cases():
    case_table("Radars, subarrays, near fields and yield", CASES)


def point_spread():
    """The map of one source at 1 m and 4 kHz, by delay and sum."""
    import acoular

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


def panel_for_yield():
    """A 32 x 32 panel, with and without a design_yield."""
    space, sidelobe = (
        bf.FreeWeights(bf.layouts.rectangular((32, 32), 0.5)),
        bf.PeakSidelobe(beyond_uv=0.1),
    )
    errors = bf.Errors(amplitude_db=0.3, phase_deg=3, design_yield=0.9)
    requests = {
        "Lowest sidelobes": {"minimize": sidelobe},
        "Most gain under -30 dB": {
            "maximize": bf.TaperEfficiency(),
            "require": sidelobe.at_most(-30),
        },
    }

    def row(title, request):
        (nominal, _), (built, result) = (
            timed(
                lambda own=own: bf.optimize(
                    bf.Synthesis(space, errors=own, **request), seed=1, threads=THREADS
                )
            )
            for own in (None, errors)
        )
        assert result.feasible.all()
        return [
            title,
            duration(nominal),
            duration(built),
            f"{built / nominal:.1f}",
            5,
            f"{result.yields[0]:.1%}",
        ]

    table(
        "A 32 x 32 panel for a yield of 90%",
        ["Request", "Nominal", "For yield", "Ratio", "At most", "Yield"],
        (row(*entry) for entry in requests.items()),
    )


if __name__ == "__main__":
    run_parts({"cases": cases, "acoular": point_spread, "yield": panel_for_yield})
