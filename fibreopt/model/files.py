"""Writing files so that a reader never sees half of one."""

import contextlib
import os
import shutil
import sys
import uuid
from pathlib import Path

from fibreopt.model.errors import InputError

MOST_LINKS_FOLLOWED = 40

PathLike = str | os.PathLike[str]


def check_writable(path: PathLike) -> None:
    """Raise `InputError` now if `write_atomically` could not write `path` later."""
    try:
        if (descriptor := descriptor_of(path)) is not None:
            os.write(descriptor, b"")
            return
        if _is_stream(path):
            return
        target = _target(path)
        with contextlib.suppress(FileNotFoundError):
            target.stat()  # a name that is too long fails here
        draft = _draft_beside(target)
        draft.touch(exist_ok=False)
        draft.unlink()
    except (OSError, ValueError) as error:
        raise _unwritable(path, error) from None


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Replace `path` with `content`, whole or not at all. Text is written as UTF-8."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if (descriptor := descriptor_of(path)) is not None:
            _write_through(descriptor, data)
        elif _is_stream(path):
            Path(path).write_bytes(data)
        else:
            _replace(_target(path), data)
    except (OSError, ValueError) as error:
        raise _unwritable(path, error) from None


def descriptor_of(path: PathLike) -> int | None:
    """The open file of this process that a name such as /dev/stdout or /dev/fd/3 stands for."""
    name = os.path.abspath(path)
    for _ in range(MOST_LINKS_FOLLOWED):
        folder, last = os.path.split(name)
        folder = os.path.realpath(folder)
        if folder in ("/dev/fd", f"/proc/{os.getpid()}/fd") and last.isdecimal():
            return int(last)
        if not os.path.islink(name):
            break
        name = os.path.join(folder, os.readlink(name))
    return None


def _write_through(descriptor: int, data: bytes) -> None:
    """Opening the file again would erase what it holds, where the shell meant to append."""
    for stream in sys.stdout, sys.stderr:
        with contextlib.suppress(AttributeError, OSError, ValueError):
            stream.flush()
    with open(descriptor, "wb", closefd=False) as file:
        file.write(data)


def _replace(target: Path, data: bytes) -> None:
    draft = _draft_beside(target)
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _is_stream(path: PathLike) -> bool:
    """Pipes and devices are written to, never replaced."""
    return Path(path).is_fifo() or Path(path).is_char_device()


def _target(path: PathLike) -> Path:
    target = Path(os.path.realpath(path))
    if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        raise ValueError("it is a folder")
    if not target.parent.is_dir():
        raise ValueError(f"the folder {Path(path).parent} does not exist")
    if target.exists() and not os.access(target, os.W_OK):
        raise ValueError("it is read-only")
    return target


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".{uuid.uuid4().hex}.tmp")


def _unwritable(path: PathLike, error: Exception) -> InputError:
    return InputError(f"cannot write {path}: {getattr(error, 'strerror', None) or error}")
