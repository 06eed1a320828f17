"""front.csv: the figures and the decision vector of each design."""

import csv
import io
from collections.abc import Iterable

from .._atomic import PathLike, atomic_write
from ..reading.text import csv_safe
from ..solve.result import Result


def write_front(
    path: PathLike, result: Result, rows: Iterable[int] | None = None, *, overwrite: bool = False
) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    variables = [f"x{i + 1}" for i in range(result.X.shape[1])]
    writer.writerow([*map(csv_safe, result.problem.names), "feasible", "index", *variables])
    feasible = result.feasible
    for row in range(len(result)) if rows is None else rows:
        writer.writerow(
            [*result.measured[row].tolist(), int(feasible[row]), row, *result.X[row].tolist()]
        )
    with atomic_write(path, overwrite=overwrite) as file:
        file.write(text.getvalue().encode())
