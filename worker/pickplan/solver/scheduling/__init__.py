"""Deals finished batches to the pickers, and measures how late that makes the orders."""
