"""Plans one wave in a child of the worker, under a lease."""
