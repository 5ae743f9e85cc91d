"""What `pickplan serve` can be told, with the defaults. The command's help imports it, so it stays light."""

from pathlib import Path
from typing import NamedTuple

from pickplan.contract.limits import MAX_MESSAGE_BYTES


class WebLimits(NamedTuple):
    """How much one call, and all calls together, may cost the server."""

    max_body_mb: int = MAX_MESSAGE_BYTES // 2**20
    max_waiting: int = 500  # Each holds a socket, and a process often has only 1,024 files.
    read_seconds: float = 60
    read_memory_mb: int = 2048


class ServerOptions(NamedTuple):
    limits: WebLimits
    sites_dir: Path | None
    example_pick_list: Path | None
