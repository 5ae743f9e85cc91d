"""Proves lower bounds: lengths that no plan of a wave can beat."""
