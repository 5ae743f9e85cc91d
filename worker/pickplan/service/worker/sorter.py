"""Reads new entries as they come, so that they can wait by deadline, and for a worker that understands them."""

import logging
import threading
import time
from contextlib import suppress

from redis import RedisError

from pickplan.planning.options import DEFAULT_DEADLINE_S
from pickplan.service.queue.message import Message, read_glance
from pickplan.service.redis.store import Store, entry_order, fields_of
from pickplan.service.shutdown import is_shutting_down

MOST_WAITING = 1000  # Later entries stay unread in the stream, in their order, until there is room.
_PAGE = 10
_LONGEST_STEP_S = 0.2
_SHORTEST_HOLD_S = 5
_ROUNDS_AHEAD = 32
_ROUND_MS = 1000
_log = logging.getLogger(__name__)


class Sorter:
    """Opens a job for each new entry, and sorts it into the queue."""

    def __init__(self, store: Store) -> None:
        self.has_made_group = False  # In the last step: the stream or its group is new, or was deleted.
        self._store = store
        self._hold_ms = round(1000 * max(store.settings.lease_s, _SHORTEST_HOLD_S))
        self._has_older_worker = False
        self._lookout: threading.Thread | None = None

    def step(self, most_waiting: int) -> bool:
        """Works for a moment only, since it holds up the worker's main loop. Tells whether all jobs are sorted."""
        end = time.monotonic() + _LONGEST_STEP_S
        self.has_made_group = False
        while time.monotonic() < end:
            made_group, self._has_older_worker, glances = self._store.run(
                "admit", count=_PAGE, glances=_PAGE, most_waiting=most_waiting, hold_ms=self._hold_ms
            )
            self.has_made_group |= bool(made_group)
            if self._has_older_worker and not (self._lookout and self._lookout.is_alive()):
                self._lookout = threading.Thread(target=self._get_ahead_of_older_workers, daemon=True)
                self._lookout.start()
            for entry, glance in glances:
                self._sort(entry.decode(), fields_of(glance))
            if len(glances) < _PAGE:
                return True
        return False

    def _sort(self, entry: str, glance: dict[str, bytes]) -> None:
        try:
            message = read_glance(glance, self._store.settings.layouts_dir)
        except Exception:  # An unsorted job would hold up the whole queue. Its attempts will tell what is wrong.
            _log.exception("cannot read the waiting entry %s", entry)
            message = Message(None)
        deadline_s = message.deadline_s
        if deadline_s is None:
            deadline_s = min(entry_order(entry)[0] / 1000, time.time()) + DEFAULT_DEADLINE_S
        deadline_ms, request_id = round(deadline_s * 1000), message.request_id
        self._store.run(
            "sort", entry=entry, deadline_ms=deadline_ms, request_id=request_id, job_format=message.job_format
        )

    def _get_ahead_of_older_workers(self) -> None:
        """Has Redis admit each entry the moment it is added, before a worker of release 2 can reject it.

        A round is a read that blocks until there is a new entry, and then the script. Many rounds are sent ahead, so
        Redis goes from one to the next by itself, however busy this process is. They end with the connection.
        """
        pool = self._store.redis.connection_pool
        connection = pool.connection_class(**pool.connection_kwargs)
        limits = {"count": MOST_WAITING, "most_waiting": MOST_WAITING, "glances": 0, "hold_ms": self._hold_ms}
        one_round = [
            self._store.command_for("admit", **limits),
            ["XREAD", "COUNT", 1, "BLOCK", _ROUND_MS, "STREAMS", self._store.key("requests"), "$"],
        ]
        with suppress(RedisError):  # The next step starts another thread.
            connection.send_packed_command(connection.pack_commands(one_round * _ROUNDS_AHEAD))
            while self._has_older_worker and not is_shutting_down():
                for _ in one_round:
                    connection.read_response()
                connection.send_packed_command(connection.pack_commands(one_round))
        connection.disconnect()
