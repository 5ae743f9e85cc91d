"""The messages: what a request may hold, and what a plan says. Nothing here imports numba."""
