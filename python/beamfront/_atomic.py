"""Writing a file so that a crash or a full disk leaves the earlier version whole."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

PathLike = str | os.PathLike[str]


@contextmanager
def atomic_write(path: PathLike, *, overwrite: bool) -> Iterator[BinaryIO]:
    """Yield a binary file that takes the place of `path` only once it is complete."""
    target = Path(path)
    if not overwrite and target.exists():
        raise _exists(target)
    partial = target.with_name(f".{target.name}.{os.urandom(4).hex()}.part")
    try:
        with partial.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if overwrite or not _linked(partial, target):
            partial.replace(target)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, str(target)) from error
    finally:
        if partial.exists():
            partial.unlink()


def _exists(target: Path) -> FileExistsError:
    return FileExistsError(f"{target} exists; pass overwrite=True to replace it")


def _linked(partial: Path, target: Path) -> bool:
    """Unlike a rename, a link spares a file that another writer has made meanwhile."""
    try:
        os.link(partial, target)
    except OSError:
        if target.exists():
            raise _exists(target) from None
        # Some file systems have no links.
        return False
    return True
