"""Writing files so that a crash, a full disk or a wrong path never damages an earlier one."""

from __future__ import annotations

import errno
import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sim.errors import InputError, refuse

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def check_writable(path: str | Path, suffixes: Collection[str] = ()) -> None:
    """Refuse, before long work and leaving nothing behind, a path that cannot be written or has none of `suffixes`."""
    if suffixes and Path(path).suffix.lower() not in suffixes:
        raise refuse(str(path), "the name's ending does not say what to write", f"End it with {' or '.join(suffixes)}.")
    try:
        target = _target(path)
        folder = next(parent for parent in target.parents if parent.exists())
        _temporary(folder, target.suffix).unlink()
    except OSError as error:
        raise _unwritable(path, error) from error


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Give a temporary path with the same ending, in the same folder. It becomes `path` if the block succeeds."""
    temporary = None
    try:
        target = _target(path)
        target.parent.mkdir(parents=True, exist_ok=True)
        temporary = _temporary(target.parent, target.suffix)
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        temporary.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from error
    finally:
        if temporary is not None:
            with suppress(OSError):
                temporary.unlink()


def _target(path: str | Path) -> Path:
    """The file that a path names, through any symbolic link. Renaming over a device or folder would destroy it."""
    given = Path(path)
    if given.is_dir() or str(path).endswith(("/", os.sep)):
        raise refuse(str(path), "this is a folder", "Give the name of a file in it.")
    if given.exists() and not given.is_file():
        raise refuse(str(path), "this is not an ordinary file", "Give the name of a file.")
    if given.exists() and not os.access(given, os.W_OK):
        raise refuse(str(path), "this file is read-only", "Give another name, or allow writing to it.")
    return Path(os.path.realpath(given))


def _temporary(folder: Path, suffix: str) -> Path:
    path = folder / f".sim-{os.urandom(6).hex()}{suffix}"
    path.touch(exist_ok=False)
    return path


def _unwritable(path: str | Path, error: OSError) -> InputError:
    if error.errno in NO_ROOM:
        rule, remedy = "there is no room for it on the disk", "Free some space or write elsewhere."
    elif error.errno in (errno.ENOTDIR, errno.EEXIST):
        rule, remedy = "a part of its path is a file, not a folder", "Choose another folder."
    else:
        rule = os.strerror(error.errno).lower() if error.errno else str(error)
        remedy = "Choose a name and a folder that you can write to."
    return refuse(str(path), f"cannot be written: {rule}", f"{remedy} An earlier file of that name is unchanged.")
