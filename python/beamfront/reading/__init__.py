"""Reading text, cells and units. Nothing here knows of arrays, so the whole model may use it."""
