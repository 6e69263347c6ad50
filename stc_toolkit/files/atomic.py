"""Replace a file in one step, or not at all."""

import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from stc_toolkit.runtime.errors import InputError


def real_path(path: str | os.PathLike[str]) -> Path:
    """Return where a path leads, with ~ and symbolic links followed."""
    return Path(os.path.realpath(os.path.expanduser(path)))


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path with the same extension, and rename it to `path` on success.

    After a crash, a full disk or Ctrl-C, a file that was at `path` is whole. A replaced file
    keeps its permissions, and a symbolic link keeps pointing at the new file.
    """
    final = real_path(path)
    if final.exists() and not final.is_file():
        raise InputError(f"Cannot write {path}: it is not a plain file. Choose another name.")
    temporary = final.with_name(f".{final.stem[:40]}.{secrets.token_hex(6)}{Path(path).suffix}")
    try:
        mode = stat.S_IMODE(final.stat().st_mode) if final.exists() else None
        temporary.touch(0o666 if mode is None else 0o600, exist_ok=False)
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        if mode is not None:
            with suppress(PermissionError):  # Some shared drives have no permissions to set.
                temporary.chmod(mode)
        os.replace(temporary, final)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error)
        raise WriteError(
            f"Cannot write {path}: {reason}. Nothing was changed. Check that the folder exists "
            f"and has room, and that no program has the file open."
        ) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


class WriteError(InputError, OSError):
    """The system refused a write, as on a full disk."""
