"""The best lower bound that a given time allows, waited for or found beside other work."""

import contextlib
import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from fibreopt.exact.bounds.parameters import DEFAULTS, BoundParameters
from fibreopt.exact.bounds.relaxation.driver import BoundNews
from fibreopt.exact.bounds.steps import find_bounds, fixed_bound
from fibreopt.exact.child import HEARTBEAT_SECONDS, Child, receive
from fibreopt.exact.graph import Effort
from fibreopt.exact.rounding import price_step, round_to_step
from fibreopt.model.errors import SolverError
from fibreopt.model.problem import Problem
from fibreopt.model.reduction import original_of, without_original

TASK = f"{__name__}:bound_in_child"
CLOSING_SECONDS = 0.02  # for the child's last report, and again to end it


@dataclass(frozen=True, kw_only=True)
class Bound:
    """What `bound` returns.

    Attributes
    ----------
    lower_bound : float
        No design for the problem costs less, whatever its routes.
    stopped : str
        "finished" (more time would not raise it), "time", "solver failed" or "interrupted".
    seconds : float
    notes : tuple of str
        What else the user should know about this run.
    """

    lower_bound: float
    stopped: str
    seconds: float
    notes: tuple[str, ...] = ()

    def __float__(self) -> float:
        return float(self.lower_bound)


class RunningBound:
    """What is known so far. `lower_bound` is rounded up to a cost that the prices can add up to."""

    def __init__(self, problem: Problem) -> None:
        self.lower_bound = 0.0
        self._began, self._stopped, self._notes = time.monotonic(), "time", list[str]()
        # The sums of prices along a chain may not be round in floating point.
        self._step = price_step(problem) or price_step(original_of(problem))

    @property
    def is_cut_short(self) -> bool:
        """Whether more time might raise the bound."""
        return self._stopped != "finished"

    def result(self) -> Bound:
        return Bound(
            lower_bound=self.lower_bound,
            stopped=self._stopped,
            seconds=time.monotonic() - self._began,
            notes=tuple(self._notes),
        )

    def take(self, news: BoundNews) -> None:
        self.lower_bound = max(self.lower_bound, round_to_step(self._step, news.bound))
        if news.is_final:
            self._stopped = "finished"

    def interrupt(self) -> None:
        self._stopped = "interrupted"

    def _fail(self, error: SolverError) -> None:
        self._stopped = "solver failed"
        self._notes.append(f"{error}; the bound is the best from before that")


class BackgroundBound(RunningBound):
    """The bound, found in a child process for up to `seconds`. Use it in a `with` block.

    It starts from the bound of `fixed_bound`, and `poll` brings `lower_bound` up to date. Making
    it and polling it raise `InfeasibleError` on a proof that no design exists.
    """

    def __init__(
        self, problem: Problem, seconds: float = math.inf, parameters: BoundParameters = DEFAULTS
    ) -> None:
        super().__init__(problem)
        self._cutoff, self._child = math.inf, None
        try:
            self._child = Child(TASK, without_original(problem), time.time() + seconds, parameters)
        except SolverError as error:
            self._fail(error)
        with contextlib.ExitStack() as on_error:
            on_error.callback(self.close)
            self.take(BoundNews(fixed_bound(problem, parameters)))
            on_error.pop_all()

    @property
    def is_running(self) -> bool:
        """Whether the child still takes a core."""
        return self._child is not None and not self._child.is_done

    def poll(self, seconds: float = 0) -> float:
        """Take in what has been found, waiting up to `seconds` for news. Return the bound."""
        try:
            while self._child and self.is_running and (news := self._child.next_report(seconds)):
                self.take(news)
                seconds = 0
        except SolverError as error:
            self._fail(error)
        return self.lower_bound

    def offer_cutoff(self, cost: float) -> None:
        """Tell it the cost, at the problem's own prices, of a valid design."""
        if cost < self._cutoff and self._child is not None:
            self._cutoff = cost
            self._child.send(cost)

    def close(self) -> None:
        if self._child is not None:
            self._child.close()

    def __enter__(self) -> "BackgroundBound":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def strong_bound(
    problem: Problem,
    seconds: float,
    callback: Callable[[float], object] | None = None,
    parameters: BoundParameters = DEFAULTS,
) -> Bound:
    """The best bound within `seconds`. `callback` is called often, with the bound so far."""
    deadline = time.monotonic() + seconds - CLOSING_SECONDS
    entries = len(problem.links) + len(problem.demands)
    # Sending the problem to a child takes some ten times as long as reading it.
    sending = 40 * parameters.seconds_per_entry * entries
    if seconds < parameters.child_seconds + sending:
        return bound_here(problem, seconds, callback, parameters)
    working = deadline - time.monotonic() - CLOSING_SECONDS
    with BackgroundBound(problem, working, parameters) as running:
        try:
            while running.is_running and (left := deadline - time.monotonic()) > 0:
                running.poll(min(left, HEARTBEAT_SECONDS))
                if callback:
                    callback(running.lower_bound)
        except KeyboardInterrupt:
            running.interrupt()
    return running.result()


def bound_here(
    problem: Problem,
    seconds: float,
    callback: Callable[[float], object] | None = None,
    parameters: BoundParameters = DEFAULTS,
) -> Bound:
    """As `strong_bound`, with the steps that need no solver's library, in this process."""
    effort, running = Effort(seconds=seconds), RunningBound(problem)

    def report(news: BoundNews) -> None:
        running.take(news)
        if callback:
            callback(running.lower_bound)

    try:
        if seconds > parameters.seconds_per_entry * (len(problem.links) + len(problem.demands)):
            find_bounds(problem, effort, report, parameters, with_highs=False)
    except KeyboardInterrupt:
        running.interrupt()
    return running.result()


def bound_in_child(
    problem: Problem,
    deadline: float,
    parameters: BoundParameters,
    report: Callable[[BoundNews], None],
) -> None:
    """The child's task. `deadline` is by `time.time`, the one clock that processes surely share."""
    effort, best_cost = Effort(seconds=deadline - time.time()), math.inf

    def cutoff() -> float:
        nonlocal best_cost
        while (cost := receive(wait=False)) is not None:
            best_cost = cost
        return best_cost

    find_bounds(problem, effort, report, parameters, with_highs=True, cutoff=cutoff)
