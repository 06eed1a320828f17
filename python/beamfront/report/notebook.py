"""What a notebook shows for a result, an array, its figures and a tolerance study."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING

from .._stopping import time_limit
from ..analysis.tolerance import Tolerance
from ..arrays.array import Analysis, Array
from ..arrays.length_unit import LengthUnit
from ..errors import InputError
from ..plot import _overview, _statistics
from ..solve.result import Result
from . import sections

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Showing a value must not hold up the notebook.
_SECONDS = 3.0


def result_html(result: Result) -> str:
    pick = result.index()
    return _joined(
        f"<p><b>{escape(result.problem.title or 'Result')}</b><br>{sections.summary(result)}</p>",
        sections.status(result, pick),
        sections.requirements(result, pick),
        _if_quick("plot()", lambda: _picture(lambda f: _overview.draw_result(f, result, pick))),
    )


def array_html(array: Array) -> str:
    return _joined(
        f"<p><b>{escape(repr(array))}</b></p>",
        _if_quick("analyze()", lambda: analysis_html(array.analyze(), array._length_unit)),
        _if_quick("plot.pattern", lambda: _picture(lambda f: _overview.draw_array(f, array))),
    )


def analysis_html(analysis: Analysis, unit: LengthUnit | None = None) -> str:
    """The lines that `print` gives, under the names of the attributes."""
    rows = [line.split(maxsplit=1) for line in str(analysis).splitlines()]
    for row in rows:
        if unit and row[0] == "aperture_wl":
            row[1] += f" ({unit.show(analysis.aperture_wl)})"
    return _table(rows)


def tolerance_html(study: Tolerance) -> str:
    def draw(figure: Figure) -> None:
        count = len(study.samples)
        columns = min(count, 3)
        rows = -(-count // columns)
        figure.set_size_inches(3.6 * columns, 3.1 * rows)
        axes = [figure.add_subplot(rows, columns, i + 1) for i in range(count)]
        _statistics.tolerance(study, ax=axes)

    summary = escape(_statistics.tolerance_summary(study))
    return _joined(f"<p>{summary}</p>", sections.spread(study), _picture(draw))


def _joined(*parts: str) -> str:
    return f"<div>{''.join(parts)}</div>"


def _table(rows: Iterable[Sequence[str]]) -> str:
    body = "".join(
        f"<tr><th>{escape(name)}</th><td>{escape(' '.join(value))}</td></tr>"
        for name, *value in rows
    )
    return f"<table>{body}</table>"


def _if_quick(call: str, make: Callable[[], str]) -> str:
    try:
        with time_limit(_SECONDS):
            return make()
    except TimeoutError:
        return f"<p><code>{call}</code> takes a while here; call it to see more.</p>"
    except InputError as error:
        return f"<p><code>{call}</code>: {escape(str(error))}</p>"


def _picture(draw: Callable[[Figure], None]) -> str:
    # Not through pyplot, or the notebook would show the figure a second time.
    from matplotlib.figure import Figure

    figure, png = Figure(layout="constrained"), io.BytesIO()
    draw(figure)
    figure.savefig(png, format="png", dpi=90)
    source = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
    return f'<img alt="Plots of the figures above" style="max-width:100%" src="{source}">'
