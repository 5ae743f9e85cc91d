"""One JSON object a line, with the request's id and without the password."""

import json
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from logging.handlers import WatchedFileHandler

from billiard.util import get_logger

from pickplan.service.settings import Settings

_context: ContextVar[dict[str, object] | None] = ContextVar("log_context", default=None)


@contextmanager
def log_context(**fields: object) -> Iterator[None]:
    """Adds fields to every line that is logged within the block."""
    previous = _context.set((_context.get() or {}) | fields)
    try:
        yield
    finally:
        _context.reset(previous)


class JsonFormatter(logging.Formatter):
    """Writes a record as JSON, with Redis's passwords masked."""

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._secrets = sorted(settings.redis.secrets, key=len, reverse=True)

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "pid": record.process,
            "message": self._masked(record.getMessage().strip()),
            **(_context.get() or {}),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            line["exception"] = self._masked(self.formatException(record.exc_info))
        return json.dumps(line)

    def _masked(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, "**")
        return text


def configure_logging(settings: Settings, level: int = logging.WARNING, file: str | None = None) -> None:
    """Sends all logging, Celery's too, to standard error or a file."""
    handler = WatchedFileHandler(file) if file else logging.StreamHandler(sys.__stderr__)
    handler.setFormatter(JsonFormatter(settings))
    logging.basicConfig(level=level, handlers=[handler], force=True)
    logging.captureWarnings(True)
    # Celery's default level would hide that a plan went out, and its debug level would show numba's every step.
    logging.getLogger("pickplan").setLevel(logging.INFO if level == logging.WARNING else level)
    get_logger().propagate = True  # The pool's own logger would print plain text.
    get_logger().setLevel(max(level, logging.WARNING))
    logging.getLogger("numba").setLevel(max(level, logging.WARNING))
