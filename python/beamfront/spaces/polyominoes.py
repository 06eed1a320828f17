"""The shapes of tiles, the grid that they lie on, and a first way to cover it."""

from typing import Any

import numpy as np

from .. import _checks, _core, limits
from .._checks import Floats, Indices
from ..errors import InputError

Shape = tuple[tuple[int, int], ...]
"""The (x, y) of each cell."""

_I3, _L3 = ((0, 0), (1, 0), (2, 0)), ((0, 0), (1, 0), (0, 1))
_L4, _T4 = (*_I3, (0, 1)), (*_I3, (1, 1))
NAMES: dict[str, tuple[Shape, ...]] = {
    "single": (((0, 0),),),
    "domino": (((0, 0), (1, 0)),),
    "tromino": (_I3, _L3),
    "l-tromino": (_L3,),
    "tetromino": ((*_L3, (1, 1)), (*_I3, (3, 0)), _L4, _T4, ((0, 0), (1, 0), (1, 1), (2, 1))),
    "l-tetromino": (_L4,),
    "t-tetromino": (_T4,),
}
# Backtracking takes under a second for so many trials. What it leaves open goes to a solver.
_TRIALS = 5_000_000
_SOLVER_SECONDS = 20


def checked_tiles(given: Any) -> Any:
    """A name or a shape, or a tuple of them."""
    if isinstance(given, str):
        return _checks.choice("tiles", given, NAMES)
    if not isinstance(given, list | tuple | np.ndarray) or not len(given):
        raise InputError(
            f'tiles = {_checks.show(given)}: must be a name, such as "domino", or shapes'
        )
    if all(not isinstance(item, str) and _checks.floats("tiles", item).ndim == 1 for item in given):
        given = [given]
    _checks.integer("the number of shapes in tiles", len(given), 1, limits.TILE_SHAPES)
    return tuple(checked_tiles(item) if isinstance(item, str) else _shape(item) for item in given)


def _shape(given: Any) -> Shape:
    cells = _checks.floats("tiles", given)
    place = f"tiles holds {_checks.show(given)}"
    if cells.ndim != 2 or cells.shape[1] != 2 or (cells % 1).any() or np.abs(cells).max() > 1e6:
        raise InputError(f"{place}: a shape lists its cells as [x, y], in whole numbers")
    _checks.integer("the number of cells in a tile", len(cells), 1, limits.TILE_CELLS)
    shape = tuple(map(tuple, cells.astype(int).tolist()))
    joined = {shape[0]}
    for _ in shape:
        joined |= {(x, y) for x, y in shape for a, b in joined if abs(x - a) + abs(y - b) == 1}
    if len(joined) < len(shape):
        raise InputError(f"{place}: its cells must differ, and be joined along their sides")
    return shape


def normalized(cells: Any) -> Shape:
    """In the order of reading, and counted from the first."""
    ordered = sorted(map(tuple, cells), key=lambda cell: cell[::-1])
    return tuple((int(x - ordered[0][0]), int(y - ordered[0][1])) for x, y in ordered)


def shapes_of(tiles: Any, turn: bool) -> list[Shape]:
    """With `turn`, in all their turns and mirror images."""
    given = [
        shape
        for item in ([tiles] if isinstance(tiles, str) else tiles)
        for shape in (NAMES[item] if isinstance(item, str) else [item])
    ]
    ways = [(a, b, swap) for swap in (1, -1) for a in (1, -1) for b in (1, -1)][: 8 if turn else 1]
    images = (
        normalized([(a * x, b * y)[::swap] for x, y in shape])
        for shape in given
        for a, b, swap in ways
    )
    return list(dict.fromkeys(images))


def grid_cells(places: Floats) -> Indices:
    """The (column, row) of sites in a plane, along the two shortest steps between them."""
    from scipy.spatial import KDTree

    neighbours = np.asarray(KDTree(places).query(places, min(len(places), 9))[1])[:, 1:]
    steps = (places[neighbours] - places[:, None]).reshape(-1, 2)
    steps = steps[np.argsort(np.hypot(*steps.T).round(3), kind="stable")]
    across = np.abs(steps @ [-steps[0, 1], steps[0, 0]]) > 0.3 * np.hypot(*steps.T) * np.hypot(
        *steps[0]
    )
    if not across.any():
        # Rows that are far apart are among no site's nearest.
        heights = (places - places[0]) @ [-steps[0, 1], steps[0, 0]]
        others = (places - places[0])[np.abs(heights) > 0.1 * steps[0] @ steps[0]]
        steps, across = (
            np.vstack([steps[:1], others[np.hypot(*others.T).argmin()]]),
            np.array([0, 1]),
        )
    basis = steps[[0, across.argmax()]]
    basis = basis[np.argsort(-np.abs(basis[:, 0]) / np.hypot(*basis.T), kind="stable")]
    basis *= np.where(np.diag(basis) < 0, -1, 1)[:, None]
    exact = (places - places[0]) @ np.linalg.pinv(basis)
    cells = np.rint(exact).astype(np.int64)
    if np.abs(exact - cells).max() > 0.2 or len(np.unique(cells, axis=0)) < len(cells):
        raise InputError("tiles need a layout whose sites lie on one flat grid, and these do not")
    counted: Indices = cells - cells.min(axis=0)
    size = int(np.prod(counted.max(axis=0) + 1))
    _checks.integer("the cells of the grid", size, 1, limits.GRID_CELLS)
    return counted


def tile_count(cells: Indices, shapes: list[Shape], groups: int | None) -> int:
    sites, sizes = len(cells), sorted({len(shape) for shape in shapes})
    if groups is None and len(sizes) > 1:
        raise InputError(f"tiles of {sizes} cells need groups, the number of tiles")
    if groups is None and sites % sizes[0]:
        raise InputError(f"tiles of {sizes[0]} cannot cover {sites} sites, which is no multiple")
    count = groups or sites // sizes[0]
    if not sizes[0] * count <= sites <= sizes[-1] * count:
        spread = " to ".join(dict.fromkeys(map(str, [sizes[0], sizes[-1]])))
        raise InputError(f"groups = {count}: so many tiles of {spread} cannot cover {sites} sites")
    dark = int((cells.sum(axis=1) % 2).sum())
    if 2 * dark != sites and all(2 * sum((x + y) % 2 for x, y in s) == len(s) for s in shapes):
        raise InputError(
            f"these tiles cannot cover the layout: coloured like a chessboard it has {dark} sites "
            f"of one colour and {sites - dark} of the other, and each tile covers as many of both"
        )
    return count


def native_tiler(cells: Indices, shapes: list[Shape], count: int) -> _core.Tiler:
    runs = [[(y, x, 1) for x, y in shape] for shape in shapes]
    return _core.Tiler(cells[:, ::-1].tolist(), runs, count)


def first_tiling(tiler: _core.Tiler, cells: Indices, shapes: list[Shape], count: int) -> list[int]:
    """The tile of each site."""
    return tiler.cover(_TRIALS) or _exact_cover(cells, shapes, count)


def _exact_cover(cells: Indices, shapes: list[Shape], count: int) -> list[int]:
    from scipy import optimize, sparse

    site_at = {(x, y): site for site, (x, y) in enumerate(cells.tolist())}
    tried = ([site_at.get((x + a, y + b), -1) for a, b in s] for s in shapes for x, y in site_at)
    tiles = [tile for tile in tried if -1 not in tile]
    for site in sorted(set(site_at.values()).difference(*tiles))[:1]:
        raise InputError(f"these tiles cannot cover the layout: none fits on site {site}")
    entries = [(site, k) for k, tile in enumerate(tiles) for site in [*tile, len(cells)]]
    uses = sparse.coo_array((np.ones(len(entries)), tuple(np.transpose(entries))))
    wanted = np.append(np.ones(len(cells)), count)
    found = optimize.milp(
        np.zeros(len(tiles)),
        constraints=optimize.LinearConstraint(uses, wanted, wanted),
        integrality=np.ones(len(tiles), int),
        bounds=optimize.Bounds(0, 1),
        options={"time_limit": _SOLVER_SECONDS},
    )
    if found.x is None:
        is_proved = found.status == 2
        raise InputError(
            "these tiles cannot cover the layout: every way of laying them leaves a site out"
            if is_proved
            else f"no way to cover the layout with these tiles was found in {_SOLVER_SECONDS} s; "
            "add another shape"
        )
    labels = np.zeros(len(cells), int)
    for label, chosen in enumerate(np.flatnonzero(found.x > 0.5)):
        labels[tiles[chosen]] = label
    return list(labels.tolist())
