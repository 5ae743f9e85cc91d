"""The genetic algorithm of Görener 2025, as published."""
