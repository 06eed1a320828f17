"""Radars, subarrays, near fields and yield: python bench/systems.py [cases] [yield]"""

from large import case_table
from measure import THREADS, duration, run_parts, table, timed

import beamfront as bf

CASES = (
    *("mimo-4x4", "mimo-5x7", "mimo-9x16", "mimo-12x16", "subarray-line", "tiles-16"),
    *("fewest-line", "fewest-plane", "focus-disc", "fed-surface", "yield-line", "yield-dense"),
)


def cases():
    case_table("Radars, subarrays, near fields and yield", CASES)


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
    run_parts({"cases": cases, "yield": panel_for_yield})
