"""Specs, design tables and stored results."""

from .._moved import keep_paths

keep_paths(__name__, "numbers text touchstone units")
