"""Telling the file formats apart by their content, whatever the file is called."""

from .._atomic import PathLike
from . import acoular, matlab, numpy_file, table, workbook
from .table import Table
from .text import decode


def opened(data: bytes, path: PathLike) -> bytes | str:
    """The bytes of a binary format that has a reader, or else the file's text."""
    is_binary = workbook.is_workbook(data) or matlab.is_matlab(data) or numpy_file.is_npy(data)
    return data if is_binary else decode(data, path)


def is_acoular(document: bytes | str) -> bool:
    return isinstance(document, str) and acoular.is_xml(document)


def table_in(document: bytes | str, named: int, station: list[str]) -> tuple[Table, list[str]]:
    """The table, and what is left of `station` once it has chosen a sheet or a variable."""
    if isinstance(document, str):
        is_xml = acoular.is_xml(document)
        return acoular.parse(document) if is_xml else table.parse(document, named=named), station
    if workbook.is_workbook(document):
        return workbook.parse(document, named, station)
    if matlab.is_matlab(document):
        return matlab.parse(document, station)
    return numpy_file.parse(document), station
