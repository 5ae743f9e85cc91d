"""The Celery app, and what the worker's main process does."""
