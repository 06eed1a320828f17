"""Each file's samples as ports on a completed grid, and the checks that ports belong together."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ... import _checks
from ...arrays.pattern_grid import completed_grid
from ...errors import InputError
from .frames import turned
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


def as_ports(path: Path, dataset: list[Samples], symmetry: str | None) -> list[Port]:
    by_name: dict[str, list[Samples]] = {}
    for samples in dataset:
        by_name.setdefault(samples.port, []).append(_completed(samples, symmetry))
    for patterns in by_name.values():
        if len({one.frequency_hz is None for one in patterns}) > 1:
            raise InputError("some of its patterns state a frequency, and some do not")
    return [Port(path, name, _by_frequency(patterns)) for name, patterns in by_name.items()]


def _by_frequency(patterns: list[Samples]) -> list[Samples]:
    return sorted(patterns, key=lambda one: one.frequency_hz or 0)


def joined_over_frequency(ports: list[Port]) -> list[Port]:
    """Files at different frequencies as one port: by its name, or else the nth at each.

    Ports that do not come out even stay apart, for `refuse_mismatch` to name.
    """
    groups: list[list[Port]] = []
    for port in ports:
        group = next((group for group in groups if _same_frequencies(port, group[0])), None)
        if group:
            group.append(port)
        else:
            groups.append([port])
    hertz = np.sort([f for group in groups for f in group[0].frequencies_hz or [0]])
    overlap = (np.diff(hertz) <= 1e-6 * hertz[1:]).any()
    if len(groups) == 1 or len(set(map(len, groups))) > 1 or not hertz[0] or overlap:
        return ports
    names = [port.name for port in groups[0]]
    if len(set(names)) == len(names) and all(names):
        if all({port.name for port in group} == set(names) for group in groups):
            groups = [sorted(group, key=lambda port: names.index(port.name)) for group in groups]
        elif any(one.source_volts for one in ports[0].patterns):
            return ports
    return [
        replace(parts[0], patterns=_by_frequency([one for port in parts for one in port.patterns]))
        for parts in zip(*groups, strict=True)
    ]


def _same_frequencies(port: Port, other: Port) -> bool:
    ours, theirs = port.frequencies_hz, other.frequencies_hz
    return len(ours) == len(theirs) and np.allclose(ours, theirs, rtol=1e-6, atol=0)


def refuse_mismatch(port: Port, first: Port) -> None:
    if not _same_frequencies(port, first):
        raise InputError(
            f"{port.path} is at {show_frequencies(port.frequencies_hz)} and {first.path} at "
            f"{show_frequencies(first.frequencies_hz)}; export every element at the same "
            "frequencies"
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
    if samples.grid_axes is not None:
        return _from_other_pole(samples, samples.grid_axes)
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


def _from_other_pole(samples: Samples, axes: _checks.Floats) -> Samples:
    try:
        own = _completed(replace(samples, grid_axes=None), None)
    except InputError:
        raise InputError(
            "its two angles cover too little of the sphere: export all of it, or theta and phi"
        ) from None
    notes = [note for note in own.notes if not note.startswith("theta ends")]
    notes.append("the samples are interpolated onto a grid of theta and phi")
    if own.theta_deg[-1] < 180:
        notes.append("they cover part of the sphere, and the field is 0 elsewhere")
    return replace(turned(own, axes), notes=tuple(notes))
