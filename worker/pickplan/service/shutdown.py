"""Stops the worker soon after SIGTERM. Celery's warm shutdown would wait for a whole search, or a frozen Redis."""

import logging
import mmap
import os
import signal
import threading
import time
from contextlib import suppress

from billiard.process import active_children

_GRACE_S = 10
_flag = mmap.mmap(-1, 1)  # Anonymous memory stays shared across a fork, so the pool's processes see it.
_log = logging.getLogger(__name__)


def begin_shutdown(**_signal: object) -> None:
    """Tells the main process and all its children that the worker is stopping."""
    _flag[0] = 1


def is_shutting_down() -> bool:
    """Tells whether the worker has been asked to stop."""
    return _flag[0] == 1


def enforce_grace_period() -> None:
    """Starts the thread that ends a worker which is slow to stop. A signal handler could not safely start it."""
    threading.Thread(target=_end_after_grace, daemon=True).start()


def _end_after_grace() -> None:
    while not is_shutting_down():
        time.sleep(0.1)
    _log.info("stopping")
    time.sleep(_GRACE_S)
    _log.warning("ending now, %d s after the signal: any wave not handed over moves on when its lease ends", _GRACE_S)
    for child in active_children():
        with suppress(ProcessLookupError):
            os.kill(child.pid, signal.SIGKILL)
    os._exit(0)
