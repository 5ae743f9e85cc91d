"""The default search: a genetic algorithm over islands, and the long runs of annealing that improve its plans."""
