"""Decoding the text files that users save, and keeping their text harmless in a spreadsheet."""

import codecs
import re
import stat
from pathlib import Path

from .. import limits
from .._atomic import PathLike
from ..errors import InputError

__all__ = ["csv_safe", "decode", "listed", "read_bytes", "read_text"]

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SIGNATURES = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an old or locked Excel workbook",
    b"\x1f\x8b": "a gzip archive",
    b"\x93NUMPY": "a NumPy array",
    b"MATLAB 5.0 MAT": "a MATLAB file",
    b"%PDF-": "a PDF document",
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")
_LINE_ENDS = ("\r\r\n", "\r\n", "\r", "\x85", "\u2028", "\u2029")


def read_text(path: PathLike) -> str:
    """A file's text with \\n line ends, from UTF-8, UTF-16, UTF-32 or else Windows-1252."""
    return decode(read_bytes(Path(path)), path)


def decode(data: bytes, path: PathLike) -> str:
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            raise InputError(f"{path}: this is {kind}, not text; save it as CSV or plain text")
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{path}: byte {error.start} is not valid {encoding.upper()}, so the file is "
                "binary or damaged; save it again as UTF-8 text"
            ) from None
        text = data.decode("cp1252", errors="replace")
    # DOS programs end a file with Ctrl-Z, and joined files keep their byte-order marks.
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    for end in _LINE_ENDS:
        text = text.replace(end, "\n")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"{path}: line {line} holds the control code {ord(control[0]):#04x}, so the file is "
            "binary or damaged; save it again as UTF-8 text"
        )
    return text


def csv_safe(text: str) -> str:
    """`text`, behind an apostrophe if a spreadsheet would take it for a formula.

    It does not quote: write the result with the csv module.
    """
    starts_formula = text.lstrip().startswith(tuple("=+-@\uff1d\uff0b\uff0d\uff20"))
    guarded = f"'{text}" if starts_formula or text.startswith(("\t", "\r", "\n")) else text
    # A spreadsheet set to another delimiter starts a new cell in the middle of this one.
    return re.sub(r"([;\t\r\n][ \"]*)(?=[=+\-@])", r"\1'", guarded)


def listed(names: list[str], most: int = 12) -> str:
    shown = ", ".join(name[:60] for name in names[:most])
    return shown + (f" and {len(names) - most:,} more" if len(names) > most else "")


def read_bytes(path: Path) -> bytes:
    # Checked before opening, because opening a pipe blocks.
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or a pipe"
        raise InputError(f"{path}: this is {kind}; give the path of a text file")
    if status.st_size <= limits.TEXT_FILE_BYTES:
        with path.open("rb") as file:
            data = file.read(limits.TEXT_FILE_BYTES + 1)
        if len(data) <= limits.TEXT_FILE_BYTES:
            return data
    raise InputError(
        f"{path}: the file is larger than {limits.TEXT_FILE_BYTES / 2**20:g} MiB, "
        "the limit for a table or a spec"
    )


def _marked_encoding(data: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by where the zero bytes of ASCII text fall."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    zeros = [head[offset::4].count(0) / max(len(head[offset::4]), 1) for offset in range(4)]
    if min(zeros[2:]) > 0.9 and zeros[0] < 0.25:
        return "utf-32-le"
    if min(zeros[:2]) > 0.9 and zeros[3] < 0.25:
        return "utf-32-be"
    even, odd = zeros[0] + zeros[2], zeros[1] + zeros[3]
    if max(even, odd) > 0.5 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
