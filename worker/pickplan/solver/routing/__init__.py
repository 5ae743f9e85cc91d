"""Routes one batch: the order of its stops, the length of its tour, and what a change to it costs."""
