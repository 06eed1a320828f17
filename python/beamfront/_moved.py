"""Keeping the import paths of released modules that have moved to reading/."""

import importlib
import sys


def keep_paths(package: str, names: str) -> None:
    """Let each module be imported from `package` too, where a release had it."""
    for name in names.split():
        module = importlib.import_module(f".reading.{name}", __package__)
        sys.modules[f"{package}.{name}"] = module
        setattr(sys.modules[package], name, module)
