"""The least that a demand's new lightpaths can take of anything that each has a price in."""

import functools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from fibreopt.model.problem import Demand, Problem, gbps_of
from fibreopt.model.specification import RATE_TOLERANCE_GBPS, client_counts

MOST_MIXES = 2000  # tried for one demand, after which its lightpaths may be fractions

Offers = tuple[tuple[float, float], ...]  # each mode's price per lightpath and its rate
Cover = tuple[list[float], float]  # what a lightpath of each mode gives, and how much is needed


class Mixes:
    """For the demands of one problem."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._cheapest = problem, functools.cache(cheapest_mix)
        position: dict[str | None, int] = {mode.id: at for at, mode in enumerate(problem.modes)}
        self._in_service: dict[str, list[int]] = defaultdict(list)
        for path in problem.existing_lightpaths:
            self._in_service[path.demand].append(position.get(path.mode, 0))

    def least_price(self, demand: Demand, prices: Sequence[float]) -> float:
        """At these prices of a lightpath of each mode. It is inf if the modes cannot carry it."""
        least = 0.0
        for gives, needed in self._covers(demand):
            needed -= sum(gives[mode] for mode in self._in_service[demand.id])
            if needed > 0:
                offers = zip(prices, gives, strict=True)
                usable = tuple(offer for offer in offers if offer[0] < math.inf and offer[1])
                least = max(least, self._cheapest(usable, needed) if usable else math.inf)
        return least

    def fewest_slots(self, demand: Demand) -> int:
        """The least sum of the widths of its new lightpaths."""
        problem = self._problem
        if not problem.modes:
            return ((demand.lightpaths or 0) - len(self._in_service[demand.id])) * demand.slots
        return math.ceil(self.least_price(demand, [mode.slots for mode in problem.modes]) - 1e-9)

    def _covers(self, demand: Demand) -> Iterator[Cover]:
        """Sums that every design reaches, its lightpaths in service included."""
        rates = [mode.gbps for mode in self._problem.modes]
        if (gbps := gbps_of(demand)) is None:
            yield [1] * len(rates), demand.lightpaths or 0
        elif demand.clients is None:
            yield rates, gbps - RATE_TOLERANCE_GBPS
        else:
            # A client is worth as many of any rate as fit in it, and so is a lightpath.
            counts, rates = client_counts(demand), [rate + RATE_TOLERANCE_GBPS for rate in rates]
            yield rates, gbps
            for unit in counts:
                needed = sum(count * (rate // unit) for rate, count in counts.items())
                yield [rate // unit for rate in rates], needed


def cheapest_mix(offers: Offers, gbps: float) -> float:
    """The covering knapsack problem, by branch and bound."""
    ranked = sorted(offers, key=lambda offer: offer[0] / offer[1])
    best, waiting = math.inf, [(0.0, gbps * (1 - 1e-12), 0)]
    for _ in range(MOST_MIXES):
        if not waiting:
            return best
        spent, left, kind = waiting.pop()
        price, rate = ranked[kind]
        if spent + left * price / rate >= best:
            continue
        most = math.ceil(left / rate)
        best = min(best, spent + most * price)
        if kind + 1 < len(ranked):
            next_ratio = ranked[kind + 1][0] / ranked[kind + 1][1]
            counts: list[int] = []
            for count in range(most - 1, -1, -1):
                if spent + count * price + (left - count * rate) * next_ratio >= best:
                    break
                if len(counts) == MOST_MIXES:
                    return gbps * ranked[0][0] / ranked[0][1]
                counts.append(count)
            waiting += [(spent + n * price, left - n * rate, kind + 1) for n in reversed(counts)]
    return gbps * ranked[0][0] / ranked[0][1]
