"""One search's clock, counts and trace, held against its budget."""

import contextlib
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from time import monotonic

from fibreopt.core.engine.chain import Chain
from fibreopt.model.errors import InputError
from fibreopt.search.budget import Budget, Progress
from fibreopt.search.checks import check_callback
from fibreopt.search.statistics import MoveStatistics, statistics_of, summed_by_name

Callback = Callable[[Progress], object]
TracePoint = tuple[float, int, float]

COOLING_CYCLE = 100_000  # iterations, where the budget has no known end to cool towards
TRACE_RESOLUTION = 1.02  # improvements closer in time than this ratio share one point
TARGET_TOLERANCE = 1e-9


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """How a driver's run ended. The best solution itself is with the `Solution`.

    Attributes
    ----------
    best_cost, seconds : float
    iterations : int
    stopped : str
        "time", "iterations", "stall", "target", "rule" or "interrupted".
    trace : tuple of (seconds, iterations, best cost)
    moves : tuple of MoveStatistics
        How each kind of move fared.
    temperatures : (float, float) or None
        Those at which annealing started and ended, as given or fitted.
    """

    best_cost: float
    seconds: float
    iterations: int
    stopped: str
    trace: tuple[TracePoint, ...]
    moves: tuple[MoveStatistics, ...] = ()
    temperatures: tuple[float, float] | None = None


def budget_of(seconds: float, iterations: float) -> Budget:
    """Either may be infinite, or overspent."""
    return Budget(
        time_limit=max(seconds, 0) if seconds < math.inf else None,
        iterations=max(math.floor(iterations), 0) if iterations < 2**62 else None,
    )


class Run:
    """Tracks a budget from the moment it is made.

    A run may be a stage of a `parent`, to which it reports. In another thread it has only a
    run that it `stops_with`.
    """

    def __init__(
        self,
        budget: Budget,
        callback: Callback | None = None,
        *,
        parent: "Run | None" = None,
        stops_with: "Run | None" = None,
    ) -> None:
        self.budget, self.callback, self.parent = budget, callback, parent
        self.stops_with = stops_with or parent
        self.started = monotonic()
        self.iterations = self.iterations_at_best = 0
        self.best_cost = math.inf
        self.trace: list[TracePoint] = []
        self.moves: tuple[MoveStatistics, ...] = ()  # of the drivers that have ended
        self.stopped: str | None = None
        self.compiled_seconds = 0.0
        # Whether a cost of this run is a cost of its parent, rather than an estimate.
        self.reports_costs = True
        self.target, self._ceiling = -math.inf, math.inf
        if budget.target_cost is not None:
            self.aim_at(budget.target_cost)
        self._time_limit = math.inf if budget.time_limit is None else budget.time_limit
        self._most_iterations = math.inf if budget.iterations is None else budget.iterations
        self._stall = budget.stall or math.inf
        self._chain_iterations = 0

    @classmethod
    def of(cls, budget: "Budget | Run", callback: Callback | None) -> "Run":
        check_callback(callback)
        if isinstance(budget, Run):
            return budget
        if not isinstance(budget, Budget) or budget == Budget():
            raise InputError("budget must be a Budget with at least one limit")
        return cls(budget, callback)

    def stage(self, budget: Budget, *, reports_costs: bool = True) -> "Run":
        stage = Run(budget, parent=self)
        stage.reports_costs = reports_costs
        if reports_costs:
            stage.target = self.target
        return stage

    def part(
        self,
        share: float,
        share_of_iterations: float | None = None,
        *,
        most_seconds: float = math.inf,
        most_iterations: float = math.inf,
    ) -> "Run":
        """A stage that has a share, above 0, of what is left of this run."""
        seconds = min(share * self.seconds_left(), most_seconds)
        iterations = min((share_of_iterations or share) * self.iterations_left(), most_iterations)
        return self.stage(budget_of(seconds, iterations))

    def aim_at(self, cost: float) -> None:
        self.target = max(self.target, cost + TARGET_TOLERANCE * abs(cost))

    def reserve(self, seconds: float) -> None:
        """End so much sooner, to leave time for what must follow the search."""
        self._time_limit -= min(seconds, self._time_limit / 2)

    def disregard_from(self, ceiling: float) -> None:
        """Costs this high stand for solutions that break a limit: they are no one's best."""
        self._ceiling, self.target = ceiling, min(self.target, ceiling * (1 - TARGET_TOLERANCE))

    @property
    def seconds(self) -> float:
        return monotonic() - self.started

    def seconds_left(self) -> float:
        left = self._time_limit - (monotonic() - self.started)
        return min(left, self.parent.seconds_left()) if self.parent else left

    def iterations_left(self) -> float:
        left = self._most_iterations - self.iterations
        return min(left, self.parent.iterations_left()) if self.parent else left

    def share_spent(self) -> float:
        return self._share_spent_after(self.seconds)

    def _share_spent_after(self, seconds: float) -> float:
        if seconds >= self._time_limit or self.iterations >= self._most_iterations:
            return 1
        of_time, of_iterations = seconds / self._time_limit, self.iterations / self._most_iterations
        return of_time if of_time > of_iterations else of_iterations

    def cooling_progress(self) -> Progress:
        """The progress that a schedule sees. Where the budget has no end, its share cycles."""
        if self._time_limit < math.inf or self._most_iterations < math.inf:
            return self.progress()
        stall = (self.parent or self).budget.stall or COOLING_CYCLE
        share = self.iterations / min(stall, COOLING_CYCLE) % 1
        return replace(self.progress(), share_spent=share)

    def chain_length(self, usual: int) -> int:
        """How many moves the next chain may make without passing a limit of iterations."""
        length, stalled_at = usual, self.iterations_at_best + self._stall
        if (end := self.iterations + usual) > self._most_iterations or end > stalled_at:
            length = int(min(self._most_iterations, stalled_at) - self.iterations)
        return self.parent.chain_length(length) if self.parent else length

    def is_halted(self) -> bool:
        """Whether this run or one above it has been stopped, perhaps from another thread."""
        return self.stopped is not None or bool(self.stops_with and self.stops_with.is_halted())

    @contextlib.contextmanager
    def following(self, chain: Chain) -> Iterator[None]:
        """Surround a driver's loop, so that all it did is counted however it ends.

        Ctrl-C ends the run. Only the outermost run with a solution to show absorbs it.
        """
        self._chain_iterations = 0
        try:
            yield
        except KeyboardInterrupt:
            self.record(chain)
            if self.parent is not None or self.best_cost == math.inf:
                raise
            self.stopped = "interrupted"
        finally:
            self.compiled_seconds = chain.seconds
            self.count_moves(statistics_of(chain))

    def record(self, chain: Chain) -> None:
        """Take in what the compiled loop has done since the last call."""
        iterations = chain.iterations
        self.count(iterations - self._chain_iterations)
        self._chain_iterations = iterations
        if chain.best_cost < self.best_cost:
            self.improve(chain.best_cost, iterations - chain.iterations_at_best)

    def count(self, iterations: int) -> None:
        self.iterations += iterations
        if self.parent:
            self.parent.count(iterations)

    def count_moves(self, moves: Iterable[MoveStatistics]) -> None:
        moves = tuple(moves)
        self.moves = summed_by_name(self.moves + moves)
        if self.parent:
            self.parent.count_moves(moves)

    def improve(self, cost: float, iterations_ago: int = 0) -> None:
        if cost >= self.best_cost or cost >= self._ceiling:
            return
        self.best_cost, self.iterations_at_best = cost, self.iterations - iterations_ago
        if len(self.trace) > 1 and self.trace[-1][0] < self.trace[-2][0] * TRACE_RESOLUTION:
            self.trace.pop()
        self.trace.append((self.seconds, self.iterations_at_best, cost))
        if self.parent and self.reports_costs:
            self.parent.improve(cost, iterations_ago)

    def is_over(self) -> bool:
        """Tell the callback how things stand, and say whether to stop."""
        if self.stopped is None and (reason := self._reason_to_stop()):
            self.stopped = reason
        return self.stopped is not None

    def progress(self) -> Progress:
        seconds = monotonic() - self.started
        # This is made for every chain, and a frozen dataclass's own __init__ is twice as slow.
        progress = object.__new__(Progress)
        fields = progress.__dict__
        fields["seconds"], fields["share_spent"] = seconds, self._share_spent_after(seconds)
        fields["iterations"], fields["best_cost"] = self.iterations, self.best_cost
        return progress

    def outcome(self) -> Outcome:
        return Outcome(
            best_cost=self.best_cost,
            seconds=self.seconds,
            iterations=self.iterations,
            stopped=self.stopped or "finished",
            trace=tuple(self.trace),
            moves=self.moves,
        )

    def _reason_to_stop(self) -> str | None:
        if self.callback is not None:
            self.callback(self.progress())
        if self.stops_with is not None and self.stops_with.is_over():
            return self.stops_with.stopped
        if self.best_cost <= self.target:
            return "target"
        if self.iterations >= self._most_iterations:
            return "iterations"
        if monotonic() - self.started >= self._time_limit:
            return "time"
        if self.iterations - self.iterations_at_best >= self._stall:
            return "stall"
        if self.budget.stop is not None and self.budget.stop(self.progress()):
            return "rule"
        return None
