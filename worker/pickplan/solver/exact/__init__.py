"""Exact tours of sets of orders."""
