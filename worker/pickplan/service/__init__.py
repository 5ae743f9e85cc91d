"""The Celery service: requests in from a Redis stream, exactly one plan out for each."""
