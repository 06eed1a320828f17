"""Scaling fields to realized gain, without upsetting the balance between embedded patterns."""

from dataclasses import dataclass

import numpy as np

from ...arrays.efficiency import excess_db
from ...errors import InputError
from .samples import Samples, gain_scale

_OMITS = {
    "gain": "the file gives gain, so realized gain excludes mismatch",
    "directivity": "the file gives directivity, so realized gain excludes loss and mismatch",
}


@dataclass(frozen=True)
class Scaling:
    factors: list[float]
    is_gain: bool
    notes: tuple[str, ...] = ()


def scaling(
    patterns: list[Samples], *, embedded: bool, power_w: float | None, port_ohms: float | None
) -> Scaling:
    """A factor for each pattern."""
    volts = [one.source_volts for one in patterns if one.source_volts]
    has_sources = len(volts) == len(patterns)
    levels = {one.level for one in patterns}
    if port_ohms is not None:
        if not has_sources or power_w is not None:
            raise InputError(
                f"port_ohms = {port_ohms:g}: it is for NEC output with one source a run, "
                "and goes without power_w"
            )
        # A source of V volts peak behind R ohms offers V^2 / 8R.
        note = f"the model is taken to hold {port_ohms:g} ohms in series with each source"
        return Scaling([gain_scale(1 / (8 * port_ohms)) / v for v in volts], True, (note,))
    if power_w is not None:
        is_stated = any(o.level == "realized gain" and not o.level_is_assumed for o in patterns)
        if volts or is_stated or not all(one.in_volts for one in patterns):
            raise InputError(
                f"power_w = {power_w:g}: it is for fields in volts whose file gives no incident "
                "power, such as HFSS's; for NEC output give port_ohms"
            )
        return Scaling([gain_scale(power_w)] * len(patterns), True)
    if embedded and has_sources:
        note = "weights are source voltages; give port_ohms for realized gain"
        return Scaling([1 / v for v in volts], False, (note,))
    if embedded and volts:
        raise InputError("an embedded pattern needs a NEC run that drives one source alone")
    # Gain and directivity divide each port by a power of its own, which the weights do not see.
    if embedded and levels != {"realized gain"} and all(one.in_volts for one in patterns):
        note = "every port is taken to be driven alike; give power_w for realized gain"
        return Scaling([1.0] * len(patterns), False, (note,))
    if len(levels) > 1:
        raise InputError(
            f"the patterns mix {' and '.join(sorted(level or 'a field' for level in levels))}; "
            "export them all alike"
        )
    notes = [_OMITS[level] for level in levels if level in _OMITS]
    if embedded and notes:
        notes.append("each port is scaled by its own power; export realized gain for deep nulls")
    if any(one.level_is_assumed for one in patterns):
        notes.append("the field is taken to be normalized as GRASP does, so that |E|^2 is gain")
    return Scaling([one.scale for one in patterns], levels != {None}, tuple(notes))


def doubt_of_gain(patterns: list[Samples], factors: list[float]) -> tuple[int, str] | None:
    """Which pattern radiates more power than its port is given, if any, and what to say of it."""
    radiated = [factor**2 * _mean_power(one) for one, factor in zip(patterns, factors, strict=True)]
    at = int(np.argmax(radiated))
    excess = excess_db(radiated[at])
    if excess is None:
        return None
    worst = patterns[at]
    takes_power = worst.in_volts and (worst.level is None or worst.level_is_assumed)
    remedy = (
        "if the field is in volts, give the power that drove it as power_w"
        if takes_power
        else "check the level that the file states, and that its samples resolve the beam"
    )
    return at, (
        f"the gain exceeds the pattern's own directivity by {excess:.2f} dB, which no passive "
        f"antenna does, so realized gain and EIRP may be that much too high; {remedy}"
    )


def _mean_power(one: Samples) -> float:
    """Over the sphere, by the trapezoidal rule, which errs low for a beam at a pole."""
    gaps = np.diff(one.phi_deg, append=one.phi_deg[0] + 360)
    theta = np.radians(one.theta_deg)
    rings = (np.abs(one.fields) ** 2).sum(axis=-1) @ (gaps + np.roll(gaps, 1)) / 720 * np.sin(theta)
    return float((rings[1:] + rings[:-1]) @ np.diff(theta) / 4)
