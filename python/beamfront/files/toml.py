"""Reading TOML as people type and paste it, and writing plain data as TOML."""

import json
import re
import tomllib
import unicodedata
from collections.abc import Mapping
from typing import Any

from .. import _checks
from ..errors import InputError

_DOUBLE, _SINGLE = "\u201c\u201d\u201e\u201f\u00ab\u00bb", "\u2018\u2019\u201a\u201b"
_SPACES = "\u00a0\u2002\u2003\u2007\u2009\u200a\u202f\u3000"
_MINUSES = "\u2212\u2010\u2011\u2012\u2013\uff0d"
_PLAIN = (
    dict.fromkeys(_DOUBLE, '"')
    | dict.fromkeys(_SINGLE, "'")
    | dict.fromkeys(_SPACES, " ")
    | dict.fromkeys(_MINUSES, "-")
    | dict.fromkeys("\u200b\u2060\u200e\u200f", "")
)
# Strings and comments are taken whole, so that nothing inside them is changed.
_TOKEN = re.compile(
    r'(?s:"{3}.*?(?:"{3,5}|\Z)|\'{3}.*?(?:\'{3,5}|\Z))|#.*'
    r'|(?P<basic>"(?:[^"\\\n]|\\.)*+")'
    r"|'[^'\n]*+'"
    rf'|(?P<curly>["{_DOUBLE}][^"{_DOUBLE}\n]*+["{_DOUBLE}]'
    rf"|['{_SINGLE}][^'{_SINGLE}\n]*+['{_SINGLE}])"
    r"|[\"'].*|(?P<sign>[^\x00-\x7f])"
)
_MOST_KEY_PARTS = 16
_LONG_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{_MOST_KEY_PARTS}}}")
_PATH_KEY = re.compile(r"\b(?:layout|files?)\s*=[\s\[]*$")


def parse_toml(text: str) -> dict[str, Any]:
    """The tables in `text`. A word processor's quotes, minus signs and spaces count as plain."""
    plain = _TOKEN.sub(_as_typed, text)
    _refuse_escapes_in_paths(plain)
    _refuse_long_keys(plain)
    try:
        return tomllib.loads(plain)
    except ValueError as error:
        raise InputError(f"not valid TOML: {error}{_cause(plain, error)}") from None
    except RecursionError:
        raise InputError("not valid TOML: it is nested too deeply") from None


def _as_typed(token: re.Match[str]) -> str:
    text = token[0]
    if token["curly"]:
        return _PLAIN.get(text[0], text[0]) + text[1:-1] + _PLAIN.get(text[-1], text[-1])
    return _PLAIN.get(text, text) if token["sign"] and text not in _DOUBLE + _SINGLE else text


def _refuse_escapes_in_paths(text: str) -> None:
    """TOML reads the backslash and n of a Windows path as a line break, and raises no error."""
    for token in _TOKEN.finditer(text):
        string = token["basic"] or ""
        if "\\" not in re.sub(r'\\(?:[\\"]|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})', "", string):
            continue
        before = text[max(token.start() - 80, 0) : token.start()]
        is_file = re.search(r'\.[A-Za-z]\w{0,4}"$|^"[A-Za-z]:\\', string)
        if _PATH_KEY.search(before) or (is_file and not re.search(r"\btitle\s*=\s*$", before)):
            line, path = text.count("\n", 0, token.start()) + 1, string[1:-1][:200]
            slashed = re.sub(r"\\+", "/", path)
            raise InputError(
                f'line {line}: "{path}": between double quotes a backslash starts an escape; '
                f"write the path with forward slashes, \"{slashed}\", or in single quotes, '{path}'"
            )


def _refuse_long_keys(text: str) -> None:
    """tomllib takes time and memory that grow with the square of a dotted key's parts."""
    bare = _TOKEN.sub(lambda token: "s" + "\n" * token[0].count("\n"), text)
    if key := _LONG_KEY.search(bare):
        line = bare.count("\n", 0, key.start()) + 1
        raise InputError(f"line {line}: a key is nested more than {_MOST_KEY_PARTS} deep")


def _cause(text: str, error: ValueError) -> str:
    """The line at fault, and the character in it that is hard to see."""
    place = re.search(r"at line (\d+)", str(error))
    if not place and "end of document" not in str(error):
        return ""
    line = (text.split("\n")[int(place[1]) - 1] if place else text.rpartition("\n")[2]).strip()
    quoted = f": {_checks.show(line)}" if line else ""
    signs = [token[0] for token in _TOKEN.finditer(line) if token["sign"]]
    for sign in [*signs, *(sign for sign in line if sign in _DOUBLE + _SINGLE)][:1]:
        name = unicodedata.name(sign, "character").lower()
        plain = _PLAIN.get(sign) or unicodedata.normalize("NFKC", sign)
        way_out = f"type {plain} in its place" if plain.isascii() else "put text in quotes"
        kind = "smart quote" if sign in _DOUBLE + _SINGLE else "character"
        return f"{quoted}; it holds the {kind} {sign} (U+{ord(sign):04X}, {name}); {way_out}"
    if "\\" in line:
        return (
            f"{quoted}; between double quotes a backslash starts an escape; write forward "
            "slashes, or use single quotes"
        )
    return quoted


def toml_text(tables: Mapping[str, Any]) -> str:
    """Plain values first, then a section for each table and for each entry of a list of tables."""
    plain, sections = [], []
    for key, value in tables.items():
        if isinstance(value, dict):
            sections.append(f"[{key}]\n" + "\n".join(_pairs(value)))
        elif isinstance(value, list):
            sections += [f"[[{key}]]\n" + "\n".join(_pairs(table)) for table in value]
        else:
            plain += _pairs({key: value})
    return "\n\n".join(["\n".join(plain), *sections]).strip() + "\n"


def _pairs(table: Mapping[str, Any]) -> list[str]:
    return [
        f"{key if re.fullmatch('[A-Za-z0-9_-]+', key) else _toml(key)} = {_toml(value)}"
        for key, value in table.items()
    ]


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(_pairs(value)) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    if isinstance(value, float):
        return repr(value)
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
