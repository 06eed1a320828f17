"""What survives manufacture: the metrics of an array under random errors."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from .. import _checks, _core, limits
from .._checks import Floats
from .._progress import showing_progress
from .._threads import using_threads
from ..arrays.array import Array
from ..arrays.build_errors import ERRORS as ERRORS
from ..arrays.build_errors import Errors
from ..arrays.conditions import Conditions, checked_conditions
from ..errors import InputError, InputTypeError
from ..metrics import Beamwidth, Directivity, Metric, PeakSidelobe, Requirement
from ..synthesis.synthesis import Synthesis, named_metrics
from .table import format_table

# The runs that leave out one kind of error take at most so many trials each.
_MOST_TRIALS_WITHOUT = 300


@dataclass(frozen=True, eq=False, repr=False)
class Tolerance:
    """Each metric's value in every trial. `limits` holds the required (low, high).

    `costliest` is the kind of error without which the yield would be highest, and `without` holds
    that yield for each kind. `assumed` says that nobody stated these errors.
    """

    errors: dict[str, float]
    seed: int
    nominal: dict[str, float]
    samples: dict[str, Floats]
    units: dict[str, str]
    limits: dict[str, tuple[float, float]]
    costliest: str | None = None
    without: dict[str, float] | None = None
    assumed: bool = False

    @property
    def trials(self) -> int:
        return len(next(iter(self.samples.values())))

    def _passes(self) -> dict[str, _checks.Bools]:
        return {
            name: (self.samples[name] >= low) & (self.samples[name] <= high)
            for name, (low, high) in self.limits.items()
        }

    @property
    def yields(self) -> dict[str, float]:
        """The share of trials that keep within each limit."""
        return {name: float(passed.mean()) for name, passed in self._passes().items()}

    @property
    def overall_yield(self) -> float:
        """The share of trials that keep within every limit."""
        return float(np.all([np.ones(self.trials), *self._passes().values()], axis=0).mean())

    def __str__(self) -> str:
        yields = self.yields
        rows = [
            [
                f"{name} {self.units[name]}".strip(),
                *(f"{v:.5g}" for v in (self.nominal[name], *np.percentile(values, [5, 50, 95]))),
                f"{yields[name]:.1%}" if name in yields else "",
            ]
            for name, values in self.samples.items()
        ]
        if yields:
            rows.append(["all limits", "", "", "", "", f"{self.overall_yield:.1%}"])
        table = format_table(["metric", "nominal", "5%", "median", "95%", "yield"], rows)
        return "\n".join(filter(None, [table, self._blame()]))

    def _blame(self) -> str:
        if not self.costliest or not self.without:
            return ""
        gained = self.without[self.costliest]
        return (
            f"{self.costliest} costs the most yield, which would be about {gained:.0%} without it"
        )

    def _mean_miss(self) -> float:
        """How far the trials lie past their limits, each relative to its limit."""
        total = 0.0
        for name, (low, high) in self.limits.items():
            nearest = self.samples[name].clip(low, high)
            total += float(np.mean(np.abs(self.samples[name] - nearest) / (np.abs(nearest) + 1e-9)))
        return total

    __repr__ = __str__

    def _repr_html_(self) -> str:
        from ..report.notebook import tolerance_html

        return tolerance_html(self)


def tolerance(
    array: Array,
    metrics: Synthesis | Iterable[Metric | Requirement] | None = None,
    *,
    position_wl: float = 0.0,
    amplitude_db: float = 0.0,
    phase_deg: float = 0.0,
    failure_rate: float = 0.0,
    out_of_plane_wl: float = 0.0,
    subarray_amplitude_db: float = 0.0,
    subarray_phase_deg: float = 0.0,
    errors: Errors | None = None,
    trials: int = 1000,
    seed: int | None = None,
    threads: int | None = None,
    conditions: Conditions | None = None,
    progress: bool = False,
    by_error: bool = True,
) -> Tolerance:
    """Measure `trials` copies of an array with random errors.

    The sizes are standard deviations of independent normal errors per element: `position_wl` along
    each axis of the array's line, plane or volume, and `out_of_plane_wl` along each other axis.
    `failure_rate` is the chance that an element is dead. `metrics` lists metrics and requirements,
    or is a Synthesis, whose requirements and pick set the limits for the yield. The limits that
    beamfront adds to keep a beam in place do not count. Each trial counts with its worst case over
    `conditions`, or over those of the Synthesis. `progress` shows a bar.

    The elements of a subarray share its two errors. `errors` gives all sizes at once, and with no
    sizes those of the Synthesis count. With `by_error`, further trials find the costliest kind.
    """
    if not isinstance(array, Array):
        raise InputTypeError(f"array = {_checks.show(array)}: must be an Array")
    given = (position_wl, amplitude_db, phase_deg, failure_rate, out_of_plane_wl)
    sizes = _sizes(
        dict(zip(ERRORS, (*given, subarray_amplitude_db, subarray_phase_deg), strict=True)),
        errors,
        metrics,
    )
    Errors(**sizes)._check_fit(array.subarrays is not None)
    count = _checks.integer("trials", trials, 1, limits.TRIALS)
    named, bounds = _wanted(metrics)
    for metric in named.values():
        metric._check_fit(array)
    native, seed = array._native(), _checks.seed(seed)
    if isinstance(metrics, Synthesis) and conditions is None:
        measures = [metrics._native_metric(metric, array) for metric in named.values()]
    else:
        measures = [m._native_over(array, checked_conditions(conditions)) for m in named.values()]
    with (
        using_threads(threads),
        showing_progress("tolerance", count, "trials", is_one_loop=True, wanted=progress),
    ):
        nominal = _core.measure(native, measures)
        samples = _core.measure_faulty(native, measures, list(sizes.values()), count, seed)
    study = Tolerance(
        {name: size for k, (name, size) in enumerate(sizes.items()) if size or k < 4},
        seed,
        dict(zip(named, nominal, strict=True)),
        dict(zip(named, samples.T, strict=True)),
        {name: metric.unit for name, metric in named.items()},
        bounds,
    )
    if not by_error or study.overall_yield == 1 or not any(sizes.values()):
        return study
    limited = [measure for name, measure in zip(named, measures, strict=True) if name in bounds]
    others = {}
    with using_threads(threads), showing_progress("kinds of error", wanted=progress):
        for kind in (name for name, size in sizes.items() if size):
            rest = list((sizes | {kind: 0.0}).values())
            trials = min(count, _MOST_TRIALS_WITHOUT) if any(rest) else 1
            found = _core.measure_faulty(native, limited, rest, trials, seed)
            names = [name for name in named if name in bounds]
            others[kind] = replace(study, samples=dict(zip(names, found.T, strict=True)))
    costliest = max(others, key=lambda k: (others[k].overall_yield, -others[k]._mean_miss()))
    without = {kind: other.overall_yield for kind, other in others.items()}
    return replace(study, costliest=costliest, without=without)


def _sizes(keywords: dict[str, float], errors: object, metrics: object) -> dict[str, float]:
    own = Errors(**keywords)._sizes
    if errors is None:
        stated = metrics.errors if isinstance(metrics, Synthesis) else None
        return stated._sizes if stated and not any(own.values()) else own
    if not isinstance(errors, Errors):
        raise InputTypeError(f"errors = {_checks.show(errors)}: must be Errors(...)")
    if any(own.values()):
        raise InputError("give the sizes of the errors as errors or as keywords, not both")
    return errors._sizes


def _wanted(metrics: object) -> tuple[dict[str, Metric], dict[str, tuple[float, float]]]:
    if isinstance(metrics, Synthesis):
        items: list[object] = [*metrics.metrics.values(), *metrics.require]
        bounds = metrics.pick.bounds
    else:
        given = [PeakSidelobe(), Beamwidth(), Directivity()] if metrics is None else metrics
        items, bounds = list(given) if isinstance(given, Iterable) else [given], {}
    if not items:
        raise InputError("metrics is empty: there is nothing to measure")
    for item in items:
        if not isinstance(item, Metric | Requirement):
            raise InputTypeError(
                f"metrics holds {_checks.show(item)}: need metrics or requirements"
            )
    required = [item for item in items if isinstance(item, Requirement)]
    plain = [item for item in items if isinstance(item, Metric)]
    named = named_metrics(plain + [requirement.metric for requirement in required])
    for requirement in required:
        name = next(name for name, metric in named.items() if metric == requirement.metric)
        low, high = bounds.get(name, requirement.bounds)
        bounds[name] = (max(low, requirement.bounds[0]), min(high, requirement.bounds[1]))
    return named, bounds
