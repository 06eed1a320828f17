"""Indicators, tolerances and studies."""
