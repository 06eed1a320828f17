"""Algorithm settings, running them, and their results."""
