"""What a result should say about its problem, whichever algorithm found it."""

import numpy as np

from .._checks import Floats
from ..arrays.array import Array
from ..metrics import Beamwidth, Eirp, PointingLoss
from ..metrics.terms import HalfPowerWidth, MeanPower, PortBound, holds_beam
from ..synthesis.pointing import DEFAULT_LOSS_DB
from ..synthesis.synthesis import Synthesis

# A design within this share of a limit lies on it. Steps of a chip cannot come much nearer.
_NEAR = 0.95


def notes_on(problem: Synthesis, x: Floats, values: Floats) -> list[str]:
    """`x` is the picked design, with one value for each of the problem's metrics."""
    measured = dict(zip(problem.names, values.tolist(), strict=True))
    design = problem.design(x)
    return [
        *_beam_elsewhere(problem, x, measured),
        *_held_back(problem, measured),
        *_beam_unbounded(problem, x, measured),
        *_backed_off(problem, x),
        *problem.space.element.notes,
        *dict.fromkeys(filter(None, (m._doubt(design) for m in problem.metrics.values()))),
    ]


def _backed_off(problem: Synthesis, x: Floats) -> list[str]:
    has_eirp = any(isinstance(metric, Eirp) for metric in problem.metrics.values())
    # Measured states scatter, so a fraction of a dB is worth a word only beside an EIRP.
    if (backoff := problem.space._backoff_db(x)) < (0.005 if has_eirp else 1):
        return []
    eirp = "; eirp holds if the drive is raised by as much" * has_eirp
    return [f"the strongest element is {backoff:.2f} dB below the strongest state{eirp}"]


def _beam_elsewhere(problem: Synthesis, x: Floats, measured: dict[str, float]) -> list[str]:
    for requirement in problem.requirements[len(problem.require) :]:
        loss = measured[problem.name_of(requirement.metric)]
        if loss > DEFAULT_LOSS_DB and holds_beam(problem._terms(requirement.metric)):
            peak = problem.design(x).analyze()
            return [
                f"the pattern cannot peak at steer_deg = {problem.space.steer_deg} in any design "
                f"found: the peak is at theta {peak.peak_theta_deg:z.1f}, phi "
                f"{peak.peak_phi_deg:z.1f}, and {loss:.2f} dB higher. Levels and directivity are "
                "those of that peak, so in the steered direction they are worse by as much"
            ]
    return []


def _held_back(problem: Synthesis, measured: dict[str, float]) -> list[str]:
    """Where the design lies on a limit that the user did not ask for."""
    for requirement in problem.requirements[len(problem.require) :]:
        loss, limit = measured[problem.name_of(requirement.metric)], requirement.bounds[1]
        if not isinstance(requirement.metric, PointingLoss) or not _NEAR * limit <= loss <= limit:
            continue
        return [
            f"{problem.objectives[0]} is held back by {requirement}, which beamfront added to keep "
            "the peak at the beam; require a pointing-loss limit of your own to allow more"
        ]
    return []


def _beam_unbounded(problem: Synthesis, x: Floats, measured: dict[str, float]) -> list[str]:
    pressed = [*problem.minimize, *(r.metric for r in problem.require if r.at_most is not None)]
    lifted = [*problem.maximize, *(r.metric for r in problem.require if r.at_least is not None)]
    regionless = []
    for metric in [*pressed, *lifted]:
        terms = problem._terms(metric)
        if terms is None or holds_beam(terms) or terms.scale.inverse != (metric in lifted):
            continue
        is_gain = isinstance(terms, MeanPower | PortBound) and not terms.regions
        if (
            is_gain
            or isinstance(terms, HalfPowerWidth)
            or any(r.follows_beam for r in terms.regions)
        ):
            return []
        if metric in problem.minimize and any(r.excludes_main_lobe for r in terms.regions):
            regionless.append(problem.name_of(metric))
    if not regionless:
        return []
    name = regionless[0]
    if problem.space._tapers_freely or measured[name] < -150 or _is_widened(problem.design(x)):
        return [
            f"{name} has no region, so a design can lower it just by widening the beam, down to "
            "-300 dB; add beyond_deg or beyond_uv, or a limit on the beamwidth"
        ]
    return []


def _is_widened(array: Array) -> bool:
    """Whether the weights make the beam over twice as wide as plain steering does."""
    plain = array._with((array.weights != 0).astype(np.complex128)).steered(
        *array.beam_deg or (0, 0)
    )
    return Beamwidth()(array) > 2 * Beamwidth()(plain)
