"""A WMS that plans its backlog wave after wave, as docs/hourly-loop.md describes, on a simulated clock."""
