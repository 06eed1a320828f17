"""The HTML report: one page that needs no network and no Matplotlib."""

from __future__ import annotations

import base64
import hashlib
import html
import json
from collections.abc import Mapping
from importlib import resources
from string import Template
from typing import TYPE_CHECKING

import numpy as np

from .. import _checks
from .._atomic import PathLike, atomic_write
from .._checks import Floats
from ..arrays.array import Array
from ..errors import InputError, InputTypeError
from ..metrics.base import Metric, measure
from ..plot._front import picked_row
from ..plot._sampling import checked_array
from ..plot._statistics import check_tolerance
from ..solve.result import Result
from ..synthesis.synthesis import Synthesis
from . import chart_data, sections

if TYPE_CHECKING:
    from ..analysis.tolerance import Tolerance

_SCRIPTS = ("charts.js", "field.js", "front.js", "design.js", "conditions.js", "report.js")


def report(
    path: PathLike,
    result: Result,
    *,
    index: int | None = None,
    published: Mapping[str, Array] | None = None,
    tolerance: Tolerance | None = None,
    spec: str = "",
    command: str = "",
    overwrite: bool = False,
) -> None:
    """Write a page on which any design of the front can be inspected, opening at row `index`.

    `published` designs are measured with the problem's metrics and shown beside it. `tolerance`
    should be that of row `index`. `spec` and `command` are quoted as the way to repeat the run.
    """
    pick = picked_row(result, index)
    for name, text in (("spec", spec), ("command", command)):
        if not isinstance(text, str):
            raise InputTypeError(f"{name} = {_checks.show(text)}: must be some text")
    if tolerance is not None:
        check_tolerance(tolerance)
    rivals, rival_values = _measured(result, published)
    values = np.vstack([result.measured, rival_values])
    data = chart_data.payload(result, pick, rivals, values, tolerance)
    if length := result.problem.length_unit:
        data["length"] = {"name": length.name, "perWl": length.per_wl}
        for column in [*data["columns"], *data["histograms"]]:
            column["label"] = column["label"].replace("(λ)", f"({length})")
    comparison = (
        sections.published_section(result, pick, list(rivals), rival_values) if rivals else ""
    )
    script = '\n"use strict";\n' + "\n".join(map(_asset, _SCRIPTS))
    page = Template(_asset("report.html")).substitute(
        title=html.escape(result.problem.title or "beamfront report"),
        summary=sections.summary(result),
        status=sections.status(result, pick, tolerance),
        requirements=sections.requirements(result, pick),
        published=comparison,
        tolerance=sections.tolerance_section(tolerance, pick, length) if tolerance else "",
        reproduce=sections.reproduce(result, spec, command),
        style=_asset("report.css"),
        # With no "<" in it, no text of a user's can end the script element.
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    with atomic_write(path, overwrite=overwrite) as file:
        file.write(page.encode(errors="replace"))


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath("page", name).read_text(encoding="utf-8")


def _measured(
    result: Result, published: Mapping[str, Array] | None
) -> tuple[dict[str, Array], Floats]:
    """The published designs, aimed as the problem's are, and a row of metric values for each."""
    problem = result.problem
    if published is not None and not isinstance(published, Mapping):
        raise InputTypeError(f"published = {_checks.show(published)}: must map labels to arrays")
    if not published:
        return {}, np.empty((0, len(problem.names)))
    if not isinstance(problem, Synthesis):
        raise InputError("published designs need a Synthesis, whose metrics can measure them")
    rivals = {}
    for label, given in published.items():
        array = checked_array(f"published[{label!r}]", given)
        beam = array.beam_deg or problem.space.beam_deg
        rivals[str(label)] = array._aimed(beam, array._asked_view or problem.space.view)
    rows = [
        [_value(problem, m, array) for m in problem.metrics.values()] for array in rivals.values()
    ]
    return rivals, np.array(rows)


def _value(problem: Synthesis, metric: Metric, array: Array) -> float:
    """NaN where the metric has no meaning for this array."""
    try:
        metric._check_fit(array)
        return measure(metric, array, problem._conditions_of(metric))
    except ValueError:
        return np.nan
