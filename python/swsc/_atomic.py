"""A file that takes its name only once it is complete."""

from __future__ import annotations

import contextlib
import errno
import os
import shutil
import stat
import tempfile
import weakref
from collections.abc import Iterator
from typing import Any


class AtomicFile:
    """Writes beside `path`, and replaces it at `commit`. A pipe or a device is written directly."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._target = os.path.realpath(path)
        self._temporary: str | None = None
        try:
            existing = os.stat(path)
        except FileNotFoundError:
            existing = None
        if path.endswith(os.sep) or not path or (existing and not _is_file_at(self._target, existing)):
            self.file = open(path, "wb", buffering=0)
            return
        if existing and not os.access(path, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), path)

        temporary = os.path.join(os.path.dirname(self._target), f".swsc-{os.urandom(8).hex()}.tmp")
        permissions = stat.S_IMODE(existing.st_mode) if existing else 0o666
        with self._blaming_path():
            self.file = open(temporary, "xb", buffering=0, opener=lambda name, flags: os.open(name, flags, permissions))
        self._temporary = temporary
        # It also runs if the file is forgotten, or when Python exits.
        self._remove = weakref.finalize(self, _remove, temporary, os.getpid())
        if existing:
            # Not every file system, and not every user, can set these.
            with contextlib.suppress(OSError, AttributeError):
                os.chown(temporary, existing.st_uid, existing.st_gid)
            with contextlib.suppress(OSError):
                os.chmod(temporary, permissions)

    def commit(self) -> None:
        if self._temporary is None:
            return self.file.close()
        with self._blaming_path():
            os.fsync(self.file.fileno())
            self.file.close()
            os.replace(self._temporary, self._target)
        self._remove.detach()

    def discard(self) -> None:
        with contextlib.suppress(OSError):
            self.file.close()
        if self._temporary is not None:
            self._remove()

    @contextlib.contextmanager
    def _blaming_path(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise OSError(error.errno, error.strerror, self._path) from None


class AtomicUpload:
    """Writes a temporary file, and copies it to an `fsspec.open` at `commit`. To open that would empty it at once."""

    def __init__(self, unopened: Any) -> None:
        self._unopened = unopened
        self.file = tempfile.TemporaryFile(buffering=0)

    def commit(self) -> None:
        with self.file, self._unopened as target:
            self.file.seek(0)
            shutil.copyfileobj(self.file, target)

    def discard(self) -> None:
        self.file.close()


def _is_file_at(target: str, existing: os.stat_result) -> bool:
    """A link to a descriptor can lead to a regular file that has no name."""
    return stat.S_ISREG(existing.st_mode) and os.path.exists(target)


def _remove(temporary: str, process: int) -> None:
    """A forked child must leave its parent's file alone."""
    if os.getpid() == process:
        with contextlib.suppress(OSError):
            os.remove(temporary)
