"""What widths and whole clients ask of the ILP."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from fibreopt.core.state.channel_plans import channel_plan
from fibreopt.model.errors import InputError
from fibreopt.model.problem import Demand, Problem, is_flexible, protections_in
from fibreopt.model.specification import RATE_TOLERANCE_GBPS, client_counts

ADVICE = "use the method auto, sa or sal, and `fibreopt bound` for a stronger lower bound"


def needs_channel_plan(problem: Problem) -> bool:
    """Otherwise a link's blocks are intervals, so its fullest slot tells the fibres it needs."""
    is_entangled = "shared" in protections_in(problem) or bool(problem.existing_lightpaths)
    return is_flexible(problem) and is_entangled


class Blocks:
    """Where the ILP lets a lightpath start, and which slots then need a row."""

    def __init__(self, problem: Problem) -> None:
        self._slots, self._channels = problem.wavelengths, dict[int, int]()
        widths = Counter(mode.slots for mode in problem.modes if mode.slots <= self._slots)
        for demand in () if problem.modes else problem.demands:
            widths[demand.slots] += demand.lightpaths or 0
        if +widths and needs_channel_plan(problem):
            self._channels = dict(sorted(channel_plan(problem, +widths, nests=False)))
            if not self._channels:
                raise InputError(
                    "the ILP needs one channel plan for all links, and the lightpaths in service "
                    f"overlap in part or leave no room for the widest channel: {ADVICE}"
                )

    def starts(self, width: int) -> Sequence[int]:
        if self._channels:
            return [first for first, room in self._channels.items() if room >= width]
        return range(self._slots - width + 1)

    def taken(self, first: int, width: int) -> range:
        """On a channel plan, a channel's first slot stands for the rest."""
        return range(first, first + (1 if self._channels else width))


class Seating:
    """The clients of a demand that its lightpaths in service do not carry yet.

    Where each rate divides the next, they fit some lightpaths exactly if, for every rate, those
    have as many whole seats of that rate as the clients of that rate and above would fill.

    Attributes
    ----------
    waiting : how many clients they are
    seats : by rate, the seats that new lightpaths must offer
    """

    def __init__(self, problem: Problem, demand: Demand) -> None:
        gbps: dict[str | None, float] = {mode.id: mode.gbps for mode in problem.modes}
        existing = [path for path in problem.existing_lightpaths if path.demand == demand.id]
        counts = client_counts(demand) - Counter(rate for path in existing for rate in path.clients)
        for low, high in pairwise(sorted(counts)):
            if not math.isclose(high, low * seats_in(high, low)):
                raise InputError(
                    f"the ILP needs each rate of clients to divide the next, and demand "
                    f"{demand.id} has {low:g} and {high:g} Gbit/s: {ADVICE}"
                )
        spare = [gbps[path.mode] - sum(path.clients) for path in existing]
        self.waiting = counts.total()
        self.seats = {
            rate: sum(count * seats_in(other, rate) for other, count in counts.items())
            - sum(seats_in(room, rate) for room in spare)
            for rate in counts
        }


def seats_in(gbps: float, rate: float) -> int:
    return max(math.floor((gbps + RATE_TOLERANCE_GBPS) / rate), 0)
