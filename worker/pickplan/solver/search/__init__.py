"""The parts of the hybrid genetic algorithm."""
