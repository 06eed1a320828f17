"""Each file's samples as ports on a completed grid, and the checks that ports belong together."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ... import _checks
from ...arrays.pattern_grid import completed_grid
from ...errors import InputError
from .samples import Samples


@dataclass(frozen=True)
class Port:
    """One element's patterns, by rising frequency."""

    path: Path
    name: str
    patterns: list[Samples]

    @property
    def frequencies_hz(self) -> list[float]:
        return [one.frequency_hz for one in self.patterns if one.frequency_hz is not None]


def as_ports(path: Path, found: list[Samples], symmetry: str | None) -> list[Port]:
    if not found:
        raise InputError("it holds no pattern: the file is cut short")
    by_name: dict[str, list[Samples]] = {}
    for samples in found:
        by_name.setdefault(samples.port, []).append(_completed(samples, symmetry))
    ports = [
        Port(path, name, sorted(patterns, key=lambda one: one.frequency_hz or 0))
        for name, patterns in by_name.items()
    ]
    for port in ports:
        if len(port.patterns) > max(len(set(port.frequencies_hz)), 1):
            raise InputError(
                f"it holds {len(port.patterns)} patterns that no frequency or source tells apart; "
                "export one to a file"
            )
    return ports


def refuse_mismatch(port: Port, first: Port) -> None:
    ours, theirs = port.frequencies_hz, first.frequencies_hz
    if len(ours) != len(theirs) or not np.allclose(ours, theirs, rtol=1e-6, atol=0):
        raise InputError(
            f"{port.path} is at {show_frequencies(ours)} and {first.path} at "
            f"{show_frequencies(theirs)}; export every element at the same frequencies"
        )
    model = first.patterns[0]
    for one in port.patterns:
        if one.fields.shape != model.fields.shape or not (
            np.allclose(one.theta_deg, model.theta_deg, rtol=0, atol=1e-3)
            and np.allclose(one.phi_deg, model.phi_deg, rtol=0, atol=1e-3)
        ):
            raise InputError(
                f"{port.path} has {_show_grid(one)} and {first.path} {_show_grid(model)}; "
                "export every element and frequency on the same grid"
            )


def show_frequencies(hertz: list[float]) -> str:
    if len(hertz) > 4:
        return f"{len(hertz)} frequencies from {hertz[0] / 1e6:.7g} to {hertz[-1] / 1e6:.7g} MHz"
    return ", ".join(f"{f / 1e6:.7g}" for f in hertz) + " MHz" if hertz else "no stated frequency"


def _show_grid(one: Samples) -> str:
    return (
        f"{'a scalar' if one.fields.shape[-1] == 1 else 'two components'} at "
        f"{one.theta_deg.size} thetas up to {one.theta_deg[-1]:g} by "
        f"{one.phi_deg.size} phis from {one.phi_deg[0]:g}"
    )


def _completed(samples: Samples, symmetry: str | None) -> Samples:
    if samples.frequency_hz is not None:
        _checks.number("the frequency in Hz", samples.frequency_hz, 1e-3, 1e30)
    peak = float(np.abs(samples.fields).max())
    if not 1e-30 < peak < 1e30 or not 1e-30 < samples.scale < 1e30:
        raise InputError(
            "the field is zero everywhere"
            if peak == 0
            else "the field or its power is out of range"
        )
    theta, phi, fields = completed_grid(
        samples.theta_deg, samples.phi_deg, samples.fields, symmetry
    )
    if fields.shape[-1] == 2 and phi.size < 3:
        raise InputError(
            "it holds one cut, too little of the sphere: give the whole circle of phi, or state "
            'symmetry = "rotational"'
        )
    notes = list(samples.notes)
    if theta[-1] < 180:
        notes.append(f"theta ends at {theta[-1]:g} degrees, and the field is 0 past it")
    step = max(np.diff(theta).max(), np.diff(phi, append=phi[0] + 360).max() * (phi.size > 1))
    if step > 15:
        notes.append(f"samples lie up to {step:g} degrees apart, so levels between them are rough")
    if phi.size == 1:
        notes.append("the one cut is used at every phi")
    return replace(samples, theta_deg=theta, phi_deg=phi, fields=fields, notes=tuple(notes))
