"""What the Matplotlib figures share: axes, colours and plain-text labels."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _checks
from .._checks import Floats
from ..errors import InputError, InputTypeError
from ._geometry import Frame
from ._scales import Scale

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

BLUE, RED, GREY, INK = "#1d5fb4", "#dc2626", "#8a94a3", "#1f2937"
RIVALS = ("#6b7280", "#0d9488", "#db2777", "#a16207", "#4f46e5")


def panels(
    ax: Axes | Sequence[Axes] | None,
    count: int = 1,
    size: tuple[float, float] = (8, 4.5),
    columns: int = 1,
    **options: Any,
) -> tuple[Figure, list[Axes]]:
    """The caller's axes, or `count` new ones of `size` inches each."""
    if ax is None:
        from matplotlib import pyplot

        columns = min(columns, count)
        rows = -(-count // columns)
        inches = (size[0] * columns, size[1] * rows)
        figure = pyplot.figure(figsize=inches, layout="constrained")
        return figure, [figure.add_subplot(rows, columns, i + 1, **options) for i in range(count)]
    axes = given_axes(ax)
    if len(axes) != count:
        raise InputError(f"ax holds {len(axes)} axes, but this plot has {count} panels")
    # A subfigure's own figure is the whole one.
    root: Any = axes[0].figure.figure
    return root, axes


def given_axes(ax: Axes | Sequence[Axes]) -> list[Axes]:
    from matplotlib.axes import Axes

    axes = np.asarray(ax, dtype=object).ravel().tolist()
    if not axes or not all(isinstance(item, Axes) for item in axes):
        raise InputTypeError(f"ax = {_checks.show(ax)}: must be Matplotlib axes")
    return list(axes)


def plain(text: object) -> str:
    """A user's label, kept short and never read as mathtext."""
    line = " ".join(str(text).split())
    return (line if len(line) <= 80 else line[:79] + "…").replace("$", r"\$")


def dress(ax: Axes, xlabel: str = "", ylabel: str = "", title: str = "") -> None:
    ax.set_xlabel(plain(xlabel))
    ax.set_ylabel(plain(ylabel))
    ax.set_title(plain(title), loc="left", fontsize="medium")
    ax.grid(color="#e5e7eb", linewidth=0.7)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)


def legend(
    ax: Axes,
    entries: Sequence[tuple[Artist, str]],
    columns: int = 3,
    bottom: float = 0,
    **style: Any,
) -> None:
    """A legend below the axes, where it hides nothing."""
    from matplotlib.transforms import offset_copy

    if entries:
        below = offset_copy(ax.transAxes, ax.figure.figure, y=-34, units="points")
        box = ax.legend(
            [artist for artist, _ in entries],
            ["label"] * len(entries),
            loc="upper center",
            bbox_to_anchor=(0.5, bottom),
            bbox_transform=below,
            ncols=columns,
            fontsize="small",
            **(style or {"frameon": False}),
        )
        # Set afterwards, since Matplotlib drops a label that starts with an underscore.
        for text, (_, label) in zip(box.get_texts(), entries, strict=True):
            text.set_text(plain(label))


def apply_scale(ax: Axes, axis: str, scale: Scale) -> None:
    options = {"linear_width": scale.width} if scale.kind == "asinh" else {}
    getattr(ax, f"set_{axis}scale")(scale.kind, **options)
    getattr(ax, f"set_{axis}lim")(scale.low, scale.high)


def draw_disc(
    ax: Axes, frame: Frame, u: Floats, v: Floats, values: Floats, label: str, **colours: Any
) -> None:
    """Values over (u, v), cut off at the rim of visible space, with a colour bar."""
    from matplotlib.patches import Circle

    half = (u[1] - u[0]) / 2
    extent = (u[0] - half, u[-1] + half, v[0] - half, v[-1] + half)
    image = ax.imshow(values, origin="lower", extent=extent, **colours)
    rim = ax.add_patch(Circle((0, 0), 1, fill=False, color=GREY, linewidth=0.8))
    image.set_clip_path(rim)
    dress(ax, *frame.map_labels)
    ax.set(xlim=extent[:2], ylim=extent[2:])
    ax.grid(visible=False)
    ax.locator_params(nbins=5)
    ax.figure.colorbar(image, ax=ax, label=label)
