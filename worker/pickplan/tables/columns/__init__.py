"""Finds the table in a file, and decides which column holds which field."""
