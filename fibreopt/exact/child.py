"""Runs a solver, or a study's run, in a process of its own, so that no crash reaches the caller.

The child is a fresh interpreter that imports only this package: it needs neither `fork` nor the
caller's `__main__`. Requests and reports are pickled over its standard input and output.
"""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from typing import IO, Any

from fibreopt.model.errors import FibreoptError, SolverError

HEARTBEAT_SECONDS = 0.1
EXIT_SECONDS = 5  # from closing its pipe to having an exit status
# The requests move off standard input before anything loads. On Windows, a library that loads
# while a thread waits on standard input hangs.
_BOOTSTRAP = (
    "import os, pickle, sys; requests = os.fdopen(os.dup(0), 'rb'); "
    "os.dup2(os.open(os.devnull, os.O_RDONLY), 0); sys.path[:] = pickle.load(requests); "
    f"from {__name__} import serve; serve(requests)"
)
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_REPORT, _ERROR, _DONE, _LOST = range(4)
_ILLEGAL_INSTRUCTION = (-signal.SIGILL, 0xC000001D)  # as exit statuses; the second is Windows's

_inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()  # in the child, what the parent has sent


class ChildDiedError(SolverError):
    """The process ended before its task did. `how` completes "the process ..."."""

    how = ""


class IllegalInstructionError(ChildDiedError):
    """The solver's library was built for a newer processor than this one."""


class Child:
    """Runs `task(*arguments, report)`, named "module:function". No method but `close` waits.

    The child ends itself, and what it has started, if this process dies. What it prints is
    dropped, or goes to this process's standard error if `shows_output`.
    """

    def __init__(self, task: str, *arguments: Any, shows_output: bool = False) -> None:
        self.is_done = False
        self._requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._messages: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()
        self._requests.put(pickle.dumps(sys.path) + pickle.dumps((task, arguments)))
        with contextlib.ExitStack() as stack:
            try:
                self._log = stack.enter_context(tempfile.TemporaryFile())
                self._process = _start(None if shows_output and sys.__stderr__ else self._log)
            except OSError as error:
                raise SolverError(f"the solver's process could not be started: {error}") from None
            stack.callback(self._end)
            for loop in self._deliver, self._collect:
                threading.Thread(target=loop, daemon=True).start()
            self._cleanup = stack.pop_all()

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def send(self, message: Any) -> None:
        """Send something other than None, which the task can read with `receive`."""
        self._requests.put(pickle.dumps(message))

    def next_report(self, seconds: float = 0) -> Any:
        """The task's next report, or None if there is none within `seconds`.

        Raises `SolverError` if the child has failed, and any `FibreoptError` of the task's own.
        """
        try:
            kind, content = self._messages.get(seconds > 0, max(seconds, 0))
        except queue.Empty:
            if not self.is_alive:  # a process that it forked may hold its pipe open
                _kill_group(self._process.pid)
            return None
        self.is_done = self.is_done or kind != _REPORT
        if kind == _ERROR:
            raise content
        if kind == _LOST:
            raise self._crash()
        return content

    def close(self) -> None:
        self.is_done = True
        self._cleanup.close()

    def _end(self) -> None:
        _kill_group(self._process.pid)
        self._process.kill()
        self._process.wait()
        self._requests.put(None)
        for pipe in self._process.stdin, self._process.stdout:
            with contextlib.suppress(OSError):
                pipe.close()

    def _deliver(self) -> None:
        with contextlib.suppress(OSError, ValueError):  # a dead child shows in its reports
            for request in iter(self._requests.get, None):
                self._process.stdin.write(request)
                self._process.stdin.flush()

    def _collect(self) -> None:
        try:
            while self._process.stdout.readline() not in (b"ready\n", b""):
                pass  # whatever the interpreter's start-up files printed
            while (message := pickle.load(self._process.stdout))[0] == _REPORT:
                self._messages.put(message)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            message = _LOST, None
        self._messages.put(message)

    def _crash(self) -> ChildDiedError:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(EXIT_SECONDS)
        status = self._process.returncode or 0
        error: ChildDiedError
        if status in _ILLEGAL_INSTRUCTION:
            error = IllegalInstructionError(
                "the solver died of an illegal instruction: its library was built for a newer "
                "processor than this one"
            )
        else:
            cause = f"signal {-status}" if status < 0 else f"exit status {status}"
            self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - 300))
            last_words = self._log.read().decode(errors="replace").strip().splitlines()[-1:]
            error = ChildDiedError(": ".join([f"the solver crashed ({cause})", *last_words]))
        error.how = _describe_exit(status)
        return error


@contextlib.contextmanager
def in_child(task: str, *arguments: Any, seconds: float) -> Iterator[Iterator[Any]]:
    """Run a `Child` for the length of the block, and give what it reports.

    The iterator yields None while it waits, and raises `TimeoutError` after `seconds`.
    """
    deadline = time.monotonic() + seconds
    with contextlib.closing(Child(task, *arguments)) as child:
        yield _reports(child, deadline)


def _reports(child: Child, deadline: float) -> Iterator[Any]:
    while True:
        left = deadline - time.monotonic()
        report = child.next_report(min(left, HEARTBEAT_SECONDS))
        if child.is_done:
            return
        if report is None and left <= 0:
            raise TimeoutError
        yield report


def _start(log: IO[bytes] | None) -> Any:
    return subprocess.Popen(
        [sys.executable or "python", "-P", "-c", _BOOTSTRAP],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=log,
        env={**_ONE_THREAD, **os.environ},
        # Ctrl-C is for the caller alone, who then ends the child.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _kill_group(leader: int) -> None:
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def _describe_exit(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    hint = ", perhaps for want of memory" if -status == signal.SIGKILL else ""
    return f"was ended by signal {-status} ({signal.strsignal(-status)}){hint}"


def receive(*, wait: bool) -> Any:
    """In the child, the next message of `Child.send`; None if there is none and it may not wait."""
    try:
        return _inbox.get(wait)
    except queue.Empty:
        return None


def serve(requests: IO[bytes]) -> None:
    """The child's side."""
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what solvers and users' code print must not mix with the reports

    def send(kind: int, content: Any) -> None:
        channel.write(pickle.dumps((kind, content)))
        channel.flush()

    channel.write(b"\nready\n")
    try:
        task, arguments = pickle.load(requests)
        threading.Thread(target=_listen, args=(requests,), daemon=True).start()
        _find(task)(*arguments, lambda content: send(_REPORT, content))
        send(_DONE, None)
    except FibreoptError as error:
        send(_ERROR, error)
    except Exception as error:
        send(_ERROR, SolverError(f"the solver failed: {type(error).__name__}: {error}"))
    os._exit(0)


def _find(task: str) -> Callable[..., None]:
    from pkgutil import resolve_name

    return resolve_name(task)


def _listen(requests: IO[bytes]) -> None:
    """Take messages until the parent's end of the pipe closes, and then end this process."""
    try:
        while True:
            _inbox.put(pickle.load(requests))
    finally:
        _kill_group(os.getpid())
        os._exit(1)
