"""Acoular's microphone geometry: <MicArray> with one <pos x= y= z=> per element, in metres."""

import re
from xml.parsers import expat

from .. import limits
from .._checks import Floats
from ..errors import InputError
from .headings import AXES
from .table import Row, Table


def is_xml(text: str) -> bool:
    return bool(re.match(r"\s*<(?:[?!]|[\w:]+[\s>/])", text))


def parse(text: str) -> Table:
    document = text.lstrip()
    blank_lines = text.count("\n", 0, len(text) - len(document))
    parser = expat.ParserCreate()
    rows: list[Row] = []

    def refuse_definitions(_name: str, _system: object, _public: object, inline: int) -> None:
        if inline:
            raise InputError(
                f"line {parser.CurrentLineNumber + blank_lines}: "
                "XML entities are not expanded; remove the <!DOCTYPE>"
            )

    def read_element(tag: str, attributes: dict[str, str]) -> None:
        line = parser.CurrentLineNumber + blank_lines
        values = {name.casefold(): value.strip() for name, value in attributes.items()}
        if tag.rpartition(":")[2].casefold() == "pos":
            rows.append(Row(line, [values.get(axis, "") for axis in AXES]))
        elif "x" in values:
            raise InputError(f"line {line}: <{tag[:40]}> holds a position; name it <pos>")
        if len(rows) > limits.ELEMENTS:
            raise InputError(f"line {line}: the limit is {limits.ELEMENTS:,} elements")

    parser.StartDoctypeDeclHandler = refuse_definitions
    parser.StartElementHandler = read_element
    try:
        parser.Parse(document, True)
    except expat.ExpatError as error:
        line, cause = error.lineno + blank_lines, expat.ErrorString(error.code)
        raise InputError(f"line {line}: the XML is damaged: {cause}") from None
    if not rows:
        raise InputError('found no <pos x="..." y="..." z="..."/>; the only XML read is Acoular\'s')
    return Table(Row(rows[0].line, [f"{axis} (m)" for axis in AXES]), rows)


def document(name: str, positions_m: Floats) -> bytes:
    from xml.etree import ElementTree

    root = ElementTree.Element("MicArray", name=name)
    for number, place in enumerate((positions_m + 0.0).tolist(), 1):
        entries = dict(zip(AXES, map(repr, place), strict=True))
        ElementTree.SubElement(root, "pos", {"Name": f"Point {number}", **entries})
    ElementTree.indent(root)
    text: bytes = ElementTree.tostring(root, "utf-8", xml_declaration=True)
    return text + b"\n"
