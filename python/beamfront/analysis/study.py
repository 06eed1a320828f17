"""Comparing algorithms over many seeds."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .. import _checks, pareto
from .._checks import Floats
from .._progress import showing_progress
from ..errors import InputError
from ..solve.algorithms import Algorithm
from ..solve.optimize import optimize, resolve
from ..solve.result import Result
from ..synthesis.problem import BaseProblem
from ..synthesis.pymoo import as_problem
from ..synthesis.zdt import Zdt
from . import indicators
from .table import format_table


@dataclass(frozen=True, eq=False)
class Study:
    """`samples[indicator][algorithm]` holds one value per run; NaN if nothing was feasible."""

    results: dict[str, list[Result]]
    reference: Floats
    """The true front if it is known, else the nondominated points of all runs; all minimized."""
    samples: dict[str, dict[str, Floats]]
    higher_is_better: frozenset[str]

    @property
    def algorithms(self) -> list[str]:
        return list(self.results)

    def summary(self, indicator: str, algorithm: str) -> dict[str, float]:
        """The best, worst, mean and sample deviation over the runs that count, and their number."""
        runs = self.samples[_checks.choice("indicator", indicator, self.samples)]
        values = runs[_checks.choice("algorithm", algorithm, runs)]
        values = np.sort(values[np.isfinite(values)])
        if not len(values):
            return dict.fromkeys(["best", "worst", "mean", "deviation"], np.nan) | {"runs": 0}
        best, worst = values[[-1, 0] if indicator in self.higher_is_better else [0, -1]].tolist()
        deviation = float(values.std(ddof=1)) if len(values) > 1 else 0.0
        mean = float(values.mean())
        return {
            "best": best,
            "worst": worst,
            "mean": mean,
            "deviation": deviation,
            "runs": len(values),
        }

    def __str__(self) -> str:
        rows = [
            [indicator, name, *(f"{value:.5g}" for value in self.summary(indicator, name).values())]
            for indicator in self.samples
            for name in self.algorithms
        ]
        header = ["indicator", "algorithm", "best", "worst", "mean", "deviation", "runs"]
        return format_table(header, rows, text_columns=2)


def compare(
    problem: Any,
    algorithms: Iterable[Algorithm | str] | Mapping[str, Algorithm | str],
    runs: int = 10,
    *,
    seed: int = 1,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> Study:
    """Run each algorithm with the seeds `seed`, `seed` + 1, ... and judge the fronts.

    An `executor` spreads the runs over processes or machines and changes no result. Each run then
    takes one thread, unless `threads` says otherwise.
    """
    task = as_problem(problem)
    settings = _named(task, algorithms)
    count = _checks.integer("runs", runs, 1, 100_000)
    first = _checks.integer("seed", seed, 0, 2**64 - count)
    run = partial(_run, task, 1 if executor is not None and threads is None else threads)
    jobs = [(how, first + k) for how in settings.values() for k in range(count)]
    finished: Iterable[Result] = map(run, jobs) if executor is None else executor.map(run, jobs)
    done = []
    with showing_progress("compare", len(jobs), "runs", wanted=progress) as meter:
        for result in finished:
            done.append(result)
            meter.done = len(done)
    results = {name: done[i * count : (i + 1) * count] for i, name in enumerate(settings)}
    return _judge(task, results)


def _run(problem: BaseProblem, threads: int | None, job: tuple[Algorithm, int]) -> Result:
    return optimize(problem, job[0], seed=job[1], threads=threads)


def _named(problem: BaseProblem, algorithms: Any) -> dict[str, Algorithm]:
    if isinstance(algorithms, Mapping):
        named = {str(label): resolve(problem, how) for label, how in algorithms.items()}
    else:
        many = isinstance(algorithms, Iterable) and not isinstance(algorithms, str)
        listed = [resolve(problem, how) for how in (algorithms if many else [algorithms])]
        named = {how.name: how for how in listed}
        if len(named) < len(listed):
            raise InputError(
                f"algorithms = {[how.name for how in listed]}: "
                "to compare two of one name, pass a dict of labels"
            )
    if not named:
        raise InputError("algorithms is empty: there is nothing to compare")
    return named


def _usable(result: Result) -> Floats:
    return np.asarray(result.costs[result.feasible & np.isfinite(result.costs).all(axis=1)])


def _judge(problem: BaseProblem, results: dict[str, list[Result]]) -> Study:
    reference = np.vstack([_usable(result) for runs in results.values() for result in runs])
    if isinstance(problem, Zdt):
        reference = problem.pareto_front(2000)
    elif len(reference):
        reference = reference[pareto.front(reference)]
    aim = problem.pick.lowest or problem.pick.highest
    aim = aim or (problem.objectives[0] if problem.n_objectives == 1 else None)
    scores = {
        name: [_scores(result, reference, aim) for result in runs] for name, runs in results.items()
    }
    names = dict.fromkeys(key for runs in scores.values() for run in runs for key in run)
    samples = {
        key: {
            name: np.array([run.get(key, np.nan) for run in runs]) for name, runs in scores.items()
        }
        for key in sorted(names, key=lambda key: key == "seconds")
    }
    raised = problem.pick.highest or (not problem.pick.lowest and problem.maximized[0])
    return Study(
        results, reference, samples, frozenset(["hypervolume", *[f"picked {aim}"][: bool(raised)]])
    )


def _scores(result: Result, reference: Floats, aim: str | None) -> dict[str, float]:
    scores = {"seconds": result.seconds}
    front, index = _usable(result), result.index()
    if aim is not None:
        scores[f"picked {aim}"] = np.nan if result.misses(index) else result.values[aim][index]
    if not len(front) or result.problem.n_objectives == 1:
        return scores
    known = isinstance(result.problem, Zdt)
    points, others = indicators.scaled(front, reference)
    scores |= {
        "hypervolume": indicators.hypervolume(
            points, [indicators.REFERENCE_POINT] * front.shape[1]
        ),
        "hypervolume-difference": indicators.hypervolume_difference(front, reference),
        "r2": indicators.r2(front, reference),
        "igd": indicators.igd(front, reference) if known else indicators.igd(points, others),
    }
    if front.shape[1] == 2:
        scores["expectation"] = indicators.expectation(front)
        scores["variance"] = indicators.variance(front)
    return scores
