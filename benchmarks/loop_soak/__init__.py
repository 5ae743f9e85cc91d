"""Plays seeded days of the hourly loop on a floor where things go wrong, and checks that the loop stays right."""
