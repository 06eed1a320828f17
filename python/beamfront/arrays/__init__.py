"""Arrays, their layouts, tapers, element patterns and polarization."""
