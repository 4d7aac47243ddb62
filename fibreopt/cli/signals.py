"""Ctrl-C, SIGTERM and SIGHUP all ask a command to stop and save what it has.

The library treats `KeyboardInterrupt` as that request, so the first signal is raised as one.
"""

import _thread
import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from functools import partial
from types import FrameType
from typing import Any

STOPPING_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP")
SECONDS_BEFORE_ASKING_AGAIN = 10  # in case a user's code swallowed the first request
SECONDS_TO_LEAVE_FINALISER = 0.01


class StopRequest:
    """Whether a signal has asked the command to stop, and which was the first."""

    def __init__(self) -> None:
        self.signal: int | None = None
        self._may_raise_from = 0.0
        self._is_saving = self._is_repeating = False

    @property
    def exit_status(self) -> int:
        return 128 + (self.signal or signal.SIGINT)

    @contextlib.contextmanager
    def listening(self, *, until_exit: bool) -> Iterator[None]:
        """Handle the signals. With `until_exit`, a repeated one cannot change the exit status."""
        numbers = [getattr(signal, name) for name in STOPPING_SIGNALS if hasattr(signal, name)]
        if threading.current_thread() is not threading.main_thread():
            numbers = []
        # A signal that is ignored stays so: that is how nohup works.
        usual = {
            number: signal.signal(number, self._receive)
            for number in numbers
            if signal.getsignal(number) not in (signal.SIG_IGN, None)
        }
        report = sys.unraisablehook
        if usual:
            sys.unraisablehook = partial(self._note_unraisable, report)
        try:
            yield
        finally:
            sys.unraisablehook = report
            for number, handler in usual.items():
                signal.signal(number, signal.SIG_IGN if until_exit and self.signal else handler)

    def finish_regardless(self) -> None:
        """From now on a signal is noted but interrupts nothing: all that is left is to save."""
        self._is_saving = True

    def _note_unraisable(self, report: Callable[[Any], object], unraisable: Any) -> None:
        """Python drops an exception from a finaliser, of which imports run many. So ask again."""
        if self.signal is None or unraisable.exc_type is not KeyboardInterrupt:
            report(unraisable)
            return
        self._may_raise_from, self._is_repeating = 0.0, True
        timer = threading.Timer(SECONDS_TO_LEAVE_FINALISER, _thread.interrupt_main, [self.signal])
        timer.daemon = True
        timer.start()

    def _receive(self, number: int, _: FrameType | None) -> None:
        if self.signal is None:
            self.signal = number
            _acknowledge(f"stopping on {signal.Signals(number).name}; what is done will be kept")
        elif not self._is_repeating:
            _acknowledge("still stopping; please wait")
        self._is_repeating = False
        if not self._is_saving and (now := time.monotonic()) >= self._may_raise_from:
            self._may_raise_from = now + SECONDS_BEFORE_ASKING_AGAIN
            raise KeyboardInterrupt


def _acknowledge(message: str) -> None:
    # The signal may have come in the middle of a write to sys.stderr, which cannot be re-entered.
    with contextlib.suppress(OSError):
        line_start = "\n" if os.isatty(2) else ""  # after the progress bar and the echoed ^C
        os.write(2, f"{line_start}fibreopt: {message}\n".encode())
