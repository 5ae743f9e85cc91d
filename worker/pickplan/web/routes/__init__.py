"""The HTTP routes, and the guard that every call passes first."""
