"""Turns the solver's batches into a plan."""
