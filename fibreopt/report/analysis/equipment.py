"""The equipment at each node of a design, new and existing."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from fibreopt.model import pricing
from fibreopt.model.design import Design, is_priced_by_user
from fibreopt.model.problem import Node, Problem

SITE, PORT, SWITCH = "site", "port", "switch"
TRANSPONDER, REGENERATOR = "transponder", "regenerator"


class Stock(NamedTuple):
    """How many of one item a node has in use. The existing ones are paid already."""

    kind: str
    variant: str | int | None  # the id of a mode, or the ports of a switch
    new: int
    existing: int
    unit_cost: float | None  # None where a user's cost prices the node as a whole

    @property
    def in_use(self) -> int:
        return self.new + self.existing

    @property
    def cost(self) -> float | None:
        return None if self.unit_cost is None else self.new * self.unit_cost


def equipment_of(design: Design) -> dict[str, list[Stock]]:
    """By the id of each node with ports, junctions aside, in the problem's order."""
    problem = design.problem
    ports = pricing.ports_paid_for(problem, design.fibres, design.switches)
    priced = not is_priced_by_user(design)
    optics = defaultdict(list)
    for name, stock in _optics(design):
        # On one wavelength, what is sold is the fibre, and whoever takes it lights it.
        if problem.wavelengths > 1 or stock.kind != TRANSPONDER or stock.unit_cost:
            optics[name].append(stock)
    return {
        node.id: [*_housing(problem, node, ports[node.id], priced), *optics.get(node.id, ())]
        for node in problem.nodes
        if ports.get(node.id) and not node.junction
    }


def _housing(problem: Problem, node: Node, ports: int, priced: bool) -> Iterator[Stock]:
    if node.installed_ports:
        yield Stock(SITE, None, 0, 1, None)
    else:
        yield Stock(SITE, None, 1, 0, node.site_cost if priced else None)
    if problem.port_cost:
        kept = min(ports, node.installed_ports)
        yield Stock(PORT, None, ports - kept, kept, problem.port_cost if priced else None)
    elif switch := pricing.switch_bought(problem, node, ports):
        yield Stock(SWITCH, switch.ports, 1, 0, switch.cost if priced else None)
    elif ports <= node.installed_ports:
        yield Stock(SWITCH, node.installed_ports, 0, 1, None)


def _optics(design: Design) -> Iterator[tuple[str, Stock]]:
    problem = design.problem
    transponders: dict[str | None, float] = {mode.id: mode.cost for mode in problem.modes}
    regenerators: dict[str | None, float] = {
        mode.id: pricing.regenerator_price(mode) for mode in problem.modes
    }
    for kind, needed_by, prices in (
        (
            TRANSPONDER,
            pricing.transponders_needed,
            transponders or {None: problem.transponder_cost},
        ),
        (REGENERATOR, pricing.regenerators_needed, regenerators),
    ):
        needed = needed_by(problem, design.lightpaths)
        existing = needed_by(problem, problem.existing_lightpaths)
        order = {mode: at for at, mode in enumerate(prices)}
        for node, mode in sorted(needed, key=lambda key: order[key[1]]):
            kept = existing[node, mode]
            yield node, Stock(kind, mode, needed[node, mode] - kept, kept, prices[mode])
