"""A real `pickplan serve` on a port of its own, for the benchmark, the soak and the tests."""

import http.client
import secrets
import sys
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Self

from pickplan.service.local import LocalProcess, free_port, wait_for


class LocalFront(LocalProcess):
    """Keeps its port and token when it is started again. An empty PICKPLAN_API_TOKEN has the server make one."""

    def __init__(self, log_path: Path, environment: Mapping[str, str], arguments: Sequence[str] = ()) -> None:
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.token = environment.get("PICKPLAN_API_TOKEN", secrets.token_hex(24))
        command = [str(Path(sys.executable).with_name("pickplan")), "serve", "--port", str(self.port), *arguments]
        super().__init__(command, log_path, {**environment, "PICKPLAN_API_TOKEN": self.token})

    def start(self) -> Self:
        super().start()
        wait_for(self._answers, what="the HTTP server to start")
        return self

    def call(self, method: str, path: str, body: bytes | None = None, timeout_s: float = 60) -> tuple[int, bytes]:
        """The status and the body. The status is 0 where the connection broke."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=timeout_s)
        with suppress(OSError, http.client.HTTPException), closing(connection):
            connection.request(method, path, body, {"Authorization": f"Bearer {self.token}"})
            reply = connection.getresponse()
            return reply.status, reply.read()
        return 0, b""

    def _answers(self) -> bool:
        self.check_alive()
        return self.call("GET", "/health")[0] != 0
