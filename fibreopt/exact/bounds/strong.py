"""The best lower bound that a given time allows, waited for or found beside other work."""

import contextlib
import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fibreopt.exact.bounds.combinatorial import combinatorial_bound
from fibreopt.exact.bounds.parameters import PARAMETERS
from fibreopt.exact.bounds.relaxation.driver import Finding, fits_dense_simplex, tighten
from fibreopt.exact.child import HEARTBEAT_SECONDS, Child, receive
from fibreopt.exact.graph import Effort, Graph
from fibreopt.exact.rounding import price_step, round_to_step
from fibreopt.model.errors import SolverError
from fibreopt.model.problem import Problem
from fibreopt.model.reduction import original_of, without_original

TASK = f"{__name__}:bound_in_child"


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


class Findings:
    """What is known so far.

    Attributes
    ----------
    lower_bound : float
        Rounded up to a cost that the prices can add up to.
    ducts, fibres : array or None
        By link position, in the relaxation's latest solution. They may be fractions.
    solutions : int
        How many such solutions there have been.
    """

    def __init__(self, problem: Problem) -> None:
        self.lower_bound, self.solutions = 0.0, 0
        self.ducts: np.ndarray | None = None
        self.fibres: np.ndarray | None = None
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

    def take(self, finding: Finding) -> None:
        self.lower_bound = max(self.lower_bound, round_to_step(self._step, finding.bound))
        if finding.plant is not None:
            self.ducts, self.fibres = finding.plant
            self.solutions += 1
        if finding.is_final:
            self._stopped = "finished"

    def interrupt(self) -> None:
        self._stopped = "interrupted"

    def _fail(self, error: SolverError) -> None:
        self._stopped = "solver failed"
        self._notes.append(f"{error}; the bound is the best from before that")


class BackgroundBound(Findings):
    """The bound, found in a child process for up to `seconds`. Use it in a `with` block.

    It starts from the bound of `fixed_bound`, and `poll` brings its attributes up to date. Making
    it and polling it raise `InfeasibleError` on a proof that no design exists.
    """

    def __init__(self, problem: Problem, seconds: float = math.inf) -> None:
        super().__init__(problem)
        self._cutoff, self._child = math.inf, None
        try:
            self._child = Child(TASK, without_original(problem), time.time() + seconds)
        except SolverError as error:
            self._fail(error)
        with contextlib.ExitStack() as on_error:
            on_error.callback(self.close)
            self.take(Finding(fixed_bound(problem)))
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


def fixed_bound(problem: Problem) -> float:
    """The bound without a solver, from a small and fixed amount of work. It is not rounded."""
    return sum(combinatorial_bound(Graph(problem), Effort(steps=PARAMETERS.fixed_steps)))


def strong_bound(
    problem: Problem, seconds: float, callback: Callable[[float], object] | None = None
) -> Bound:
    """The best bound within `seconds`. `callback` is called often, with the bound so far."""
    deadline = time.monotonic() + seconds - PARAMETERS.closing_seconds
    entries = len(problem.links) + len(problem.demands)
    # Sending the problem to a child takes some ten times as long as reading it.
    sending = 40 * PARAMETERS.seconds_per_entry * entries
    if seconds < PARAMETERS.child_seconds + sending:
        return bound_here(problem, seconds, callback)
    with BackgroundBound(problem, deadline - time.monotonic()) as findings:
        try:
            while findings.is_running and (left := deadline - time.monotonic()) > 0:
                findings.poll(min(left, HEARTBEAT_SECONDS))
                if callback:
                    callback(findings.lower_bound)
        except KeyboardInterrupt:
            findings.interrupt()
    return findings.result()


def bound_here(
    problem: Problem, seconds: float, callback: Callable[[float], object] | None = None
) -> Bound:
    """As `strong_bound`, with the steps that need no solver's library, in this process."""
    effort, findings = Effort(seconds=seconds), Findings(problem)

    def report(finding: Finding) -> None:
        findings.take(finding)
        if callback:
            callback(findings.lower_bound)

    try:
        if seconds > PARAMETERS.seconds_per_entry * (len(problem.links) + len(problem.demands)):
            find_bounds(problem, effort, report, with_highs=False)
    except KeyboardInterrupt:
        findings.interrupt()
    return findings.result()


def bound_in_child(problem: Problem, deadline: float, report: Callable[[Finding], None]) -> None:
    """The child's task. `deadline` is by `time.time`, the one clock that processes surely share."""
    effort, best_cost = Effort(seconds=deadline - time.time()), math.inf

    def cutoff() -> float:
        nonlocal best_cost
        while (cost := receive(wait=False)) is not None:
            best_cost = cost
        return best_cost

    find_bounds(problem, effort, report, with_highs=True, cutoff=cutoff)


def find_bounds(
    problem: Problem,
    effort: Effort,
    report: Callable[[Finding], None],
    *,
    with_highs: bool,
    cutoff: Callable[[], float] = lambda: math.inf,
) -> None:
    """Report ever higher bounds: first without a solver, and then from the relaxation."""
    graph = Graph(problem)
    if not len(graph.traffic.demand):
        report(Finding(0, is_final=True))
        return
    is_dense = fits_dense_simplex(graph)
    share = PARAMETERS.combinatorial_share if is_dense else 0.9
    parts = combinatorial_bound(graph, effort.share(share))
    report(Finding(sum(parts)))
    if (is_dense or with_highs) and effort.spend():
        tighten(graph, parts, effort, report, with_highs=with_highs, cutoff=cutoff)
