"""Getting a search's best design out of it, however the search ends."""

import math
from collections.abc import Callable
from time import monotonic
from typing import TypeVar

from fibreopt.model.design import Design
from fibreopt.model.errors import InputError

Answer = TypeVar("Answer")

FIRST_SAVE_SECONDS = 2.0  # a shorter run is quicker to repeat than to recover
USUAL_PAUSE_SECONDS = 10.0
SHARE_OF_TIME = 0.015  # at most, so the pause grows with the time that one save takes
LONGEST_PAUSE_SECONDS = 25.0  # this wins over the share, where a save takes over 0.4 s


class Autosave:
    """Hands the best design to `save` now and then, once it has changed."""

    def __init__(self, save: Callable[[Design], object] | None = None) -> None:
        if save is not None and not callable(save):
            raise InputError("autosave must be a function that takes a design")
        self._save = save
        self._saved_cost = math.inf
        self._due = monotonic() + FIRST_SAVE_SECONDS

    def offer(self, cost: float, verified_design: Callable[[], Design]) -> None:
        """Call this often, in the thread that called `solve`, with the best cost so far.

        `verified_design` is called only when a save is due.
        """
        if self._save is None or cost >= self._saved_cost or (started := monotonic()) < self._due:
            return
        self._save(verified_design())
        self._saved_cost = cost
        pause = max((monotonic() - started) / SHARE_OF_TIME, USUAL_PAUSE_SECONDS)
        self._due = started + min(pause, LONGEST_PAUSE_SECONDS)


def despite_ctrl_c(finish: Callable[[], Answer]) -> tuple[Answer, bool]:
    """Call `finish` again whenever Ctrl-C cuts it short, and say whether that happened.

    This is for the last steps of a run, whose interruption would lose all its work.
    """
    was_interrupted = False
    while True:
        try:
            return finish(), was_interrupted
        except KeyboardInterrupt:
            was_interrupted = True
