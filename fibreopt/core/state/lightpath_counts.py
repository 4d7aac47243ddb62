"""How many lightpaths the search sets aside for a demand in Gbit/s.

Each takes memory and time even while it is unused. So a mode that is far slower than another, and
no cheaper for the traffic, gets only those few that might carry a remainder.
"""

import math
from functools import cached_property
from statistics import median_low

from fibreopt.model.equipment_prices import regenerator_price
from fibreopt.model.link_prices import prices_of
from fibreopt.model.problem import Mode, Problem, can_regenerate

FAR_SLOWER = 16  # times; a mode that is nearer in rate to the others is never held back
ABSURDLY_SLOWER = 1000  # times; such a mode is held back even where its channels are free
MOST_FOR_A_REMAINDER = 64


class LightpathCounts:
    """Give it the user's own problem, so that every reduced network of that counts alike."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._rates: list[float] = []  # of the modes that may carry all of a demand
        self._remainders: list[tuple[float, int]] = []  # each other's rate, and most lightpaths
        for mode in problem.modes:
            worth = [self._worth(mode, other) for other in problem.modes]
            if limits := [limit for limit in worth if limit is not None]:
                self._remainders.append((mode.gbps, min(limits)))
            else:
                self._rates.append(mode.gbps)

    def most(self, gbps: float) -> float:
        """The lightpaths to set aside for so much traffic."""
        whole = math.ceil(min(gbps / min(self._rates), 1e18))
        if not self._remainders:
            return whole
        return whole + max(self._for_remainder(gbps, *limit) for limit in self._remainders)

    def _for_remainder(self, gbps: float, rate: float, most: int) -> int:
        carried = min(gbps, most * rate)
        if all(float(other).is_integer() for other in self._rates):
            # The other modes leave a remainder only in steps of this size.
            step = math.gcd(*map(int, self._rates))
            carried -= (carried - gbps) % step
        return max(0, min(most, math.ceil(carried / rate)))

    def _worth(self, slow: Mode, fast: Mode) -> int | None:
        """How many lightpaths of `slow` cost no more than one of `fast`, which can replace them.

        None if it cannot, or if `slow` may be the better for all the traffic.
        """
        ratio = fast.gbps / slow.gbps
        if ratio < FAR_SLOWER or fast.slots > self._problem.wavelengths:
            return None
        regenerators = 0.0
        if fast.reach_km < slow.reach_km or fast.node_penalty_km > slow.node_penalty_km:
            if fast.reach_km < self._longest_stretch_km(slow, fast):
                return None
            regenerators = min(len(self._problem.nodes) - 2, self._regenerators(slow, fast))
        channel = self._channel_price(counts_installed=ratio < ABSURDLY_SLOWER)
        each = 2 * slow.cost + channel * slow.slots
        instead = 2 * fast.cost + channel * fast.slots + regenerators * regenerator_price(fast)
        if ratio < ABSURDLY_SLOWER and each * ratio <= instead:
            return None
        if ratio < ABSURDLY_SLOWER:
            return math.floor(instead / each)
        return math.floor(min(instead / each if each else math.inf, MOST_FOR_A_REMAINDER))

    def _longest_stretch_km(self, slow: Mode, fast: Mode) -> float:
        """At least what `fast` must span, on any leg of `slow`, between chances to regenerate."""
        problem = self._problem
        passive = {node.id: node for node in problem.nodes if not can_regenerate(node)}
        longest, chained = 0.0, fast.node_penalty_km * sum(not n.junction for n in passive.values())
        for link in problem.links:
            if (km := link.length_km or 0) <= slow.reach_km:
                longest = max(longest, km)
                if link.source in passive or link.target in passive:
                    chained += km
        return max(longest, chained)

    def _regenerators(self, slow: Mode, fast: Mode) -> float:
        """About how many `fast` needs on the longest segment of `slow`."""
        km = min(slow.reach_km, math.fsum(link.length_km or 0 for link in self._problem.links))
        return km / fast.reach_km if fast.reach_km else math.inf

    def _channel_price(self, *, counts_installed: bool) -> float:
        problem = self._problem
        if counts_installed and any(link.installed_fibres for link in problem.links):
            return 0
        return self._typical_fibre_price / problem.wavelengths

    @cached_property
    def _typical_fibre_price(self) -> float:
        links = self._problem.links
        return median_low([prices_of(self._problem, link).fibre for link in links] or [0])
