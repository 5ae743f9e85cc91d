"""Tells the pool's processes that the worker is stopping. Celery's warm shutdown would wait for a whole search."""

import mmap

_flag = mmap.mmap(-1, 1)  # Anonymous memory stays shared across a fork.


def begin_shutdown(**_signal: object) -> None:
    _flag[0] = 1


def is_shutting_down() -> bool:
    return _flag[0] == 1
