"""Which of the moves that annealing proposes are allowed to stand.

A rule decides for a whole chain in advance, by saying how much each move may add to the cost, or
how high it may take it. That keeps Python out of the loop, and lets a long move give up once it is
sure to be refused.
"""

import contextlib
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

import numpy as np
from numpy.typing import ArrayLike

from fibreopt.core.engine.chain import Chain
from fibreopt.model.errors import ExtensionError
from fibreopt.model.records import settle
from fibreopt.model.values import amount, count, shown

LONGEST_HISTORY = 10_000_000


class Acceptance(Protocol):
    """Says by how much each move of a chain may raise the cost and still stand.

    If the rule has a true attribute `from_best`, its thresholds are measured from the best cost
    so far rather than from the current one, and a move that adds no cost always stands.
    """

    def thresholds(self, temperature: float, count: int, random: np.random.Generator) -> ArrayLike:
        """A threshold for each of the next `count` moves, or one number for them all."""


class CeilingAcceptance(Protocol):
    """Sees the costs that the search has met, and says how high each move may take the cost.

    A move that adds no cost always stands.
    """

    def ceilings(
        self, costs: np.ndarray, temperature: float, count: int, random: np.random.Generator
    ) -> ArrayLike:
        """A ceiling for each of the next `count` moves, or one number for them all.

        `costs` has the cost in hand after each move of the last chain, so its last is the current
        cost. Before the first chain it has only that. Fewer ceilings make a shorter chain.
        """


@dataclass(frozen=True)
class Metropolis:
    """The paper's rule: a move that adds `rise` stands with chance exp(-rise / temperature)."""

    def thresholds(self, temperature: float, count: int, random: np.random.Generator) -> ArrayLike:
        return random.exponential(temperature, count)


@dataclass(frozen=True, kw_only=True)
class RecordToRecord:
    """Record-to-record travel: a move stands if it ends close enough to the best cost so far.

    Parameters
    ----------
    deviation : float
        How close, in multiples of the temperature, so that the schedule narrows it.
    """

    deviation: float = 5.0
    from_best: ClassVar[bool] = True

    def __post_init__(self) -> None:
        settle(self, "", deviation=amount)

    def thresholds(self, temperature: float, count: int, random: np.random.Generator) -> ArrayLike:
        return self.deviation * temperature


class LateAcceptance:
    """Late acceptance: a move stands if it ends no dearer than the search was some moves ago.

    It takes no notice of the temperature.

    Parameters
    ----------
    length : int
        How many moves ago. A longer memory settles later, and so needs a larger budget.
    """

    def __init__(self, *, length: int = 100) -> None:
        self._length = count("length", length, least=1, most=LONGEST_HISTORY)
        self.prepare()

    def prepare(self) -> None:
        """Forget the last run."""
        self._history, self._oldest = np.empty(0), 0

    def ceilings(
        self, costs: np.ndarray, temperature: float, count: int, random: np.random.Generator
    ) -> ArrayLike:
        if self._history.size:
            self._history[self._next_places(len(costs))] = costs
            self._oldest = (self._oldest + len(costs)) % self._length
        else:
            self._history = np.full(self._length, costs[-1])
        return self._history[self._next_places(min(count, self._length))]

    def _next_places(self, count: int) -> np.ndarray:
        return np.arange(self._oldest, self._oldest + count) % self._length


class Judge:
    """Runs the chains of one search under its rule, of either kind."""

    def __init__(
        self, rule: Acceptance | CeilingAcceptance, chain: Chain, random: np.random.Generator
    ) -> None:
        self._chain, self._random = chain, random
        self._costs = np.array([chain.cost])
        self._rule: Any = rule
        # A rule that has both methods keeps the meaning that it had before there were ceilings.
        self._has_thresholds = callable(getattr(rule, "thresholds", None))

    def run_chain(self, temperature: float, count: int, seconds: float) -> None:
        rule, chain = self._rule, self._chain
        if self._has_thresholds:
            thresholds = _thresholds_of(rule, temperature, count, self._random)
            chain.anneal(thresholds, seconds, getattr(rule, "from_best", False))
        else:
            ceilings = _ceilings_of(rule, self._costs, temperature, count, self._random)
            self._costs = chain.anneal_under(ceilings, seconds)


def _ceilings_of(
    rule: CeilingAcceptance,
    costs: np.ndarray,
    temperature: float,
    count: int,
    random: np.random.Generator,
) -> np.ndarray:
    answer = rule.ceilings(costs, temperature, count, random)
    with contextlib.suppress(TypeError, ValueError):
        ceilings = np.array(answer, float)
        if ceilings.ndim == 0:
            return np.full(count, ceilings)
        if ceilings.ndim == 1 and 1 <= len(ceilings) <= count:
            return ceilings
    raise ExtensionError(
        f"{type(rule).__name__}.ceilings must return one number, or a list of 1 to {count}, "
        f"not {shown(answer)}"
    )


def _thresholds_of(
    rule: Acceptance, temperature: float, count: int, random: np.random.Generator
) -> np.ndarray:
    """Ask the rule, and put its answer in the form that the compiled loop takes."""
    answer = rule.thresholds(temperature, count, random)
    try:
        thresholds = np.ascontiguousarray(answer, float)
        return thresholds if thresholds.shape == (count,) else np.full(count, thresholds)
    except (TypeError, ValueError):
        raise ExtensionError(
            f"{type(rule).__name__}.thresholds must return one number or {count}, "
            f"not {shown(answer)}"
        ) from None
