"""An element as a spec file names it, and as a stored file holds it."""

from collections.abc import Callable, Mapping
from typing import Any

from .. import _checks
from .._checks import Floats
from ..arrays.elements import Element, TwoWay
from ..arrays.feed import Feed
from ..arrays.imported import Imported
from ..arrays.two_way import ROLES
from ..errors import InputError

_FEED_KEY = "feed_patterns"
_OPTIONS = ("frequency", "origin", "symmetry", "power_w", "port_ohms", "frequencies", "dataset")


def element_from(
    table: Mapping[str, Any], locate: Callable[[Any], Any], frequency: float | None
) -> Element:
    """From { file } or { files }. A `digest` makes sure that they still hold the same numbers."""
    from .patterns import read_element

    for key in table:
        _checks.choice("element key", key, ["file", "files", "digest", *_OPTIONS])
    if "file" in table and "files" in table:
        raise InputError("element: give file or files, not both")
    names = table.get("file", table.get("files"))
    if not all(isinstance(name, str) for name in (names if isinstance(names, list) else [names])):
        raise InputError(f"element files = {_checks.show(names)}: must be names of files")
    options = {"frequency": frequency} | {key: table[key] for key in _OPTIONS if key in table}
    try:
        element = read_element(
            list(map(locate, names)) if isinstance(names, list) else locate(names), **options
        )
    except OSError as error:
        raise InputError(f'element "{error.filename}": {error.strerror}') from None
    if table.get("digest", element._digest) != element._digest:
        raise InputError(
            "element: the files differ from those that this digest was made of; remove it to use "
            "them"
        )
    element.source = {
        key: value
        for key, value in (options | dict(table)).items()
        if value is not None and key != "digest"
    }
    return element


def stored_parts(
    element: Element | None, key: str = "patterns"
) -> tuple[dict[str, Any], dict[str, Floats]]:
    """What a header and its matrices need beside the element's description."""
    if isinstance(element, TwoWay):
        tx, rx = (stored_parts(getattr(element, role), f"{key}_{role}") for role in ROLES)
        return tx[0] | rx[0], tx[1] | rx[1]
    if not isinstance(element, Imported):
        return {}, {}
    header, fields = element._stored()
    return {key: header}, {key: fields}


def restored(
    described: Any, header: Mapping[str, Any], matrices: Mapping[str, Floats], key: str = "patterns"
) -> Any:
    if described.get("kind") == TwoWay.kind:
        return TwoWay(*(restored(described[r], header, matrices, f"{key}_{r}") for r in ROLES))
    return Imported._from_stored(header[key], matrices[key]) if key in header else described


def stored_patterns(
    element: Element, feed: Feed | None
) -> tuple[dict[str, Any], dict[str, Floats]]:
    """The same for an array's element and that of its feed."""
    own, horn = stored_parts(element), stored_parts(feed.element if feed else None, _FEED_KEY)
    return own[0] | horn[0], own[1] | horn[1]


def restored_feed(described: Any, header: Mapping[str, Any], matrices: Mapping[str, Floats]) -> Any:
    if described is None or "element" not in described:
        return described
    return described | {"element": restored(described["element"], header, matrices, _FEED_KEY)}
