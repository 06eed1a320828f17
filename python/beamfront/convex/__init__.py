"""Convex synthesis of free weights. docs/convex.md describes the method."""
