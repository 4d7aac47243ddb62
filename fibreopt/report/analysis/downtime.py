"""Each demand's expected downtime, from a rate of cuts and the time that a repair takes.

Cuts arrive at random along the links in use, and each is mended a repair time later. So the cuts
open at any moment are a Poisson number of links, drawn in proportion to their lengths, in the order
in which they came. A demand is down while any of its lightpaths is. A lightpath is down if its
route is cut, and its backup is missing, is cut too, or finds a channel or a regenerator taken.
Shared backups claim these in the order of the cuts, and for one cut in the design's order.

The chance that the cuts alone take a demand's weakest lightpath down has a closed form. The rest
needs two cuts or more: pairs are enumerated where they are few, and the other states are sampled.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fibreopt.model.design import Design
from fibreopt.model.errors import InputError
from fibreopt.model.failures import Replay, ResourceUse, cuts_of
from fibreopt.model.legs import Legs
from fibreopt.model.records import settle
from fibreopt.model.values import amount

HOURS_A_YEAR = 8766
MINUTES_A_YEAR = 60 * HOURS_A_YEAR
MOST_OPEN_CUTS = 100  # on average; past this, a unit has surely been mistaken
FEWEST_SAMPLES, MOST_SAMPLES = 500, 10_000
SAMPLED_HOPS = 300_000_000  # the work that all samples together may take, above the fewest
STANDARD_ERRORS = 2  # in the error given, which so holds about 19 times in 20


@dataclass(frozen=True)
class Cuts:
    """How often links are cut, in cuts a year per 1,000 km, and how long a repair takes."""

    cut_rate: float
    repair_hours: float

    def __post_init__(self) -> None:
        settle(self, "", cut_rate=amount, repair_hours=amount)

    @property
    def open_per_km(self) -> float:
        """The mean number of cuts that await repair on a km of link."""
        return self.cut_rate / 1000 * self.repair_hours / HOURS_A_YEAR


def cuts_given(cut_rate: float | None, repair_hours: float | None) -> Cuts | None:
    if cut_rate is None and repair_hours is None:
        return None
    if cut_rate is None or repair_hours is None:
        raise InputError(
            "downtime needs both cut_rate and repair_hours (--cut-rate, --repair-hours)"
        )
    return Cuts(cut_rate, repair_hours)


class Downtime(NamedTuple):
    """Minutes a year for each demand, and the sampling error of each, which is 0 where exact."""

    minutes: list[float]
    errors: list[float]


def estimate_downtime(design: Design, cuts: Cuts, *, samples: int | None = None) -> Downtime:
    """The downtime of a verified design. The same arguments give the same figures."""
    outages = _Outages(design, _open_cuts(design, cuts))
    share, variance = outages.exact_share.copy(), np.zeros(len(design.problem.demands))
    if outages.is_sampled.any():
        samples = samples or outages.affordable_samples()
        fewest_cuts = 2
        if np.count_nonzero(outages.open_cuts) ** 2 <= 2 * samples:
            for state, chance in _pairs(outages.open_cuts):
                share[outages.further_demands_down(state)] += chance
            fewest_cuts = 3
        states, chance = _sample(outages.open_cuts, fewest_cuts, samples)
        hits = np.zeros(len(share))
        for state, times in states.items():
            hits[outages.further_demands_down(state)] += times
        share += chance * hits / samples
        # Agresti and Coull's two hits and two misses keep an error on what was never seen.
        adjusted = (hits + 2) / (samples + 4)
        variance = outages.is_sampled * chance**2 * adjusted * (1 - adjusted) / samples
    errors = STANDARD_ERRORS * np.sqrt(variance) * MINUTES_A_YEAR
    return Downtime((np.minimum(share, 1) * MINUTES_A_YEAR).tolist(), errors.tolist())


def _open_cuts(design: Design, cuts: Cuts) -> np.ndarray:
    """The mean number of open cuts on each link. Those on unused links harm nobody."""
    km = []
    for link in design.problem.links:
        if design.fibres.get(link.id) and link.length_km is None:
            raise InputError("downtime needs length_km on every link in use")
        km.append(link.length_km if design.fibres.get(link.id) else 0)
    open_cuts = np.array(km, float) * cuts.open_per_km
    if open_cuts.sum() > MOST_OPEN_CUTS:
        raise InputError(
            f"{open_cuts.sum():,.0f} cuts would await repair at any moment; check that cut_rate is "
            "in cuts a year per 1,000 km, and repair_hours in hours"
        )
    return open_cuts


def _pairs(open_cuts: np.ndarray) -> Iterator[tuple[tuple[int, ...], float]]:
    """Each state with exactly two open cuts on different links, and its chance."""
    none_else = math.exp(-open_cuts.sum())
    for first, second in itertools.permutations(np.flatnonzero(open_cuts).tolist(), 2):
        yield (first, second), none_else * open_cuts[first] * open_cuts[second] / 2


def _sample(
    open_cuts: np.ndarray, fewest: int, samples: int
) -> tuple[Counter[tuple[int, ...]], float]:
    """States with at least `fewest` open cuts, and the chance of there being so many."""
    mean = float(open_cuts.sum())
    counts = range(fewest, fewest + 30 + int(3 * mean))
    poisson = np.array([math.exp(n * math.log(mean) - mean - math.lgamma(n + 1)) for n in counts])
    if not (chance := float(poisson.sum())):
        return Counter(), 0
    random = np.random.default_rng(0)
    sizes = random.choice(counts, samples, p=poisson / chance)
    links = iter(random.choice(len(open_cuts), sizes.sum(), p=open_cuts / mean).tolist())
    states = (tuple(dict.fromkeys(itertools.islice(links, size))) for size in sizes.tolist())
    return Counter(states), chance


class _Outages:
    """Which demands are down when some links are cut.

    Attributes
    ----------
    exact_share : array with an entry for each demand
        The chance of the outages that have a closed form.
    is_sampled : array with an entry for each demand
        Whether it has any others.
    """

    def __init__(self, design: Design, open_cuts: np.ndarray) -> None:
        self.open_cuts = open_cuts
        self._legs = legs = Legs(design.problem, design.lightpaths)
        self._routes_on = self._lightpaths_by_link(cuts_of(legs))
        self._backups_on = self._lightpaths_by_link(cuts_of(legs, backups=True))
        self.exact_share = np.zeros(len(design.problem.demands))
        self.is_sampled = np.zeros(len(design.problem.demands), bool)
        self._is_weakest = np.zeros(legs.count, bool)
        self._solve_closed_forms()
        replay = Replay(legs)
        fibres = [design.fibres[design.problem.links[at].id] for at in replay.links.tolist()]
        regenerators = replay.regenerators
        self._pools = [
            (replay.channels, np.repeat(fibres, replay.width) - replay.channels.normal),
            (regenerators, regenerators.worst(replay.switching_cuts) - regenerators.normal),
        ]

    def affordable_samples(self) -> int:
        legs, mean = self._legs, self.open_cuts.sum()
        lightpaths_cut = self.open_cuts[legs.link[legs.leg < legs.count]].sum() / mean
        hops = (2 + mean) * lightpaths_cut * len(legs.link) / legs.count + legs.count
        return int(np.clip(SAMPLED_HOPS / hops, FEWEST_SAMPLES, MOST_SAMPLES))

    def further_demands_down(self, state: tuple[int, ...]) -> np.ndarray:
        """The demands that these cuts take down in a way that `exact_share` does not count."""
        legs = self._legs
        is_cut, has_spare, in_turn = np.zeros(legs.count, bool), legs.protected.copy(), []
        for link in state:
            routes = self._routes_on[link]
            in_turn.append(routes[~is_cut[routes]])
            is_cut[routes] = True
            has_spare[self._backups_on[link]] = False
        cut = np.concatenate(in_turn)
        severed = cut[~has_spare[cut]]
        refused = self._refused(cut[has_spare[cut] & legs.shared[cut]], cut)
        is_down = np.zeros(len(self.is_sampled), bool)
        is_down[legs.demand[severed]] = is_down[legs.demand[refused]] = True
        is_down[legs.demand[severed[self._is_weakest[severed]]]] = False
        return np.flatnonzero(is_down & self.is_sampled)

    def _refused(self, claimants: np.ndarray, cut: np.ndarray) -> list[int]:
        """The claimants, given in turn, whose backup finds something that it needs taken."""
        wanted: dict[int, list[tuple[int, int]]] = {}
        left: dict[tuple[int, int], int] = {}
        for pool, (usage, spare) in enumerate(self._pools if len(claimants) else ()):
            for turn, resource, room in self._scarce(usage, spare, claimants, cut):
                wanted.setdefault(turn, []).append((pool, resource))
                left[pool, resource] = room
        refused = []
        for turn in sorted(wanted):
            if all(map(left.__getitem__, wanted[turn])):
                for resource_of_pool in wanted[turn]:
                    left[resource_of_pool] -= 1
            else:
                refused.append(int(claimants[turn]))
        return refused

    def _scarce(
        self, usage: ResourceUse, spare: np.ndarray, claimants: np.ndarray, cut: np.ndarray
    ) -> Iterator[tuple[int, int, int]]:
        """Each claim on what is too scarce for all: whose turn it is, on what, and the room."""
        if not len(spare):
            return iter(())
        backups = claimants + self._legs.count
        claims = usage.resources_of(backups)
        room = spare + np.bincount(usage.freed_by(cut), minlength=len(spare))
        scarce = np.flatnonzero((np.bincount(claims, minlength=len(spare)) > room)[claims])
        turns = np.searchsorted(np.cumsum(usage.per_leg[backups]), scarce, side="right")
        resources = claims[scarce]
        return zip(turns.tolist(), resources.tolist(), room[resources].tolist(), strict=True)

    def _lightpaths_by_link(self, cuts: np.ndarray) -> list[np.ndarray]:
        failure, lightpath = np.divmod(cuts, max(self._legs.count, 1))
        starts = np.searchsorted(failure, np.arange(len(self.open_cuts) + 1)).tolist()
        return [lightpath[start:end] for start, end in itertools.pairwise(starts)]

    def _solve_closed_forms(self) -> None:
        legs = self._legs
        exposure = np.bincount(legs.leg, self.open_cuts[legs.link], minlength=2 * legs.count)
        route_down, backup_down = np.split(-np.expm1(-exposure), 2)
        both_down = route_down * backup_down  # a route and its backup share no link
        of_demand: dict[int, list[int]] = {}
        for lightpath, demand in enumerate(legs.demand.tolist()):
            of_demand.setdefault(demand, []).append(lightpath)
        for demand, lightpaths in of_demand.items():
            if not legs.protected[lightpaths[0]]:
                links = np.concatenate([legs.link[legs.hops_of(at)] for at in lightpaths])
                self.exact_share[demand] = -math.expm1(-self.open_cuts[np.unique(links)].sum())
                continue
            weakest = max(lightpaths, key=both_down.__getitem__)
            self._is_weakest[weakest] = True
            self.exact_share[demand] = both_down[weakest]
            pairs = {frozenset(map(self._links_of, (at, at + legs.count))) for at in lightpaths}
            self.is_sampled[demand] = legs.shared[weakest] or len(pairs) > 1
        self.is_sampled &= bool(self.open_cuts.any())

    def _links_of(self, leg: int) -> bytes:
        return self._legs.link[self._legs.hops_of(leg)].tobytes()
