"""The messages: what a request may hold, and what a plan says. Nothing here imports numba."""

has_descriptions = True
"""Whether the models take their fields' descriptions from the source, which is slow and only schemas need."""
