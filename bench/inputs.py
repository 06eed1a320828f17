"""Inputs that a careless reader or report is slow on: python bench/inputs.py"""

import tempfile
from contextlib import suppress
from pathlib import Path

from measure import duration, fastest, run_parts, table

import beamfront as bf

FILLERS = ("1", " ", '"', "1 ", "(", "#", "1,")


def refusal_seconds(path, filler):
    """Long lines make a regular expression that backtracks take minutes."""
    path.write_text(("x" + filler * 9000 + "?\n") * 5 + "1 2 3 5\n5 1 9 7\n")

    def read():
        with suppress(bf.InputError):
            bf.read_design(path, wavelength=0.5)
            raise AssertionError(f"lines of {filler!r} were read as a design")

    return fastest(read, 0)


def report_seconds(path):
    space = bf.ThinnedLinear(1000, steer_deg=20)
    problem = bf.Synthesis(space, [bf.ElementCount(), bf.NullDepth(at_deg=[30])], bf.Directivity())
    result = bf.optimize(problem, bf.algorithms.NSGA2(population=1000, generations=30), seed=1)
    return len(result), fastest(lambda: bf.plot.report(path, result, overwrite=True), 0)


def inputs():
    with tempfile.TemporaryDirectory() as folder:
        refusal = max(refusal_seconds(Path(folder, "junk.csv"), filler) for filler in FILLERS)
        designs, report = report_seconds(Path(folder, "report.html"))
    rows = [
        ["Refusing a table with lines of 9,000 junk fields", duration(refusal), "under 3 s"],
        [f"The report of {designs} designs of 1,000 slots", duration(report), "under 2 s"],
    ]
    table("Awkward inputs", ["Work", "Measured", "Target"], rows)


if __name__ == "__main__":
    run_parts({"inputs": inputs})
