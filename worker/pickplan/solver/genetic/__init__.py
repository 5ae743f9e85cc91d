"""The default genetic algorithm: population, crossover, islands, and the decomposition of large waves."""
