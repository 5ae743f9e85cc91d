"""Checks the files of the kernel cache. They hold machine code, which crashes the process if it is loaded damaged."""

import hashlib
import logging
import pickle
from pathlib import Path
from typing import Any

from numba.core import caching

_DIGEST_BYTES = hashlib.sha256().digest_size
_log = logging.getLogger(__name__)


class CheckedFiles(caching.IndexDataCacheFile):
    """Numba's index and data files, each with a checksum that is compared before anything in it is unpickled."""

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (key, data))

    def load(self, key: Any) -> Any:
        """Two processes that compile at once can leave the index pointing at the code of another signature."""
        saved_key, data = super().load(key) or (None, None)
        return data if saved_key == key else None

    def _load_index(self) -> dict[Any, str]:
        version, stamp, overloads = self._read(self._index_path) or (None, None, {})
        return overloads if (version, stamp) == (self._version, self._source_stamp) else {}

    def _save_index(self, overloads: dict[Any, str]) -> None:
        self._write(self._index_path, (self._version, self._source_stamp, overloads))

    def _load_data(self, name: str) -> Any:
        return self._read(self._data_path(name))

    def _save_data(self, name: str, data: Any) -> None:
        self._write(self._data_path(name), data)

    def _read(self, path: str) -> Any:
        """Gives None for a file that is missing or damaged."""
        try:
            stored = Path(path).read_bytes()
        except OSError:
            return None
        digest, content = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
        if hashlib.sha256(content).digest() == digest:
            return pickle.loads(content)
        _log.warning("%s is damaged, so its kernel is compiled again", path)
        return None

    def _write(self, path: str, value: Any) -> None:
        content = self._dump(value)
        with self._open_for_write(path) as file:
            file.write(hashlib.sha256(content).digest() + content)
