"""Turns a request into the solver's problem."""
