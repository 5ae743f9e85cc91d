"""Reads single cells as ids, numbers, times and units."""
