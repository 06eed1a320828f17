"""The physical unit in which a design's lengths are shown beside wavelengths."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, eq=False)
class LengthUnit:
    name: str
    per_wl: float
    """The wavelength in this unit."""
    wave: dict[str, Any]
    """The frequency or wavelength, and the speed, as the spec gave them."""

    def show(self, length_wl: float) -> str:
        return f"{length_wl * self.per_wl:z.5g} {self.name}"

    def __str__(self) -> str:
        return f"λ = {self.show(1)}"
