"""Specs, design tables and stored results."""
