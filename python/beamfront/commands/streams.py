"""Standard streams whose loss costs neither the results nor the exit status."""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

# Nobody is reading. Windows reports a closed pipe as EINVAL.
_UNREAD = (errno.EPIPE, errno.EBADF, errno.EIO, errno.ECONNRESET, errno.EINVAL)


class Forgiving:
    """A text stream that falls silent at its first error. `failure` is one that lost output."""

    def __init__(self, stream: TextIO | None) -> None:
        self._is_silent = stream is None or stream.closed
        self._stream: TextIO = io.StringIO() if stream is None or stream.closed else stream
        self.failure: OSError | None = None
        if isinstance(self._stream, io.TextIOWrapper):
            # A user's label must not crash a terminal that cannot show it.
            self._stream.reconfigure(errors="backslashreplace")

    def write(self, text: str) -> int:
        if not self._is_silent:
            with self._forgiven():
                self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._forgiven():
            self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @contextmanager
    def _forgiven(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._is_silent = True
            self.failure = self.failure if error.errno in _UNREAD else error
            # Python flushes the stream again at exit, and a failure there sets the status.
            with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def forgiving_streams() -> Iterator[Forgiving]:
    """Replaces standard output and error within the block, and yields the output."""
    # A result file must not get the number of a closed stream, to which any library may write.
    while (number := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(number)
    earlier = sys.stdout, sys.stderr
    output, errors = map(Forgiving, earlier)
    sys.stdout, sys.stderr = output, errors
    try:
        yield output
    finally:
        output.flush()
        errors.flush()
        sys.stdout, sys.stderr = earlier


def say(message: object) -> None:
    """One line on standard error."""
    sys.stdout.flush()
    print("beamfront: " + " ".join(str(message).splitlines()), file=sys.stderr)
