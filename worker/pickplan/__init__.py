"""Order batching and picker routing."""
