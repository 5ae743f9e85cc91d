"""Where `celery -A pickplan` looks for the app."""

from pickplan.service.worker.app import app

__all__ = ["app"]
