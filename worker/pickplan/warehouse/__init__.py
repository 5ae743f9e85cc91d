"""From a layout to positions, distances and walking paths."""
