"""Branch and cut, always at the node with the least bound."""

import heapq
import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from fibreopt.core.bounds.cuts import Cut
from fibreopt.exact.bounds.parameters import BoundParameters
from fibreopt.exact.bounds.relaxation.master import Master
from fibreopt.exact.bounds.relaxation.separation import Separation
from fibreopt.exact.graph import Effort

WHOLE = 1e-6  # a value so near a whole number counts as one
UNNOTICED = 1e-10  # unless the difference makes more than this share of the cost
MOST_BASES = 20_000  # open nodes beyond these keep none, which bounds the memory
DOWN, UP = 0, 1


@dataclass
class Branch:
    """The designs within some limits, none of which costs less than `bound`."""

    bound: float
    parent: "Branch | None" = None
    limits: list[tuple[int, float, float]] = field(default_factory=list)  # beyond the parent's
    basis: tuple[list[Cut], bytes] | None = None  # its own last one, or its parent's
    is_separated: bool = False


class Tree:
    """Every design that costs less than the cutoff lies in an open node.

    Attributes
    ----------
    is_solved : bool
        Whether the least node has a solution in whole numbers that no cut excludes.
    """

    def __init__(
        self, master: Master, separation: Separation, bound: float, parameters: BoundParameters
    ) -> None:
        self._master, self._simplex, self._separation = master, master.solver, separation
        self._parameters = parameters
        self._branchable = np.array(master.program.integer)
        self._numbers = itertools.count()
        self._open: list[tuple[float, int, Branch]] = []
        self._push(Branch(bound))
        # Pseudo-costs: per direction and column, the sum and the count of gains per unit moved.
        self._gains, self._trials = np.zeros((2, 2, len(self._branchable)))
        self._basis: tuple[list[Cut], bytes] | None = None  # the one that the simplex is at
        self.is_solved = False

    @property
    def bound(self) -> float:
        """It is inf once no node is left."""
        return self._open[0][0] if self._open else math.inf

    def advance(self, cutoff: float, effort: Effort) -> None:
        """Work on the least node: add cuts, and split it if it is still the least."""
        node = heapq.heappop(self._open)[2]
        self._master.rescale(node.bound)
        lower, upper = self._limits_of(node)
        self._simplex.set_limits(lower, upper)
        if node.basis is not None and node.basis is not self._basis:
            self._simplex.restore(*node.basis)
        value, point = self._cut(node, effort)
        node.bound = max(node.bound, value)
        self._basis = node.basis = None
        if node.bound >= cutoff:
            return
        if len(self._open) < MOST_BASES:
            self._basis = node.basis = self._simplex.snapshot()
        fractions = self._fractions(point)
        if not effort.spend() or (node.bound > self.bound and not node.is_separated):
            node.is_separated = True
            self._push(node)
        elif fractions.any():
            self._tighten_limits(node, lower, upper, cutoff)
            self._split(node, value, point, fractions, (lower, upper), cutoff)
        else:
            if node.bound <= self.bound and not self._master.rescale(node.bound):
                is_cut = self._separation.cut_off(point, effort)
                self.is_solved = not is_cut and effort.spend()
            self._push(node)

    def _cut(self, node: Branch, effort: Effort) -> tuple[float, np.ndarray]:
        master, separation = self._master, self._separation
        rounds, walks = self._parameters.rounds_per_branch, self._parameters.walks // 2
        value, point = master.solve(effort)
        for _ in range(1 if node.is_separated else rounds):
            if value < math.inf and separation.add_cutsets(point, effort, walks):
                value, point = master.solve(effort)
            if value < math.inf and separation.add_metrics(point, effort):
                value, point = master.solve(effort)
            for _ in range(0 if separation.has_shared_backups else rounds):
                if value == math.inf or not separation.add_price_cuts(point, point):
                    break
                value, point = master.solve(effort)
        return value, point

    def _fractions(self, point: np.ndarray) -> np.ndarray:
        """Per column, its fractional part if it calls for branching, and otherwise 0."""
        prices, errors = self._master.prices, self._branchable * abs(point - point.round())
        is_fractional = errors > WHOLE
        if not is_fractional.any():
            is_fractional = prices * errors > UNNOTICED * (prices @ point)
        return is_fractional * (point - np.floor(point))

    def _tighten_limits(
        self, node: Branch, lower: np.ndarray, upper: np.ndarray, cutoff: float
    ) -> None:
        """Bar the values that the reduced prices show to cost more than the cutoff."""
        if cutoff == math.inf:
            return
        scaled, reduced = self._simplex.proof()
        room = (cutoff - self._master.program.constant) / self._master.unit - scaled
        moves = np.floor(room * (1 + 1e-9) / np.maximum(abs(reduced), 1e-100) + WHOLE)
        for column in np.flatnonzero(self._branchable & (moves >= 0) & (moves < upper - lower)):
            if reduced[column] > 0:
                upper[column] = lower[column] + moves[column]
            else:
                lower[column] = upper[column] - moves[column]
            node.limits.append((int(column), lower[column], upper[column]))

    def _split(
        self,
        node: Branch,
        value: float,
        point: np.ndarray,
        fractions: np.ndarray,
        limits: tuple[np.ndarray, np.ndarray],
        cutoff: float,
    ) -> None:
        """Reliability branching: try the columns whose pseudo-costs are best or least known."""
        columns = np.flatnonzero(fractions)
        moves = np.array([fractions[columns], 1 - fractions[columns]])
        trials = self._trials[:, columns]
        usual = self._gains.sum() / max(self._trials.sum(), 1) or 1
        gains = moves * np.where(trials > 0, self._gains[:, columns] / np.maximum(trials, 1), usual)
        scores = _score(gains) * np.where(
            trials.min(axis=0) < self._parameters.reliable_after, 4, 1
        )
        tried = np.argsort(-scores, kind="stable")[: self._parameters.strong_candidates]
        lower, upper = limits
        halves = [
            half
            for column in columns[tried].tolist()
            for whole in [math.floor(point[column])]
            for half in ((column, lower[column], whole), (column, whole + 1, upper[column]))
        ]
        scaled = self._simplex.try_limits(halves, self._parameters.strong_pivots)
        bounds = np.array([self._master.cost_of(bound) for bound in scaled]).reshape(-1, 2).T
        gains = np.maximum(bounds - value, 0)
        is_finite = np.isfinite(gains)
        self._gains[:, columns[tried]] += np.where(is_finite, gains / moves[:, tried], 0)
        self._trials[:, columns[tried]] += is_finite
        best = int(_score(np.minimum(gains, value) / (value or 1)).argmax())
        for side in DOWN, UP:
            if (bound := max(node.bound, bounds[side, best])) < cutoff:
                self._push(Branch(bound, node, [halves[2 * best + side]], node.basis))
        node.basis = None

    def _limits_of(self, node: Branch | None) -> tuple[np.ndarray, np.ndarray]:
        lower, upper = self._master.lower.copy(), self._master.upper.copy()
        while node is not None:
            for column, least, most in node.limits:
                lower[column], upper[column] = max(lower[column], least), min(upper[column], most)
            node = node.parent
        return lower, upper

    def _push(self, node: Branch) -> None:
        # Of nodes with one bound the latest comes first, which dives toward a solution.
        heapq.heappush(self._open, (node.bound, -next(self._numbers), node))


def _score(gains: np.ndarray) -> np.ndarray:
    """The product rule, which prefers columns that raise the bound on both sides."""
    relative = gains / (gains.max() or 1) + 1e-6
    return relative[DOWN] * relative[UP]
