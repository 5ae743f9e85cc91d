"""Fits the model of time to a log."""
