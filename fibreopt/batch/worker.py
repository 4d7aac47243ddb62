"""A child process that makes calls one at a time, so that a crash costs only the call in hand.

A pool of processes would not do: joblib's drops every run in flight when one crashes, and a Dask
worker is a daemon, which `multiprocessing` forbids to have children.
"""

import faulthandler
import pickle
import sys
from collections.abc import Callable
from typing import Any, TypeVar

from fibreopt.exact.child import HEARTBEAT_SECONDS, Child, ChildDiedError, receive
from fibreopt.model.errors import SolverError

POLL_SECONDS = HEARTBEAT_SECONDS

Answer = TypeVar("Answer")


class CrashError(Exception):
    """The process died during a call."""


class AbandonedError(Exception):
    """The caller gave up on a call, and the process was ended."""


class Worker:
    """Starts its process at the first call, and again after a crash. One thread uses it at once."""

    def __init__(self) -> None:
        self._child: Child | None = None

    def call(
        self, function: Callable[[Any], Answer], argument: object, abandoned: Callable[[], bool]
    ) -> Answer:
        """Return `function(argument)`, which must be importable and must not raise."""
        if self._child is None or not self._child.is_alive:
            self.close()
            self._child = Child(f"{__name__}:answer_calls", shows_output=True)
        child = self._child
        child.send(pickle.dumps((function, argument)))
        try:
            while not abandoned():
                if (answer := child.next_report(POLL_SECONDS)) is not None:
                    return pickle.loads(answer)
        except SolverError as error:
            self.close()
            how = error.how if isinstance(error, ChildDiedError) else f"failed: {error}"
            raise CrashError(f"its process {how}") from None
        self.close()
        raise AbandonedError

    def close(self) -> None:
        """End the process, and any that it started."""
        if (child := self._child) is not None:
            self._child = None
            child.close()


def answer_calls(report: Callable[[bytes], None]) -> None:
    """The child's task."""
    faulthandler.enable()
    while True:
        function, argument = pickle.loads(receive(wait=True))
        answer = function(argument)
        sys.stdout.flush()
        report(pickle.dumps(answer))
