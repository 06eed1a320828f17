"""Polarization targets as conditions on the ports' array factors."""

from dataclasses import dataclass, replace

import numpy as np

from .._checks import Complexes, Floats
from ..arrays.array import unit_vectors
from ..arrays.polarization import jones
from ..errors import InputError
from ..metrics.terms import PolarizationTargets
from ..synthesis.synthesis import Synthesis
from .manifold import element_gain

# Below this share of its strongest field an element counts as silent.
_SILENT = 1e-6


@dataclass(frozen=True)
class PortConstraints:
    """Virtual ports, each a row of `mix`; the beam has unit field in the first and none elsewhere.

    A unitary mix of the ports keeps the power pattern. Towards each of `directions`, the virtual
    ports' fields must be a multiple of that row of `states`, or equal to it when `pinned`.
    """

    mix: Complexes
    directions: Floats
    states: Complexes
    pinned: bool = False

    def beam_only(self) -> "PortConstraints":
        return replace(
            self, mix=self.mix[:1], directions=self.directions[:0], states=self.states[:0, :1]
        )


def joint_constraints(problem: Synthesis) -> PortConstraints:
    """Chen et al. 2020, eq. 20, with the size and phase of the field left free off the beam."""
    beam_state, directions, states = _port_states(problem)
    mix = beam_state[None]
    if len(beam_state) == 2:
        across = np.array([-beam_state[1], beam_state[0]]).conj()
        if (np.abs(states @ across.conj()) > 1e-12).any():
            mix = np.array([beam_state, across])
    return PortConstraints(mix, directions, states @ mix.conj().T)


def split_constraints(problem: Synthesis, depth: float) -> list[tuple[complex, PortConstraints]]:
    """Eq. 21-22: a scalar problem for each port, with its share of the beam's field.

    The field at each target is pinned to one level, so low that no port exceeds `depth`.
    """
    beam_state, directions, states = _port_states(problem)
    if len(beam_state) == 1:
        raise InputError('split = true needs element = "two-port"')
    used = np.abs(beam_state) > _SILENT
    if (np.abs(states[:, ~used]) > _SILENT).any():
        raise InputError(
            f"split = true: port {np.argmin(used) + 1} has no share in the beam but is needed at "
            "a polarization target; solve the ports together"
        )
    ratios = states[:, used] / beam_state[used]
    pins = ratios * depth / np.abs(ratios).max(initial=1)
    return [
        (
            beam_state[port],
            PortConstraints(np.eye(2, dtype=complex)[[port]], directions, pins[:, [i]], True),
        )
        for i, port in enumerate(np.flatnonzero(used))
    ]


def _port_states(problem: Synthesis) -> tuple[Complexes, Floats, Complexes]:
    """The unit port vector in the beam, and the other targets' directions and port vectors."""
    layout = problem.space._layout
    element, beam = layout.element, layout._view.beam
    axes = np.vstack([beam, np.eye(3), -np.eye(3)])
    silent = _SILENT * element_gain(layout, axes).max()
    if element_gain(layout, beam[None])[0] <= silent:
        raise InputError(f"steer_deg = {problem.space.steer_deg}: the element has no field there")
    terms = map(problem._terms, problem.metrics.values())
    metrics = [form for form in terms if isinstance(form, PolarizationTargets)]
    targets = np.array(list(dict.fromkeys(row for metric in metrics for row in metric.targets)))
    if not metrics:
        first_port = np.eye(element.ports, dtype=complex)[0]
        return first_port, np.zeros((0, 3)), np.zeros((0, element.ports), complex)
    theta, phi, tilt, ellipticity = targets.T
    directions = unit_vectors(theta, phi)
    for target in targets[element_gain(layout, directions) <= silent][:1]:
        raise InputError(
            f"targets holds {target.round(9).tolist()}: the element has no field there"
        )
    states = np.linalg.solve(element.response(theta, phi), jones(tilt, ellipticity)[..., None])
    states = states[..., 0] / np.linalg.norm(states, axis=1)
    # Without a target in the beam, the nearest target's port vector costs the least.
    distances = np.linalg.norm(directions - beam, axis=1)
    nearest = distances.argmin()
    others = (np.arange(len(targets)) != nearest) | (distances > 1e-12)
    return states[nearest], directions[others], states[others]
