"""How many wavelengths a plant is proven to need.

Give each link any length. Every lightpath is then at least as long as its shortest route, while one
wavelength offers each link's length once for each of its fibres. The ratio of the two totals is a
lower bound, and the best lengths make it that of the linear program for the least congestion. They
are approached by the Frank-Wolfe method, with lengths that grow exponentially with the load.
On a flexible grid, a wavelength is a slot and a lightpath weighs its width.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from fibreopt.exact.graph import fewest_slots
from fibreopt.methods.wavelengths.plant import NumberedPlant, past_hubs
from fibreopt.model.entries import HubLink
from fibreopt.model.lightpaths import Lightpath, legs_of
from fibreopt.model.problem import Demand, Problem, needs_backup, protection_of, slots_taken
from fibreopt.model.specification import RATE_TOLERANCE_GBPS, client_counts

SWEEPS = 200  # over all targets
SWEEPS_PER_PROOF = 5
STEEPNESS = (20, 3000)  # of the exponential, in the first sweep and in the last
FAILURES_TRIED = 4  # of the links that bind most
ROUNDING = 1e-9


def wavelengths_needed(problem: Problem, must_hurry: Callable[[], bool]) -> int:
    """A count below which no design fits the installed fibres. Every demand must have a route."""
    plant = NumberedPlant(whole := past_hubs(problem))
    traffic = list(zip(whole.demands, fewest_slots(problem)[1], strict=True))
    lit = [
        (demand, slots * (2 if protection_of(problem, demand) == "dedicated" else 1))
        for demand, slots in traffic
    ]
    normal = _Congestion(plant, lit)
    needed = normal.prove(least_band(problem), must_hurry)
    # Whichever link fails, the protected traffic must fit the others.
    protected = [(demand, slots) for demand, slots in traffic if needs_backup(problem, demand)]
    if protected:
        binding = np.argsort(-normal.best_lengths * normal.fibres, kind="stable")
        can_fail = [link for link in binding if not isinstance(plant.links[link], HubLink)]
        for link in can_fail[:FAILURES_TRIED]:
            failure = _Congestion(plant, protected, failed=link)
            failure.try_lengths(normal.best_lengths)  # a good guess, should time be short
            needed = failure.prove(needed, must_hurry)
    return needed


def least_band(problem: Problem) -> int:
    """The count that the lightpaths in service need, and that one of any demand does."""
    if problem.modes:
        width = min(mode.slots for mode in problem.modes)
        for demand in problem.demands:
            largest = max(client_counts(demand), default=0) - RATE_TOLERANCE_GBPS
            width = max(width, min(m.slots for m in problem.modes if m.gbps >= largest))
    else:
        width = max((demand.slots for demand in problem.demands), default=1)
    return max(width, wavelengths_in_use(problem, problem.existing_lightpaths))


def wavelengths_in_use(problem: Problem, lightpaths: Sequence[Lightpath]) -> int:
    """The least count that holds the highest of their wavelengths, and at least 1."""
    ends = [
        wavelength + slots
        for path, slots in zip(lightpaths, slots_taken(problem, lightpaths), strict=True)
        for leg in legs_of(path)
        for wavelength in (leg.wavelength, *(stop.wavelength for stop in leg.regenerators))
    ]
    return max(ends, default=1)


class _Congestion:
    """The traffic as flows that may split, one towards each target."""

    def __init__(
        self, plant: NumberedPlant, volumes: Iterable[tuple[Demand, int]], failed: int | None = None
    ) -> None:
        towards: dict[int, Counter[int]] = defaultdict(Counter)
        for demand, slots in volumes:
            if slots:
                towards[plant.nodes[demand.target]][plant.nodes[demand.source]] += slots
        self._traffic = [
            (target, np.array(list(sources), np.intc), np.array(list(sources.values()), float))
            for target, sources in towards.items()
        ]
        self._graph = plant.graph
        self.fibres = np.array([link.installed_fibres for link in plant.links], float)
        self._barrier = np.zeros(len(self.fibres))
        if failed is not None:
            self._barrier[failed] = math.inf
        self._flows = np.zeros((len(self._traffic), len(self.fibres)))
        self._best, self.best_lengths = 0.0, np.ones(len(self.fibres))

    def prove(self, known: int, must_hurry: Callable[[], bool]) -> int:
        """The greater of `known` and what this traffic is proven to need."""
        self.try_lengths(self.best_lengths, self._flows)
        for sweep, steepness in enumerate(np.geomspace(*STEEPNESS, SWEEPS), 1):
            congestion = (self._flows.sum(axis=0) / self.fibres).max()
            if _rounded_up(congestion) <= max(known, _rounded_up(self._best)) or must_hurry():
                break
            lengths = self._spread(steepness / congestion)
            if sweep % SWEEPS_PER_PROOF == 0:
                self.try_lengths(lengths)
                self.try_lengths((lengths > lengths.max() / 4).astype(float))  # often an exact cut
        return max(known, _rounded_up(self._best))

    def try_lengths(self, lengths: np.ndarray, flows: np.ndarray | None = None) -> None:
        """Keep the bound that these lengths prove, and write their shortest routes to `flows`."""
        scratch, barred, needed = np.empty(len(lengths)), lengths + self._barrier, 0.0
        for place, traffic in enumerate(self._traffic):
            loads = scratch if flows is None else flows[place]
            needed += self._graph.route_towards(*traffic, barred, loads)
        offered = (lengths * self.fibres)[self._barrier == 0].sum()
        if offered and self._best < needed / offered < math.inf:
            self._best, self.best_lengths = needed / offered, lengths

    def _spread(self, rate: float) -> np.ndarray:
        """Shift each flow towards its shortest routes, and return the mean lengths on the way."""
        use = self._flows.sum(axis=0) / self.fibres
        shortest, total = np.empty(len(use)), np.zeros(len(use))
        for flow, traffic in zip(self._flows, self._traffic, strict=True):
            weights = np.exp(rate * (use - use.max()))
            lengths = weights / self.fibres
            total += lengths / weights.sum()
            self._graph.route_towards(*traffic, lengths + self._barrier, shortest)
            change = (shortest - flow) / self.fibres
            slope, curvature = (weights * change).sum(), rate * (weights * change**2).sum()
            if slope < 0 < curvature:
                # Newton's step, kept short of where the exponential would leave it behind.
                step = min(-slope / curvature, 1, 2 / (rate * np.abs(change).max()))
                flow += step * (shortest - flow)
                use += step * change
        return total


def _rounded_up(wavelengths: float) -> int:
    return math.ceil(wavelengths * (1 - ROUNDING))
