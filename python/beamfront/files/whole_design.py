"""design.npz: an array with its element, normals, subarrays, beam, view, distance and feed."""

from pathlib import Path

import numpy as np

from .. import _container
from .._atomic import PathLike
from ..arrays.array import Array
from ..arrays.elements import Element
from ..errors import InputError
from .element_table import restored, restored_feed, stored_patterns
from .spec_unit import named_unit


def is_plain(array: Array) -> bool:
    """Whether a table of positions and weights says all about it."""
    is_implied = array.element.kind in ("isotropic", "two-port")
    return is_implied and not (
        array.shifters or array._asked_view or array.distance_wl or array.feed
    )


def is_whole(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".npz"


def write_whole(path: PathLike, array: Array, overwrite: bool) -> None:
    mount = array._mount
    header, matrices = stored_patterns(array.element, array.feed)
    header |= {
        "element": array.element.describe(),
        "beam_deg": array.beam_deg,
        "view": array._asked_view,
        "shifters": array.shifters,
    }
    header |= {
        key: value.tolist()
        for key in ("normals", "roll_deg", "subarrays")
        if (value := getattr(mount, key)) is not None
    }
    if array.roles:
        header["roles"] = array.roles
    if array.distance_wl:
        header |= {"distance_wl": array.distance_wl, "surface": array.surface}
    if array.feed:
        header["feed"] = array.feed.describe()
    if unit := array._length_unit:
        header["length_unit"] = {"name": unit.name, "wave": unit.wave}
    matrices |= {
        "positions_wl": array.positions_wl,
        "weights": np.ascontiguousarray(array._port_weights).view(np.float64),
    }
    _container.write(path, "design", header, matrices, overwrite=overwrite)


def read_whole(path: PathLike, element: Element | None = None) -> Array:
    """An `element` stands in for the stored one."""
    try:
        header, matrices = _container.read(path, "design")
    except InputError as error:
        if "holds a beamfront result" not in str(error):
            raise
        raise InputError(
            f"{path} is a whole front; beamfront pick --out writes one design of it"
        ) from None
    try:
        weights = matrices["weights"].view(complex)
        options = {
            key: header.get(key)
            for key in ("beam_deg", "view", "normals", "roll_deg", "subarrays", "shifters", "roles")
        }
        array = Array(
            matrices["positions_wl"],
            weights[:, 0] if weights.shape[1] == 1 else weights,
            element or restored(header["element"], header, matrices),
            distance_wl=header.get("distance_wl"),
            surface=header.get("surface", "sphere"),
            feed=restored_feed(header.get("feed"), header, matrices),
            **options,
        )
        if "length_unit" in header:
            array._length_unit = named_unit(**header["length_unit"])
        return array
    except (KeyError, TypeError, ValueError) as error:
        if element is not None and isinstance(error, InputError):
            raise InputError(f"{path}: {error}") from None
        raise _container.damaged(path, "design", error) from None
