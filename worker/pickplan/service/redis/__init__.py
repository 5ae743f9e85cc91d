"""The connection to Redis, and what is stored there."""
