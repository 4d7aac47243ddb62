"""What the search pays at nodes: sites, ports, switches, transponders and regenerators.

The verifier prices a design by itself, in `pricing`, so that a mistake here cannot pass.
"""

import math
from collections import Counter
from collections.abc import Mapping

from fibreopt.model.entries import Mode, Node, Switch
from fibreopt.model.specification import Specification, fewest_lightpaths, protection_of


def site_price(node: Node) -> float:
    """What the first fibre to end at the node costs, before any port or switch."""
    return 0 if node.junction or node.installed_ports else node.site_cost


def switch_for(problem: Specification, ports: int) -> Switch | None:
    """The cheapest switch with so many ports, and of those the largest."""
    fitting = [switch for switch in problem.switches if switch.ports >= ports]
    return min(fitting, key=lambda switch: (switch.cost, -switch.ports), default=None)


def node_price(problem: Specification, node: Node, ports: int) -> float:
    """The whole price of a node where `ports` fibres end; inf if no switch is so large."""
    if node.junction or ports <= node.installed_ports:
        return 0
    if not problem.switches:
        return site_price(node) + problem.port_cost * (ports - node.installed_ports)
    switch = switch_for(problem, ports)
    return site_price(node) + switch.cost if switch else math.inf


def ports_in_use(problem: Specification, fibres: Mapping[str, int]) -> Counter[str]:
    """How many fibres end at each node where any does."""
    ports: Counter[str] = Counter()
    for link in problem.links:
        if count := fibres.get(link.id):
            ports.update({link.source: count, link.target: count})
    return ports


def regenerator_price(mode: Mode) -> float:
    return 2 * mode.cost if mode.regenerator_cost is None else mode.regenerator_cost


def transponders_per_lightpath(protection: str) -> int:
    return 4 if protection == "dedicated" else 2


def transponder_count(problem: Specification) -> int:
    """The transponders to buy: exactly so many, or at least so many where traffic is in Gbit/s."""
    existing = Counter(path.demand for path in problem.existing_lightpaths)
    return sum(
        transponders_per_lightpath(protection_of(problem, demand))
        * max(0, fewest_lightpaths(problem, demand) - existing[demand.id])
        for demand in problem.demands
    )
