"""A log as days, tours, rounds and work."""
