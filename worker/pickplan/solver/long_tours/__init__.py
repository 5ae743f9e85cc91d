"""Breeding by walking order, after Vidal's hybrid genetic search. It suits many one-stop orders to a cart."""
