"""Writing plain data as TOML."""

import json
import re
from collections.abc import Mapping
from typing import Any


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
