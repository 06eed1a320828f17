"""The parts of the report that are plain HTML, and so can be read with scripts turned off."""

from __future__ import annotations

import json
import math
import re
from dataclasses import replace
from html import escape
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._checks import Floats
from ..arrays.length_unit import LengthUnit
from ..plot._marks import limits_of
from ..plot._scales import UNIT_SIGNS, units_of
from ..plot._statistics import percent, tolerance_summary
from ..solve.result import Result
from ..synthesis.problem import BaseProblem
from ..synthesis.synthesis import Synthesis

if TYPE_CHECKING:
    from ..analysis.tolerance import Tolerance

_LONGEST_DESCRIPTION = 20_000
_FOR_THE_PICK = " for the pick"
_LOW_YIELD = 0.9


class Demand(NamedTuple):
    """One row of the requirements table: an objective, a requirement or a limit of the pick."""

    column: int
    text: str
    low: float = -math.inf
    high: float = math.inf


def demands(problem: BaseProblem) -> list[Demand]:
    names, units = problem.names, units_of(problem)
    rows = [Demand(i, "maximize" if up else "minimize") for i, up in enumerate(problem.maximized)]
    rules = [(name, bounds, _FOR_THE_PICK) for name, bounds in problem.pick.bounds.items()]
    if isinstance(problem, Synthesis):
        rules[:0] = [(problem.name_of(r.metric), r.bounds, "") for r in problem.requirements]
    for name, bounds, scope in rules:
        rows.append(
            Demand(
                names.index(name),
                _bounds(bounds, units[name], problem.length_unit) + scope,
                *bounds,
            )
        )
    return rows


def unit_suffix(unit: str) -> str:
    return UNIT_SIGNS.get(unit, f" {unit}".rstrip())


def quantity(value: float, unit: str, form: str = "", length: LengthUnit | None = None) -> str:
    """A length in wavelengths is given in the unit `length` too."""
    if math.isnan(value):
        return "–"
    digits = format(value, form or ("z.2f" if unit.startswith("dB") else "z.5g"))
    also = f" ({length.show(value)})" if length and unit == "wl" and math.isfinite(value) else ""
    return digits.replace("inf", "∞").replace("-", "−") + unit_suffix(unit) + also


def summary(result: Result) -> str:
    designs = f"{len(result):,} design{'s' * (len(result) > 1)}"
    effort = f"{result.evaluations:,} evaluation{'s' * (result.evaluations != 1)}"
    effort += f" in {result.seconds:.3g} s"
    method = result.algorithm.name + (f" ({result.search})" if result.search else "")
    facts = [designs, method, effort, f"seed {result.seed}"]
    if isinstance(result.problem, Synthesis):
        facts.append(f"view: {result.view}, {result.problem.space._layout._view}")
    if result.problem.length_unit:
        facts.append(str(result.problem.length_unit))
    return escape(" · ".join(facts))


def status(result: Result, pick: int, tolerance: Tolerance | None = None) -> str:
    notices = []
    if misses := result.misses(pick):
        lead = f"The pick, design {pick}, misses:"
        if pick == result.index():
            lead = f"No design meets the requirements. The nearest, design {pick}, misses:"
        items = "".join(f"<li>{escape(miss)}</li>" for miss in misses)
        notices.append(("bad", f"<strong>{lead}</strong><ul>{items}</ul>"))
    elif built := result._yield_text(pick):
        lead = f"The pick, design {pick}, is designed for yield:"
        notices.append(("good", f"<strong>{lead}</strong> {escape(built)}."))
    elif tolerance is not None and not tolerance.assumed and tolerance.overall_yield < _LOW_YIELD:
        notices.append(("warn", _low_yield(tolerance, pick, result.problem.length_unit)))
    elif result.problem.n_constraints or result.problem.pick.bounds:
        notices.append(("good", f"<strong>The pick, design {pick}, meets every limit.</strong>"))
    if not result.complete:
        early = "<strong>The run was stopped early.</strong> This is the front found so far."
        notices.append(("warn", early))
    if result.note:
        notices.append(("plain", escape(result.note)))
    return "".join(f'<div class="notice {kind}">{text}</div>' for kind, text in notices)


def _low_yield(tolerance: Tolerance, pick: int, length: LengthUnit | None) -> str:
    weak = [f"{name} {percent(share)}" for name, share in tolerance.yields.items() if share < 1]
    return (
        f"<strong>The pick, design {pick}, is within its limits as designed, but its yield is "
        f"{percent(tolerance.overall_yield)}.</strong> {escape(_trials(tolerance, length))} "
        f"Yield by limit: {escape(', '.join(weak))}. Add <code>design_yield</code> to design for "
        "these errors. "
        'See <a href="#tolerance">the tolerances</a>.'
    )


def _trials(tolerance: Tolerance, length: LengthUnit | None) -> str:
    """How many trials there were, and with which errors."""
    text = tolerance_summary(replace(tolerance, limits={}))
    return re.sub(r"\S+ λ", lambda size: quantity(float(size[0][:-2]), "wl", "g", length), text)


def requirements(result: Result, pick: int) -> str:
    names, units = result.problem.names, units_of(result.problem)
    rows = []
    for demand in demands(result.problem):
        name = names[demand.column]
        asked = escape(demand.text).replace(_FOR_THE_PICK, f"<small>{_FOR_THE_PICK}</small>")
        value = result.measured[pick, demand.column]
        achieved = _achieved(
            value, units[name], result.problem.length_unit, demand.low, demand.high
        )
        rows.append(f"<th>{escape(name)}</th><td>{asked}</td>{achieved}")
        if result.nominal is not None:
            plain = result.nominal[pick, demand.column]
            rows[-1] += (
                f"<td>{escape(quantity(plain, units[name], '', result.problem.length_unit))}</td>"
            )
    headings = ["Metric", "Asked", "Achieved", *["Without errors"] * (result.nominal is not None)]
    return _table("requirements", headings, rows)


def published_section(result: Result, pick: int, rivals: list[str], rival_values: Floats) -> str:
    units, limits = units_of(result.problem), limits_of(result.problem)
    designs = [(f"Design {pick}, the pick", result.measured[pick])]
    rows = []
    for label, values in [*designs, *zip(rivals, rival_values, strict=True)]:
        cells = [
            _achieved(value, units[name], result.problem.length_unit, *limits.get(name, ()))
            for name, value in zip(units, values, strict=True)
        ]
        rows.append(f"<th>{escape(label)}</th>{''.join(cells)}")
    return (
        "<section><h2>Published designs</h2>"
        "<p>Measured with the metrics and limits of this problem.</p>"
        f"{_table('published', ['Design', *units], rows)}</section>"
    )


def tolerance_section(tolerance: Tolerance, pick: int, length: LengthUnit | None) -> str:
    overall = f" Overall yield {percent(tolerance.overall_yield)}." if tolerance.yields else ""
    if tolerance.assumed:
        overall = " These errors are only assumed; state yours in [tolerance]."
    elif blame := tolerance._blame():
        overall += f" The error {escape(blame)}."
    return (
        f'<section id="tolerance"><h2>Tolerances of design {pick}</h2>'
        f"<p>{escape(_trials(tolerance, length))}{overall}</p>{spread(tolerance, length)}"
        '<div id="histograms" class="tiles"></div></section>'
    )


def spread(tolerance: Tolerance, length: LengthUnit | None = None) -> str:
    rows = []
    for name, samples in tolerance.samples.items():
        unit, known = tolerance.units[name], samples[~np.isnan(samples)]
        marks = np.full(3, np.nan)
        if known.size:
            marks = np.quantile(known, [0.05, 0.5, 0.95], method="inverted_cdf")
        cells = [quantity(value, unit, "", length) for value in (tolerance.nominal[name], *marks)]
        cells.append(_bounds(tolerance.limits.get(name, (-math.inf, math.inf)), unit, length))
        cells.append(percent(tolerance.yields[name]) if name in tolerance.yields else "")
        rows.append(f"<th>{escape(name)}</th>" + "".join(f"<td>{escape(c)}</td>" for c in cells))
    headings = [
        "Metric",
        "Nominal",
        "5th percentile",
        "Median",
        "95th percentile",
        "Limit",
        "Yield",
    ]
    return _table("spread", headings, rows)


def reproduce(result: Result, spec: str, command: str) -> str:
    settings = result.algorithm.describe()
    facts = {
        "Version": f"beamfront {result.version}",
        "Seed": str(result.seed),
        "Algorithm": str(settings.pop("name")),
        "Settings": ", ".join(f"{key} = {json.dumps(value)}" for key, value in settings.items()),
    }
    entries = {key: escape(text) for key, text in facts.items() if text}
    for key, text in (("Command", command), ("Spec", spec)):
        if text:
            entries[key] = f"<pre>{escape(text)}</pre>"
    description = "" if spec else json.dumps(result.problem.describe(), ensure_ascii=False)
    if 0 < len(description) <= _LONGEST_DESCRIPTION:
        listing = f"<pre>{escape(description)}</pre>"
        entries["Problem"] = f"<details><summary>Show its settings</summary>{listing}</details>"
    parts = [f"<dt>{key}</dt><dd>{entry}</dd>" for key, entry in entries.items()]
    return f"<dl>{''.join(parts)}</dl>"


def _bounds(bounds: tuple[float, float], unit: str, length: LengthUnit | None) -> str:
    sides = [
        (sign, limit) for sign, limit in zip("≥≤", bounds, strict=True) if math.isfinite(limit)
    ]
    return " and ".join(f"{sign} {quantity(limit, unit, 'g', length)}" for sign, limit in sides)


def _achieved(
    value: float,
    unit: str,
    length: LengthUnit | None,
    low: float = -math.inf,
    high: float = math.inf,
) -> str:
    verdict = "<span></span>"
    if (math.isfinite(low) or math.isfinite(high)) and not math.isnan(value):
        verdict = '<span class="met">met</span>'
        if not low <= value <= high:
            miss = low - value if value < low else value - high
            verdict = f'<span class="missed">misses by {quantity(miss, "", ".3g")}</span>'
    return f"<td><b>{escape(quantity(value, unit, '', length))}</b> {verdict}</td>"


def _table(name: str, headings: list[str], rows: list[str]) -> str:
    head = "".join(f"<th>{escape(heading)}</th>" for heading in headings)
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return (
        f'<div class="scroll"><table id="{name}">'
        f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )
