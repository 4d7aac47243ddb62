"""The table of step prices that the routers, the reduction, the bounds and the ILP all read.

The verifier prices a design by itself, in `pricing`, so that a mistake here cannot pass.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fibreopt.model.entries import Link
from fibreopt.model.specification import Specification


class Offer(NamedTuple):
    """A cable, at its price on one link."""

    id: str
    fibres: int
    cost: float


@dataclass(frozen=True, slots=True)
class LinkPrices:
    """What one link costs, with rent counted for the problem's `rent_years`.

    Attributes
    ----------
    fixed : float
        Paid whether the link is used or not: a required duct.
    opening : float
        Paid once if the link has any fibre: the duct and huts, unless they are paid already.
    fibre : float
        Paid for each fibre in use beyond the installed ones, with its amplifiers.
    installed, dark : int
        The fibres that are free, and the further ones that need no cable.
    most : int or None
        The most fibres that the link takes, under `max_fibres` and `max_cables`.
    cables : tuple of Offer
        Empty if fibres are laid one by one.
    max_cables : int or None
    """

    fixed: float
    opening: float
    fibre: float
    installed: int
    dark: int
    most: int | None
    cables: tuple[Offer, ...]
    max_cables: int | None

    def price(self, fibres: int) -> float:
        """The price of so many fibres in use, in the cheapest cables, without `fixed`."""
        if not fibres:
            return 0
        price = self.opening + self.fibre * max(0, fibres - self.installed)
        if not self.cables:
            return price
        bought = self.cables_for(fibres)
        return price + math.fsum(cable.cost * bought.get(cable.id, 0) for cable in self.cables)

    def cable_prices(self, most_fibres: int) -> np.ndarray:
        """What the cheapest cables cost for each count of fibres in use, from 0 to `most_fibres`.

        A count that `max_cables` cannot hold is priced at infinity.
        """
        prices = np.zeros(most_fibres + 1)
        laid = self.installed + self.dark
        if self.cables and most_fibres > laid:
            prices[laid:] = cheapest_covers(self.cables, most_fibres - laid, self.max_cables)
        return prices

    def cables_for(self, fibres: int) -> dict[str, int]:
        """The cheapest cables for so many fibres in use, counted by id.

        Where `max_cables` cannot hold them, they are the fewest that can.
        """
        wanted = fibres - self.installed - self.dark
        if not self.cables or wanted <= 0:
            return {}
        return dict(_cheapest_mix(self.cables, wanted, self.max_cables))


def link_prices(problem: Specification) -> tuple[LinkPrices, ...]:
    """The prices of each link, in the problem's order."""
    return tuple(prices_of(problem, link) for link in problem.links)


def prices_of(problem: Specification, link: Link) -> LinkPrices:
    years, duct = problem.rent_years or 0, _duct_price(problem, link)
    huts = 0 if link.installed_fibres else link.huts * problem.hut_cost
    return LinkPrices(
        fixed=duct if link.required else 0,
        opening=huts if link.required else duct + huts,
        fibre=link.fibre_cost + years * link.fibre_rent + link.huts * problem.amplifier_cost,
        installed=link.installed_fibres,
        dark=link.dark_fibres,
        most=most_fibres(problem, link),
        cables=_offers(problem, link),
        max_cables=link.max_cables,
    )


def fixed_price(problem: Specification) -> float:
    """What the required ducts cost, which every design pays."""
    return math.fsum(_duct_price(problem, link) for link in problem.links if link.required)


def most_fibres(problem: Specification, link: Link) -> int | None:
    """The most fibres that the link takes, or None if there is no limit."""
    cables = link.cables or problem.cables
    if link.max_cables is None or not cables:
        return link.max_fibres
    laid = link.installed_fibres + link.dark_fibres
    room = laid + link.max_cables * max(cable.fibres for cable in cables)
    return room if link.max_fibres is None else min(room, link.max_fibres)


def cheapest_covers(cables: Sequence[Offer], most: int, max_cables: int | None) -> np.ndarray:
    """The least price of cables that hold at least n fibres, for each n from 0 to `most`."""
    prices = np.full(most + 1, math.inf)
    prices[0] = 0
    if _is_unlimited(cables, most, max_cables):
        for cable in cables:
            copies = 1  # doubling, since any count is a sum of distinct powers of two
            while (copies - 1) * cable.fibres < most:
                added = _with_cable(prices, copies * cable.fibres, copies * cable.cost)
                prices, copies = np.minimum(prices, added), 2 * copies
        return prices
    for _ in range(max_cables or 0):
        prices, before = _with_any_cable(prices, cables).min(axis=0), prices
        if np.array_equal(prices, before):
            break
    return prices


def _duct_price(problem: Specification, link: Link) -> float:
    if link.installed_fibres or link.dark_fibres:
        return 0
    return link.duct_cost + (problem.rent_years or 0) * link.duct_rent


def _offers(problem: Specification, link: Link) -> tuple[Offer, ...]:
    if link.cables:
        return tuple(Offer(cable.id, cable.fibres, cable.cost or 0) for cable in link.cables)
    if not problem.cables:
        return ()
    km = link.length_km or 0
    return tuple(Offer(c.id, c.fibres, (c.cost_per_km or 0) * km) for c in problem.cables)


def _is_unlimited(cables: Sequence[Offer], fibres: int, max_cables: int | None) -> bool:
    return max_cables is None or max_cables * min(cable.fibres for cable in cables) >= fibres


def _with_cable(prices: np.ndarray, fibres: int, cost: float) -> np.ndarray:
    """For each count, the price of one such cable and of what must hold the rest."""
    added = np.full(len(prices), float(cost))
    if fibres < len(prices):
        added[fibres:] += prices[: len(prices) - fibres]
    return added


def _with_any_cable(prices: np.ndarray, cables: Sequence[Offer]) -> np.ndarray:
    """A row for buying no further cable, and then one for each cable."""
    return np.array([prices, *(_with_cable(prices, cable.fibres, cable.cost) for cable in cables)])


@lru_cache(maxsize=4096)
def _cheapest_mix(cables: tuple[Offer, ...], wanted: int, max_cables: int | None) -> Counter[str]:
    # Of mixes at one price, that with larger cables comes first: it leaves more fibres spare.
    unit = math.gcd(*(cable.fibres for cable in cables))
    offers = [cable._replace(fibres=cable.fibres // unit) for cable in cables]
    offers.sort(key=lambda cable: (-cable.fibres, cable.cost))
    wanted = -(-wanted // unit)
    mix: Counter[str] = Counter()
    prices, left = cheapest_covers(offers, wanted, None).tolist(), wanted
    while left > 0:
        cable = min(offers, key=lambda cable: cable.cost + prices[max(0, left - cable.fibres)])
        mix[cable.id] += 1
        left -= cable.fibres
    if max_cables is None or mix.total() <= max_cables:
        return mix
    fewest = -(-wanted // offers[0].fibres)
    return _cheapest_mix_of_few(offers, wanted, max(max_cables, fewest))


def _cheapest_mix_of_few(cables: Sequence[Offer], wanted: int, max_cables: int) -> Counter[str]:
    prices, choices = cheapest_covers(cables, wanted, 0), []
    for _ in range(max_cables):
        ways = _with_any_cable(prices, cables)
        prices = ways.min(axis=0)
        choices.append(ways.argmin(axis=0).astype(np.min_scalar_type(len(cables))))
    mix: Counter[str] = Counter()
    for choice in reversed(choices):
        if way := int(choice[wanted]):
            mix[cables[way - 1].id] += 1
            wanted = max(0, wanted - cables[way - 1].fibres)
    return mix
