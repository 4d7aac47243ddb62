"""From a plan to the compiled timeline, and back."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fibreopt.core.moves.years.seating import Seating
from fibreopt.core.moves.years.timeline import Timeline
from fibreopt.core.state.bridge import plan_from_lightpaths
from fibreopt.core.state.designs import named_lightpaths
from fibreopt.core.state.network import Network
from fibreopt.core.state.plan import Plan
from fibreopt.methods.matching import grouped
from fibreopt.methods.years.horizon import Horizon
from fibreopt.methods.years.prices import PresentPrices
from fibreopt.methods.years.spectrum import ANY_SLOTS, Spectrum, on_lowest_fibres, spectrum_for
from fibreopt.methods.years.traffic import amount_of
from fibreopt.model.entries import HubLink
from fibreopt.model.lightpaths import Lightpath, without_clients
from fibreopt.model.problem import has_clients
from fibreopt.model.reduction import contract_lightpaths, expand_lightpaths, with_hub_links
from fibreopt.model.specification import client_counts
from fibreopt.model.yearly_plan import YearlyPlan

# Among far more links than this, and than it uses, a plan keeps to those that it has.
MOST_LINKS = 500
MOST_LINKS_PER_USED = 4
# Channels waste spectrum on every link. Without them, one whose blocks cannot be numbered all at
# once may need a fibre more. That is the lesser loss up to this share of such links.
FEW_LINKS = 0.15


class Timetable(NamedTuple):
    """A plan of the last year's network, and the year of each lightpath that it lists."""

    plan: Plan
    years: list[int]
    spectrum: Spectrum = ANY_SLOTS  # that it keeps to


def network_for(horizon: Horizon, starts: Sequence[YearlyPlan]) -> Network:
    """That of the last year's traffic."""
    problem = with_hub_links(horizon.alone(-1))
    used = {link for start in starts for link in start.designs[-1].fibres}
    if len(problem.links) <= max(MOST_LINKS, MOST_LINKS_PER_USED * len(used)):
        return Network(problem)
    kept = [
        at
        for at, link in enumerate(problem.links)
        if link.id in used or link.installed_fibres or isinstance(link, HubLink)
    ]
    return Network(problem, None, None, kept)


class Timelines:
    """Makes the timelines of one search, which all have the same network."""

    def __init__(self, horizon: Horizon, prices: PresentPrices, network: Network) -> None:
        self._horizon, self._prices, self.network = horizon, prices, network
        amounts = np.array([list(map(amount_of, year.demands)) for year in horizon.problems], float)
        self._traffic = np.array(self.network.traffic()) - (amounts[-1] - amounts)
        self._clients = [list(map(client_counts, year.demands)) for year in horizon.problems]

    def empty(self, spectrum: Spectrum, pooled: int = 0) -> Timeline:
        """Given `pooled`, wavelengths are ignored and a fibre has so many slots."""
        seating = Seating(self.network, self._clients)
        timeline = Timeline(self.network, self._traffic, seating, self._prices, pooled)
        timeline.follow(*spectrum)
        return timeline

    def holding(self, timetable: Timetable, pooled: int = 0) -> Timeline:
        timeline = self.empty(timetable.spectrum, pooled)
        timeline.adopt(timetable.plan, timetable.years)
        timeline.keep_best()
        return timeline

    def rephased(self, plan: YearlyPlan) -> Timeline:
        """Each demand's lightpaths enter service in the plan's order, as late as they can."""
        first_year: dict[Lightpath, int] = {}
        for year, design in enumerate(plan.designs):
            for path in design.lightpaths:
                first_year.setdefault(without_clients(path), year)
        paths = sorted(
            map(without_clients, plan.designs[-1].lightpaths), key=first_year.__getitem__
        )
        timeline, searched = self.empty(ANY_SLOTS), self.network.problem
        timeline.adopt(plan_from_lightpaths(contract_lightpaths(searched, paths), self.network))
        return timeline

    def spectrum_for(self, timetable: Timetable, pooled: int) -> Spectrum:
        """On a flexible grid, channels for its mix of widths, unless few links would need them."""
        if not self.network.is_flexible:
            return ANY_SLOTS
        fibres = np.array(self.holding(timetable, pooled).fibres_by_year())
        needy = fibres[-1] > 1
        if not self.network.shared and not self.network.existing_count:
            needy &= ((fibres > 0) & (fibres < fibres[-1])).any(axis=0)
        if needy.sum() <= FEW_LINKS * np.count_nonzero(fibres[-1]):
            return ANY_SLOTS
        problem, hops = self._horizon.problems[-1], Counter[int]()
        for demand, mode, (route, *_), (backup, *_) in timetable.plan.lightpaths():
            entry = problem.modes[mode] if problem.modes else problem.demands[demand]
            hops[entry.slots] += len(route) + len(backup)
        return spectrum_for(problem, hops)

    def in_service(self, timetable: Timetable) -> list[list[Lightpath]]:
        """The lightpaths of each year on the user's own links, with their fibres and clients."""
        searched, problem = self.network.problem, self._horizon.problems[-1]
        existing = problem.existing_lightpaths
        named = named_lightpaths(searched, timetable.plan.lightpaths())[len(existing) :]
        new = expand_lightpaths(searched, named)
        order = sorted(range(len(new)), key=timetable.years.__getitem__)
        numbered = on_lowest_fibres(problem, [new[at] for at in order])
        for at, path in zip(order, numbered, strict=True):
            new[at] = path
        paths = [*existing, *new]
        listed = [*range(len(existing)), *(len(existing) + at for at in order)]
        entries, arrivals = [0] * len(existing) + timetable.years, self._arrivals(timetable, paths)
        in_service = []
        for year in range(len(self._traffic)):
            for at, rates in arrivals[year]:
                paths[at] = replace(paths[at], clients=[*paths[at].clients, *rates])
            in_service.append([paths[at] for at in listed if entries[at] <= year])
        return in_service

    def _arrivals(
        self, timetable: Timetable, paths: Sequence[Lightpath]
    ) -> dict[int, list[tuple[int, list[float]]]]:
        """By year: the place in `paths` of a lightpath, and the clients that it then takes on."""
        arrivals, problem = defaultdict(list), self._horizon.problems[-1]
        if has_clients(problem):
            places = grouped(range(len(paths)), lambda at: paths[at].demand)
            seats = Seating(self.network, self._clients).list_seats(timetable.plan, timetable.years)
            for year, demand, lightpath, rate, count in seats:
                arrivals[year].append(
                    (places[problem.demands[demand].id][lightpath], [rate] * count)
                )
        return arrivals
