"""Large arrays: python bench/large.py [cases] [sizes]. `sizes` redraws docs/sizes.png."""

import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from measure import in_process, run_parts, table
from quality import JUDGE, SEEDS, picked, run_case

import beamfront as bf

CASES = (
    *("line-78", "line-400", "line-1000", "disc-100", "disc-200", "disc-500"),
    *("thinned-disc-25", "thinned-disc-100", "panel-64"),
)
OBJECTIVE = '[[minimize]]\nmetric = "peak-sidelobe"\n'


def case_table(title, names):
    def rows():
        for case in names:
            results, seconds, megabytes, met = zip(*(run_case(case, s) for s in SEEDS), strict=True)
            scores = np.sort([picked(result) for result in results])
            yield [
                f"`{case}`",
                *(f"{score:.2f}" for score in scores[[2, -1]]),
                f"{np.median(seconds):.1f} s",
                f"{max(megabytes):.0f} MB",
                f"{sum(met)} of {len(met)}" if JUDGE.exists() else "not judged",
            ]

    header = ["Case", "Median, dB", "Worst", "Time", "Memory", "Target met"]
    table(f"{title}, seeds 1 to 5", header, rows())


def cases():
    case_table("The large cases", CASES)


def plane(side):
    array = f'kind = "thinned-planar"\nslots = [{side}, {side}]\nelements = {side * side // 2}'
    return f"[array]\n{array}\n{OBJECTIVE}beyond_uv = {3 / side}"


def line(count):
    array = f'kind = "spaced-linear"\nelements = {count}\nspacing_wl = [0.5, 10]'
    aperture = f'[[require]]\nmetric = "aperture"\nat_most = {0.75 * count}'
    return f"[array]\n{array}\n{OBJECTIVE}beyond_uv = {2 / count}\n{aperture}"


FAMILIES = {
    "Side of a half-filled square plane": (plane, (16, 24, 32, 46, 48, 80, 128, 200)),
    "Elements of a line with free gaps": (line, (50, 100, 200, 400, 800, 1500, 3000)),
}


def run_spec(text):
    with tempfile.TemporaryDirectory() as folder:
        spec = Path(folder, "spec.toml")
        spec.write_text(text)
        words = ("-m", "beamfront", "run", str(spec), "--seed", "1", "--out", folder)
        seconds, megabytes, _ = in_process(*words)
        return picked(bf.load_result(Path(folder, "result.npz"))), seconds, megabytes


def sizes():
    figure, axes = plt.subplots(3, 2, figsize=(8, 6), sharex="col", layout="constrained")
    labels = ("Peak sidelobe (dB)", "Time (s)", "Memory (MB)")
    for column, (title, (spec, counts)) in zip(axes.T, FAMILIES.items(), strict=True):
        runs = np.array([run_spec(spec(count)) for count in counts])
        table(title, ["Size", *labels], np.column_stack([counts, runs.round(2)]))
        for plot, values, label in zip(column, runs.T, labels, strict=True):
            plot.semilogx(counts, values, "o-")
            plot.set_ylabel(label)
            plot.set_ylim(bottom=0 if values.min() > 0 else None)
            plot.grid(alpha=0.3)
        ticks = [count for count in counts if count != 46]
        column[-1].set_xticks(ticks, map(str, ticks))
        column[-1].set_xticks([], minor=True)
        column[-1].set_xlabel(title)
    figure.savefig(Path(__file__).parents[1] / "docs" / "sizes.png", dpi=90)


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (cases, sizes)})
