"""The format of stored files: an .npz of float matrices with a JSON header."""

import io
import json
import math
import zipfile
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import limits
from ._atomic import PathLike, atomic_write
from ._checks import Floats
from .errors import InputError

FORMAT_VERSIONS = {"result": 2, "checkpoint": 2, "design": 1, "beam checkpoint": 1}


def write(
    path: PathLike,
    what: str,
    header: Mapping[str, Any],
    matrices: Mapping[str, Floats],
    *,
    overwrite: bool,
) -> None:
    text = json.dumps({"holds": f"beamfront {what}", **header})
    parts: dict[str, Any] = {"header": np.frombuffer(text.encode(), np.uint8), **matrices}
    with atomic_write(path, overwrite=overwrite) as file:
        np.savez(file, format_version=FORMAT_VERSIONS[what], **parts)


def read(path: PathLike, what: str) -> tuple[dict[str, Any], dict[str, Floats]]:
    """The header and the matrices. The archive's checksums catch a damaged file."""
    with open(path, "rb") as file:  # noqa: PTH123
        try:
            with zipfile.ZipFile(file) as archive:
                if sum(entry.file_size for entry in archive.infolist()) > limits.STORED_BYTES:
                    raise ValueError(f"it unpacks to over {limits.STORED_BYTES:,} bytes")
                parts = {
                    name.removesuffix(".npy"): _array(archive, name) for name in archive.namelist()
                }
            version = int(parts.pop("format_version"))
            if version <= FORMAT_VERSIONS[what] or _holds_another(parts, what):
                header = json.loads(parts.pop("header").tobytes())
                if header["holds"] != f"beamfront {what}":
                    raise ValueError(f"it holds a {header['holds']}")
                if any(part.ndim != 2 or part.dtype != np.float64 for part in parts.values()):
                    raise ValueError("a part is no matrix of numbers")
                return header | {"format_version": version}, parts
        except _DAMAGE as error:
            raise damaged(path, what, error) from None
    raise InputError(
        f"{path}: format version {version} comes from a newer beamfront; "
        f"this one reads up to version {FORMAT_VERSIONS[what]}"
    )


def _holds_another(parts: dict[str, Any], what: str) -> bool:
    return (
        "header" in parts and json.loads(parts["header"].tobytes())["holds"] != f"beamfront {what}"
    )


_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(ValueError, TypeError, KeyError),
)


def damaged(path: PathLike, what: str, error: Exception) -> InputError:
    reason = f"it lacks {error}" if isinstance(error, KeyError) else error
    return InputError(f"{path}: damaged, or not a beamfront {what} ({reason})")


def _array(archive: zipfile.ZipFile, name: str) -> Any:
    # Reading the member whole checks its CRC before any size in it is believed.
    member = io.BytesIO(archive.read(name))
    np.lib.format.read_magic(member)
    shape, _, dtype = np.lib.format.read_array_header_1_0(member)
    if math.prod(shape) * dtype.itemsize > archive.getinfo(name).file_size:
        raise ValueError(f"{name} is cut short")
    member.seek(0)
    return np.lib.format.read_array(member, allow_pickle=False)
