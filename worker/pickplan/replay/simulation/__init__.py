"""Measures each day as it was walked, and plays it again."""
