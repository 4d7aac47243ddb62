"""What the search pays for each thing in each year, discounted to the first."""

import heapq
import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fibreopt.methods.years.horizon import Horizon
from fibreopt.model.equipment_prices import (
    regenerator_price,
    site_price,
    switch_for,
    transponder_count,
)
from fibreopt.model.link_prices import LinkPrices, fixed_price, link_prices
from fibreopt.model.problem import Problem
from fibreopt.model.reduction import with_hub_links

REMEMBERED_ORDERS = 2**16
LEAST_DISCOUNT = 1e-30  # routers work in each year's own money, and divide by its factor
MOST_UNITS_PER_LIGHTPATH = 64

Offer = tuple[str | int, int, float]  # a name, the size that it leads to, and its price


class Orders(NamedTuple):
    """The cables of a link or the switches of a node, each as its year and its id or ports."""

    price: float
    bought: tuple[tuple[int, str | int], ...]


class PresentPrices:
    """Each table has a row for each year. A price includes its rent to the end of the plan."""

    def __init__(self, horizon: Horizon) -> None:
        self._problems = problems = list(map(with_hub_links, horizon.rent_paid))
        self._links = [link_prices(problem) for problem in problems]
        self._factors = horizon.discount
        self.discount = np.maximum(self._factors, LEAST_DISCOUNT)
        self.opening = self._table([[link.opening for link in year] for year in self._links])
        self.fibre = self._table([[link.fibre for link in year] for year in self._links])
        self.site = self._table([list(map(site_price, year.nodes)) for year in problems])
        self.port = self._table([[year.port_cost] for year in problems])
        self.transponder = self._table([[mode.cost for mode in year.modes] for year in problems])
        self.regenerator = self._table([list(map(regenerator_price, p.modes)) for p in problems])
        self.fixed = fixed_price(problems[0]) + self._plain_transponders()
        self.holding_shares = self._holding_shares()
        self.unit_gbps = _unit_gbps(problems[0])
        self.cables = lru_cache(REMEMBERED_ORDERS)(self._cables)
        self.switches = lru_cache(REMEMBERED_ORDERS)(self._switches)

    def _table(self, rows: Sequence[Sequence[float]]) -> np.ndarray:
        return np.array(rows, float) * np.array(self._factors)[:, None]

    def _plain_transponders(self) -> float:
        """Without modes, the traffic alone says how many each year buys."""
        if self._problems[0].modes:
            return 0
        added = np.diff(list(map(transponder_count, self._problems)), prepend=0)
        return float(
            added @ self._table([[year.transponder_cost] for year in self._problems])[:, 0]
        )

    def _holding_shares(self) -> np.ndarray:
        """What a year's delay saves on each link's first and next fibre, as a share of its price.

        The last year has the rest, which never buying it would save. Routers steer by these.
        """
        in_cables = self._table([list(map(_cable_per_fibre, year)) for year in self._links])
        switches = self._table(
            [[min((s.cost / s.ports for s in p.switches), default=0)] for p in self._problems]
        )
        further = self.fibre + in_cables + 2 * (self.port + switches)
        shares = []
        for prices in further + self.opening, further:
            prices = np.where(prices[0] > 0, prices, self.discount[:, None])
            shares.append(-np.diff(np.minimum.accumulate(prices), axis=0, append=0) / prices[0])
        return np.array(shares)

    def _cables(self, link: int, fibres: tuple[int, ...]) -> Orders:
        """The cheapest cables for so many fibres in each year, with spares where those pay."""

        def offers(year: int, laid: int) -> list[Offer]:
            cables = self._links[year][link].cables
            return [(cable.id, laid + cable.fibres, cable.cost) for cable in cables]

        first = self._links[0][link]
        laid = first.installed + first.dark
        return cheapest_orders(fibres, laid, offers, self._factors, first.max_cables)

    def _switches(self, node: int, ports: tuple[int, ...]) -> Orders:
        """Likewise. A node that outgrows its switch buys a whole new one."""

        def offers(year: int, _: int) -> list[Offer]:
            problem = self._problems[year]
            sizes = [switch.ports for switch in problem.switches if switch.ports >= ports[year]]
            switches = filter(None, (switch_for(problem, size) for size in sizes))
            return [(switch.ports, switch.ports, switch.cost) for switch in switches]

        installed = self._problems[0].nodes[node].installed_ports
        return cheapest_orders(ports, installed, offers, self._factors, None)


def cheapest_orders(
    needs: Sequence[int],
    size: int,
    offers: Callable[[int, int], list[Offer]],
    discount: Sequence[float],
    most_orders: int | None,
) -> Orders:
    """The cheapest way to keep up with rising needs, ordering whenever the size falls short.

    This is a shortest path over sizes. If there is none nothing is ordered, and the needs are past
    a limit that the search counts apart.
    """
    queue: list[tuple[float, int, tuple[tuple[int, str | int], ...]]] = [(0.0, -size, ())]
    fewest: dict[int, int] = {}
    while queue:
        price, negated, bought = heapq.heappop(queue)  # of equal prices, the larger size first
        size, used = -negated, 0 if most_orders is None else len(bought)
        if size >= needs[-1]:
            return Orders(price, bought)
        if used >= fewest.get(size, math.inf) or used == most_orders:
            continue
        fewest[size] = used
        year = next(year for year, need in enumerate(needs) if need > size)
        for name, larger, cost in offers(year, size):
            heapq.heappush(queue, (price + cost * discount[year], -larger, (*bought, (year, name))))
    return Orders(0, ())


def _cable_per_fibre(link: LinkPrices) -> float:
    return min((cable.cost / cable.fibres for cable in link.cables), default=0)


def _unit_gbps(problem: Problem) -> float:
    """A step of traffic in which the modes' rates are whole, or nearly so."""
    rates = [mode.gbps for mode in problem.modes] or [1]
    are_whole = all(float(rate).is_integer() for rate in rates)
    common = math.gcd(*map(int, rates)) if are_whole else 0
    return max(common, max(rates) / MOST_UNITS_PER_LIGHTPATH)
