"""What a beam table says of each beam: all that it takes to radiate it."""

from typing import Any

import numpy as np

from ..errors import InputError
from ..solve.result import Result
from ..spaces import QuantizedPhase, SteppedWeights
from ..synthesis.synthesis import Synthesis

_OWN_COLUMNS = ("theta_deg", "phi_deg", "feasible", "backoff_db")


def check_labels(problem: Synthesis) -> None:
    for name in problem.names:
        if name in _OWN_COLUMNS:
            raise InputError(f'label = "{name}": a beam table has a column of that name already')


def row_of(beam: tuple[float, ...], result: Result) -> dict[str, Any]:
    index = result.index()
    row = {"theta_deg": beam[0], "phi_deg": beam[1], "feasible": int(not result.misses(index))}
    row |= {name: float(values[index]) for name, values in result.values.items()}
    for name, values in _settings(result, index).items():
        if np.ndim(values):
            row |= {f"{name}_{n}": value for n, value in enumerate(values.tolist())}
        else:
            row[name] = values
    return row


def _settings(result: Result, index: int) -> dict[str, Any]:
    assert isinstance(result.problem, Synthesis)
    space, x = result.problem.space, result.X[index]
    if not isinstance(space, SteppedWeights | QuantizedPhase):
        weights = result.design(index).weights.ravel()
        return {"amplitude": np.abs(weights), "phase_deg": np.angle(weights, deg=True) % 360}
    settings: dict[str, Any] = {f"{name}_code": codes for name, codes in space.codes(x).items()}
    if isinstance(space, SteppedWeights):
        if space.shifters:
            settings["shifter_deg"] = np.angle(space._base, deg=True) % 360
        if space.states is not None:
            settings["backoff_db"] = space._backoff_db(x)
    return settings
