"""Stepped attenuators and phase shifters, or any measured states."""

import os
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core, limits
from .._checks import Bools, Complexes, Floats, Indices
from ..arrays.array import Array, unit_vectors
from ..errors import InputError
from ..reading.states import read_states
from .fed import FedSpace


@dataclass(frozen=True)
class SteppedWeights(FedSpace):
    """Phase shifters of so many `bits`, behind attenuators of `step_db` over `range_db`.

    Or `states` lists [gain in dB, phase in degrees] as measured, and may be a file. The states do
    the steering too.
    """

    kind = "stepped-weights"
    bits: int | None = None
    step_db: float | None = None
    range_db: float | None = None
    states: Any = field(default=None, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.states is None:
            self._check_steps()
        else:
            self._check_states()
        _checks.integer("the number of states", len(self._gains), 2, limits.STATES)
        self._check_keep_off()
        self._check_one_port()
        self._check_beam()

    def _check_steps(self) -> None:
        if self.bits is None or (self.step_db is None) != (self.range_db is None):
            raise InputError(
                "stepped-weights needs states, or bits and for an attenuator both step_db and "
                "range_db"
            )
        self._set(bits=_checks.integer("bits", self.bits, 0, 12))
        if self.step_db is not None:
            step = _checks.number("step_db", self.step_db, 0.01, 60)
            self._set(step_db=step, range_db=_checks.number("range_db", self.range_db, step, 120))

    def _check_states(self) -> None:
        if (self.bits, self.step_db, self.range_db) != (None, None, None):
            raise InputError("give either states, or bits, step_db and range_db")
        given = self.states
        if isinstance(given, str | os.PathLike):
            given = read_states(given)
        table = _checks.matrix("states", given)
        if table.shape[1] != 2 or np.abs(table[:, 0]).max() > 120:
            raise InputError(
                f"states = {_checks.show(table)}: each is [gain within +-120 dB, phase in degrees]"
            )
        self._set(states=tuple(map(tuple, table.tolist())))

    @property
    def _table(self) -> tuple[Floats, Floats]:
        """The gain in dB and the phase in degrees of each state."""
        if self.states is not None:
            gain_db, phase_deg = np.transpose(self.states)
            return gain_db, phase_deg
        phases = 2 ** (self.bits or 0)
        steps = int((self.range_db or 0) / (self.step_db or 1) + 1e-9) + 1
        _checks.integer("the number of states", phases * steps, 2, limits.STATES)
        attenuation, phase = np.divmod(np.arange(phases * steps), phases)
        return -attenuation * (self.step_db or 0.0), phase * 360 / phases

    @property
    def _gains(self) -> Complexes:
        gain_db, phase_deg = self._table
        return np.asarray(10 ** (gain_db / 20) * np.exp(1j * np.radians(phase_deg)))

    def _states_of(self, x: Floats) -> Indices:
        count = len(self._table[0])
        return np.asarray(np.minimum(x * count, count - 1), np.int64)

    @property
    def _live_groups(self) -> Bools:
        return np.asarray(np.bincount(self._groups, self._live) > 0)

    def codes(self, x: ArrayLike) -> dict[str, Indices]:
        """What to program each element or subarray with: "phase" and "attenuation", or "state"."""
        native = self._native()
        vector = _checks.within("x", _checks.floats("x", x), native.lower, native.upper)
        state = self._states_of(vector)
        if self.states is not None:
            return {"state": state}
        attenuation, phase = np.divmod(state, 2 ** (self.bits or 0))
        return {"phase": phase} | ({"attenuation": attenuation} if self.step_db else {})

    def _backoff_db(self, x: Floats) -> float:
        gain_db = self._table[0]
        return float(gain_db.max() - gain_db[self._states_of(x)[self._live_groups]].max())

    def _at_full_level(self, X: Floats) -> Floats:
        """Less the attenuation that all elements share, where states exist that keep the taper."""
        gain_db, phase_deg = self._table
        phase_deg, live, lifted = (phase_deg % 360).round(6), self._live_groups, X.copy()
        known = {key: k for k, key in enumerate(zip(gain_db.round(6), phase_deg, strict=True))}
        for x in lifted:
            used, of_group = np.unique(self._states_of(x)[live], return_inverse=True)
            top = used[gain_db[used].argmax()]
            lifts = gain_db[phase_deg == phase_deg[top]] - gain_db[top]
            for lift in np.unique(lifts[lifts > 0])[::-1]:
                keys = list(zip((gain_db[used] + lift).round(6), phase_deg[used], strict=True))
                if all(key in known for key in keys):
                    x[live] = (np.array([known[key] for key in keys])[of_group] + 0.5) / len(
                        gain_db
                    )
                    break
        return lifted

    @property
    def _tapers_freely(self) -> bool:
        return bool(np.ptp(np.abs(self._gains)) > 0.5 * np.abs(self._gains).max())

    @property
    def _base(self) -> Complexes:
        if not self.shifters:
            return self._live.astype(complex)
        mount, sites, beam = (
            self._layout._mount,
            self.site_positions_wl,
            unit_vectors(*self.beam_deg),
        )
        turns = mount.leads(sites, beam) - mount.leads(sites - mount.offsets, beam)
        return np.asarray(np.exp(-2j * np.pi * turns) * self._live)

    def _encode(self, array: Array) -> Floats:
        gains, states = self._gains_of(array), self._gains
        # Weights that are states already keep their level, and others fill the range.
        if len(gains) * len(states) < 1e7:
            apart = np.abs(gains[:, None] - states)
            if apart.min(axis=1)[gains != 0].max() < 1e-6:
                return np.asarray((apart.argmin(axis=1) + 0.5) / len(states))
        return self._native().from_gains(gains)

    def _native(self) -> _core.Space:
        return _core.Space.listed(
            self.site_positions_wl, self._base, self._mounting, self._groups, self._gains
        )
