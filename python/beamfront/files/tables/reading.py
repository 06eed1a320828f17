"""The account of how a table was read."""

from dataclasses import dataclass, field
from typing import Any

from ...reading.account import Account


@dataclass(frozen=True, eq=False)
class Reading:
    """How a file was read. Printed, it is one line, and a second if there are `doubts`."""

    elements: int
    columns: tuple[str, ...]
    """What each used column was taken for, with its unit."""
    unit: str
    """The length unit of the file's positions."""
    frame: str
    form: tuple[str, ...] = ()
    """The sheet, station or arrangement that was read."""
    ignored: tuple[str, ...] = ()
    """The columns that were not used, be they numbers or text."""
    doubts: tuple[str, ...] = ()
    """Numbers that were ignored, and what was assumed and could be wrong."""
    extras: dict[str, Any] = field(default_factory=dict)
    """Where the table gives them: "normals" (n, 3), "roll_deg", "subarrays" and "roles"."""

    def __str__(self) -> str:
        form = (self.frame, *self.form)
        return str(Account(self.elements, "element", self.columns, form, self.ignored, self.doubts))
