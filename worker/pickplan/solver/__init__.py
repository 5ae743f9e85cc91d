"""Arrays in, batches out. Nothing here knows pydantic or Redis."""
