"""Sizes past which a convex run would take many minutes or gigabytes."""

from ..errors import InputError
from ..metrics.terms import FieldBound, MeanPower, holds_beam
from ..synthesis.synthesis import Synthesis
from .channels import channel_mix
from .design import Designer
from .support import traded_objectives

SITES = 4096
VARIABLES = 1200
ROWS = 30_000
WORK = 2e9
"""Rows times variables squared, the cost of a solver's iteration, times objectives squared."""
INTEGRAL_WORK = 1e9
"""Nodes times sites, for a mean over directions."""


class TooLargeError(InputError):
    """The problem is valid, but past the sizes above."""


def check_sites(sites: int) -> None:
    _check("sites", sites, SITES)


def check_program_size(problem: Synthesis, full: Designer, elements: int) -> None:
    """Estimate the largest cone program before any of it is built."""
    manifold, samples, ports = full.sampler.manifold, full.sampler.directions, full.ports
    if elements < len(manifold.sites):
        size, parts, mirrors, channels = elements, 2, 1, len(ports.mix)
    else:
        size, parts, mirrors = manifold.size, 2 - manifold.is_real, manifold.mirror_order
        channels = len(channel_mix(manifold, ports))
    variables = parts * size * channels
    directions = float(len(ports.directions) + 1)
    for metric in problem.metrics.values():
        terms = problem._terms(metric)
        if isinstance(terms, FieldBound) and not holds_beam(terms):
            directions += len(terms.points) + sum(map(samples.count, terms.regions)) / mirrors
            variables += (not terms.worst) * len(terms.points)
        if isinstance(terms, MeanPower) and not terms.of_weights:
            _check(f"nodes x sites in {metric.name}", samples.node_count * elements, INTEGRAL_WORK)
    _check("directions across this aperture", samples.count_in_view / mirrors, ROWS)
    # The lobes that are added come to about as many as the first samples.
    rows = 2 * directions * parts * manifold.components + variables
    _check("variables in the cone program", variables, VARIABLES)
    _check("rows in the cone program", rows, ROWS)
    objectives = max(len(traded_objectives(problem)), 1)
    _check("rows x variables^2 x objectives^2", rows * (variables * objectives) ** 2, WORK)


def _check(what: str, count: float, limit: float) -> None:
    if count > limit:
        raise TooLargeError(
            f"too large for the algorithm convex: {count:.4g} {what}, and the limit is {limit:g}; "
            "use memetic, fewer elements, a smaller aperture or a symmetric layout"
        )
