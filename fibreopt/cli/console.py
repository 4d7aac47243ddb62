"""Standard output and error, whatever they are attached to, and the exit statuses."""

import codecs
import contextlib
import errno
import io
import logging
import os
import stat
import sys
from collections.abc import Iterator
from typing import TextIO

from fibreopt.model.errors import InputError

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130

_PLAIN_SIGNS = str.maketrans({"–": "-", "−": "-", "×": "x", "’": "'", "≥": ">=", "≤": "<="})
_IS_ON_TERMINAL = os.isatty(1)  # asked now, since a terminal that was closed denies it
_log = logging.getLogger("fibreopt")


@contextlib.contextmanager
def attached() -> Iterator[None]:
    """Show the package's log on standard error, and print the results at the end.

    Holding the results back means that a closed pipe costs neither a file nor the exit status.
    """
    codecs.register_error("fibreopt", _spell_plainly)
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="fibreopt")
    results, handler, level = io.StringIO(), _LogHandler(), _log.level
    size = _size_of_new_output()
    _log.addHandler(handler)
    _log.setLevel(logging.INFO)
    try:
        with contextlib.redirect_stdout(results):
            yield
    finally:
        _log.removeHandler(handler)
        _log.setLevel(level)
        # After `-o /dev/stdout > design.json`, a summary would spoil the file.
        holds_a_file = size == 0 and bool(_size_of_new_output())
        failure = _write(sys.stderr if holds_a_file else sys.stdout, results.getvalue())
        _write(sys.stderr, "")  # argparse may have left text there that cannot be flushed
    if failure and not _has_no_reader(failure):
        raise InputError(f"cannot write to standard output: {failure.strerror}")


def _size_of_new_output() -> int | None:
    """The size of the file that standard output leads to, unless it is a log that is added to."""
    try:
        import fcntl

        status, flags = os.fstat(1), fcntl.fcntl(1, fcntl.F_GETFL)
    except (ImportError, OSError):
        return None
    is_plain = stat.S_ISREG(status.st_mode) and not flags & os.O_APPEND
    return status.st_size if is_plain and sys.stdout is sys.__stdout__ else None


def _has_no_reader(failure: OSError) -> bool:
    """Whether a write failed only because its pipe or its terminal was closed."""
    return isinstance(failure, BrokenPipeError) or (failure.errno == errno.EIO and _IS_ON_TERMINAL)


def status_after(stopped: str, *, is_written: bool, what: str = "design") -> int:
    """The exit status of a search that gave a design, or a plan."""
    if stopped == "interrupted":
        _log.warning("interrupted; this is the best %s so far", what)
    if not is_written:
        return BAD_INPUT
    return INTERRUPTED if stopped == "interrupted" else DONE


def keep_quiet() -> None:
    """From now on, show only warnings."""
    _log.setLevel(logging.WARNING)


def is_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def say(message: str) -> None:
    """Write a line on standard error, over any progress bar."""
    if is_terminal():
        from tqdm import tqdm

        with contextlib.suppress(OSError):  # the terminal may close at any moment
            tqdm.write(message, file=sys.stderr)
    else:
        _write(sys.stderr, message + "\n")


class _LogHandler(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._warnings: set[str] = set()  # a study may read one file many times

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if record.levelno < logging.WARNING:
            say(message)
        elif message not in self._warnings:
            self._warnings.add(message)
            say(f"warning: {message}")


def _write(stream: TextIO | None, text: str) -> OSError | None:
    if stream is None:
        return None
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        with open(os.devnull, "w") as nowhere:  # or Python would flush again at exit, and complain
            os.dup2(nowhere.fileno(), stream.fileno())
        return error
    return None


def _spell_plainly(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letters = error.object[error.start : error.end].translate(_PLAIN_SIGNS)
    return letters.encode("ascii", "backslashreplace").decode(), error.end
