"""Scaling fields to realized gain, without upsetting the balance between embedded patterns."""

from dataclasses import dataclass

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
        if volts or "realized gain" in levels or not all(one.in_volts for one in patterns):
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
    return Scaling([one.scale for one in patterns], levels != {None}, tuple(notes))
