"""Tables of positions and weights, as people and programs save them."""
