"""The verifier's bill: what a design's plant, and the equipment of its lightpaths, cost.

The search has prices of its own, in `link_prices` and `equipment_prices`.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from fibreopt.model.custom import CostLike, ask_lightpath_price, ask_price, ask_topology_price
from fibreopt.model.failures import Replay
from fibreopt.model.legs import Legs, protection_due
from fibreopt.model.lightpaths import Lightpath
from fibreopt.model.problem import (
    Link,
    Mode,
    Node,
    Problem,
    Switch,
)


@dataclass(frozen=True, kw_only=True)
class Bill:
    """Prices by link or node id. What is neither in use nor paid for is left out.

    `yearly_duct_rent` and `yearly_fibre_rent` are for one year, and the total counts them
    `rent_years` times. All else is paid once.
    `transponders` and `regenerators` are totals, and leave out those that are in service.
    A user's cost prices each link and node as a whole, under `custom_links` and `custom_nodes`.
    It may add what the lightpaths pay on each link, and a price for the whole state.
    """

    ducts: Mapping[str, float] = field(default_factory=dict)
    fibres: Mapping[str, float] = field(default_factory=dict)
    cables: Mapping[str, float] = field(default_factory=dict)
    huts: Mapping[str, float] = field(default_factory=dict)
    amplifiers: Mapping[str, float] = field(default_factory=dict)
    sites: Mapping[str, float] = field(default_factory=dict)
    ports: Mapping[str, float] = field(default_factory=dict)
    switches: Mapping[str, float] = field(default_factory=dict)
    custom_links: Mapping[str, float] = field(default_factory=dict)
    custom_nodes: Mapping[str, float] = field(default_factory=dict)
    transponders: float
    regenerators: float
    custom_lightpaths: Mapping[str, float] = field(default_factory=dict)
    custom_state: float = 0
    yearly_duct_rent: Mapping[str, float] = field(default_factory=dict)
    yearly_fibre_rent: Mapping[str, float] = field(default_factory=dict)
    rent_years: float = 0

    def totals(self) -> dict[str, float]:
        """The sum under each heading, and last the "rent" of all the years that count."""
        once = {
            heading: math.fsum(prices.values()) if isinstance(prices, Mapping) else prices
            for heading, prices in vars(self).items()
            if heading not in ("yearly_duct_rent", "yearly_fibre_rent", "rent_years")
        }
        return once | {"rent": self.rent_years * self.yearly_rent}

    @property
    def one_off(self) -> float:
        return math.fsum(price for heading, price in self.totals().items() if heading != "rent")

    @property
    def yearly_rent(self) -> float:
        return math.fsum([*self.yearly_duct_rent.values(), *self.yearly_fibre_rent.values()])

    @property
    def total(self) -> float:
        return math.fsum(self.totals().values())


class CustomPrices(NamedTuple):
    """What a user's cost says of the links and nodes in use, by their ids."""

    link_costs: Mapping[str, float]
    node_costs: Mapping[str, float]
    lightpath_costs: Mapping[str, float]  # for each lightpath; links where it is 0 are left out
    state_cost: float = 0
    topology_cost: float = 0


def needs_duct(link: Link) -> bool:
    """Whether the link's duct is still to be paid for."""
    return link.installed_fibres + link.dark_fibres == 0


def new_fibres(link: Link, fibres: int) -> int:
    return max(0, fibres - link.installed_fibres)


def cables_on_offer(problem: Problem, link: Link) -> dict[str, tuple[int, float]]:
    """The fibres and the price of each cable that the link may buy, by its id."""
    offer = {}
    for cable in link.cables or problem.cables:
        by_length = (cable.cost_per_km or 0) * (link.length_km or 0)
        offer[cable.id] = cable.fibres, by_length if cable.cost is None else cable.cost
    return offer


def cheapest_switch(problem: Problem, ports: int) -> Switch | None:
    fitting = (switch for switch in problem.switches if switch.ports >= ports)
    return min(fitting, key=lambda switch: (switch.cost, -switch.ports), default=None)


def needs_switch(problem: Problem, node: Node, ports: int) -> bool:
    """Whether the node must buy a switch, which then takes all `ports` of its fibres."""
    return bool(problem.switches) and not node.junction and ports > node.installed_ports


def switch_bought(problem: Problem, node: Node, ports: int) -> Switch | None:
    return cheapest_switch(problem, ports) if needs_switch(problem, node, ports) else None


def regenerator_price(mode: Mode) -> float:
    return 2 * mode.cost if mode.regenerator_cost is None else mode.regenerator_cost


def transponders_per_lightpath(protection: str) -> int:
    return 4 if protection == "dedicated" else 2


def ports_in_use(problem: Problem, fibres: Mapping[str, int]) -> Counter[str]:
    """How many fibres end at each node where any does."""
    ports: Counter[str] = Counter()
    for link in problem.links:
        if count := fibres.get(link.id, 0):
            ports[link.source] += count
            ports[link.target] += count
    return ports


def ports_paid_for(
    problem: Problem, fibres: Mapping[str, int], switches: Mapping[str, int]
) -> Counter[str]:
    """The ports of each node: those in use, or more where the design buys ahead."""
    return ports_in_use(problem, fibres) | Counter(switches)


def transponder_count(problem: Problem) -> int:
    """The transponders to buy in a problem without modes."""
    existing = Counter(path.demand for path in problem.existing_lightpaths)
    return sum(
        transponders_per_lightpath(protection_due(problem, demand))
        * max(0, (demand.lightpaths or 0) - existing.get(demand.id, 0))
        for demand in problem.demands
    )


def transponders_needed(
    problem: Problem, lightpaths: Sequence[Lightpath]
) -> Counter[tuple[str, str | None]]:
    """The transponders of these lightpaths, by the ids of their node and mode."""
    demands = {demand.id: demand for demand in problem.demands} if lightpaths else {}
    needed: Counter[tuple[str, str | None]] = Counter()
    for (name, mode), count in Counter((path.demand, path.mode) for path in lightpaths).items():
        demand = demands[name]
        at_each_end = count * transponders_per_lightpath(protection_due(problem, demand)) // 2
        needed[demand.source, mode] += at_each_end
        if not demand.targets:
            needed[demand.target, mode] += at_each_end
    if homed := [path for path in lightpaths if demands[path.demand].targets]:
        legs = Legs(problem, homed)
        for leg in np.flatnonzero(legs.always_lit & legs.present).tolist():
            needed[legs.node_id(legs.end[leg]), homed[leg % legs.count].mode] += 1
    return needed


def regenerators_needed(
    problem: Problem, lightpaths: Sequence[Lightpath]
) -> Counter[tuple[str, str | None]]:
    """The regenerators of these lightpaths in the worst state, by the ids of node and mode."""
    regenerated = [
        path
        for path in lightpaths
        if path.regenerators or (path.backup and path.backup.regenerators)
    ]
    return Replay(Legs(problem, regenerated)).regenerators_needed() if regenerated else Counter()


def equipment_prices(
    problem: Problem, lightpaths: Sequence[Lightpath] | None
) -> tuple[float, float]:
    """What the new transponders cost, and the new regenerators."""
    if not problem.modes:
        return problem.transponder_cost * transponder_count(problem), 0
    if lightpaths is None:
        raise TypeError("a problem with modes cannot be priced without the lightpaths")
    existing = problem.existing_lightpaths
    transponders = transponders_needed(problem, lightpaths) - transponders_needed(problem, existing)
    regenerators = regenerators_needed(problem, lightpaths) - regenerators_needed(problem, existing)
    modes: dict[str | None, Mode] = {mode.id: mode for mode in problem.modes}
    return (
        math.fsum(count * modes[mode].cost for (_, mode), count in transponders.items()),
        math.fsum(
            count * regenerator_price(modes[mode]) for (_, mode), count in regenerators.items()
        ),
    )


def make_bill(
    problem: Problem,
    fibres: Mapping[str, int],
    cost: CostLike | None = None,
    *,
    lightpaths: Sequence[Lightpath] | None = None,
    cables: Mapping[str, Mapping[str, int]] | None = None,
    switches: Mapping[str, int] | None = None,
) -> Bill:
    """Price `fibres`, by the problem's own prices or by a user's `cost`.

    A problem with modes also needs the `lightpaths`, whose equipment the design chose, and one
    with cables needs the `cables` that it bought.
    """
    if cost is not None:
        return custom_bill(problem, ask_prices(cost, problem, fibres), lightpaths)
    if cables is None and (problem.cables or any(link.cables for link in problem.links)):
        raise TypeError("a problem with cables cannot be priced without those that were bought")
    transponders, regenerators = equipment_prices(problem, lightpaths)
    return Bill(
        **_link_headings(problem, fibres, cables or {}),
        **_node_headings(problem, ports_paid_for(problem, fibres, switches or {})),
        transponders=transponders,
        regenerators=regenerators,
        rent_years=problem.rent_years or 0,
    )


def _link_headings(
    problem: Problem, fibres: Mapping[str, int], cables: Mapping[str, Mapping[str, int]]
) -> dict[str, Any]:
    prices: dict[str, dict[str, float]] = defaultdict(dict)
    for link in problem.links:
        in_use, bought = fibres.get(link.id, 0), cables.get(link.id)
        if not (in_use or bought or link.required):
            continue
        new = new_fibres(link, in_use)
        prices["ducts"][link.id] = link.duct_cost if needs_duct(link) else 0
        prices["fibres"][link.id] = link.fibre_cost * new
        if bought:
            offer = cables_on_offer(problem, link)
            each = (count * offer[cable][1] for cable, count in bought.items())
            prices["cables"][link.id] = math.fsum(each)
        if link.huts and in_use:
            prices["huts"][link.id] = 0 if link.installed_fibres else link.huts * problem.hut_cost
            prices["amplifiers"][link.id] = link.huts * new * problem.amplifier_cost
        if link.duct_rent and needs_duct(link):
            prices["yearly_duct_rent"][link.id] = link.duct_rent
        if link.fibre_rent and new:
            prices["yearly_fibre_rent"][link.id] = link.fibre_rent * new
    return prices


def _node_headings(problem: Problem, ports: Mapping[str, int]) -> dict[str, Any]:
    prices: dict[str, dict[str, float]] = defaultdict(dict)
    for node in problem.nodes:
        count = ports.get(node.id, 0)
        if node.junction or not count:
            continue
        prices["sites"][node.id] = 0 if node.installed_ports else node.site_cost
        if problem.port_cost:
            prices["ports"][node.id] = problem.port_cost * max(0, count - node.installed_ports)
        if switch := switch_bought(problem, node, count):
            prices["switches"][node.id] = switch.cost
    return prices


def ask_prices(cost: CostLike, problem: Problem, fibres: Mapping[str, int]) -> CustomPrices:
    """Ask a user's cost about each link and node in use. A junction has no price."""
    cost.prepare(problem)
    ports = ports_in_use(problem, fibres)
    links = {link.id: at for at, link in enumerate(problem.links) if fibres.get(link.id)}
    return CustomPrices(
        {link: ask_price(cost, "link", at, fibres[link]) for link, at in links.items()},
        {
            node.id: ask_price(cost, "node", at, ports[node.id])
            for at, node in enumerate(problem.nodes)
            if ports.get(node.id) and not node.junction
        },
        {link: price for link, at in links.items() if (price := ask_lightpath_price(cost, at))},
        topology_cost=ask_topology_price(cost, links.values()),
    )


def custom_bill(
    problem: Problem, prices: CustomPrices, lightpaths: Sequence[Lightpath] | None
) -> Bill:
    """The bill at a user's prices. Required ducts and equipment keep those of the problem."""
    transponders, regenerators = equipment_prices(problem, lightpaths)
    crossings: Counter[str] = Counter()
    if prices.lightpath_costs:
        if lightpaths is None:
            raise TypeError("a cost with lightpath_cost cannot be applied without the lightpaths")
        crossings = _lit_crossings(problem, lightpaths)
    return Bill(
        **_link_headings(problem, {}, {}),
        rent_years=problem.rent_years or 0,
        custom_links=prices.link_costs,
        custom_nodes=prices.node_costs,
        custom_lightpaths={
            link: price * crossings[link] for link, price in prices.lightpath_costs.items()
        },
        custom_state=prices.state_cost + prices.topology_cost,
        transponders=transponders,
        regenerators=regenerators,
    )


def _lit_crossings(problem: Problem, lightpaths: Sequence[Lightpath]) -> Counter[str]:
    """How many routes and dedicated backups cross each link."""
    dedicated = {
        demand.id for demand in problem.demands if protection_due(problem, demand) == "dedicated"
    }
    crossings: Counter[str] = Counter()
    for path in lightpaths:
        crossings.update(path.route)
        if path.backup and path.demand in dedicated:
            crossings.update(path.backup.route)
    return crossings
