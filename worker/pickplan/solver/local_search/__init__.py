"""Improves one plan by simulated annealing over moves of orders, stops and bins."""
