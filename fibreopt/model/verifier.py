"""Checks a design from first principles. It shares no code with the search.

The verifier is this module, `legs`, `lightpath_checks`, `failures`, `numbered_fibres`,
`separation` and `pricing`. The search may ask it for a verdict, by the functions here, but never
for a price or a load.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fibreopt.model.custom import CostLike, RuleLike
from fibreopt.model.design import Custom, Design, bill_of
from fibreopt.model.errors import InputError, VerificationError
from fibreopt.model.failures import Replay
from fibreopt.model.legs import Legs
from fibreopt.model.lightpath_checks import (
    check_clients,
    check_legs,
    check_numbered_fibres,
    find_overload,
)
from fibreopt.model.lightpaths import Lightpath
from fibreopt.model.pricing import (
    ask_prices,
    cables_on_offer,
    cheapest_switch,
    custom_bill,
    needs_switch,
    new_fibres,
    ports_paid_for,
)
from fibreopt.model.problem import Problem, describe_demand
from fibreopt.model.specification import RATE_TOLERANCE_GBPS
from fibreopt.model.specification import REACH_TOLERANCE_KM as REACH_TOLERANCE_KM

COST_TOLERANCE = 1e-9  # relative, since prices come in any unit


def verify(
    design: Design, *, cost: CostLike | None = None, rule: RuleLike | None = None
) -> tuple[str, ...]:
    """Check every route, replay every failure and recount the cost.

    Parameters
    ----------
    design : Design
    cost, rule : optional
        The user's cost and rule that the design was made with. A design that comes straight
        from `solve` remembers them; one read from a file knows only their names.

    Returns
    -------
    tuple of str
        What could not be checked: prices and routes for want of `cost` or `rule`, and any price
        of the whole state. Empty if everything was.

    Raises
    ------
    VerificationError
        Naming the first fault.
    """
    if not isinstance(design, Design):
        raise InputError(f"verify takes a Design, not a {type(design).__name__}")
    for name, given, kind in ("cost", cost, CostLike), ("rule", rule, RuleLike):
        if given is not None and (isinstance(given, type) or not isinstance(given, kind)):
            raise InputError(f"{name} must be an instance of a subclass of fibreopt.{name.title()}")
    custom = design.custom or Custom()
    cost = custom.cost if cost is None else cost
    rule = custom.rule if rule is None else rule
    legs = _checked_legs(design, rule)
    _check_fibre_counts(design)
    _check_cables(design)
    _check_switches(design)
    _check_capacity(design, legs)
    _check_cost(design, cost)
    unchecked = []
    if custom.cost_name is not None and cost is None:
        unchecked.append(f"the prices of links and nodes, set by the cost {custom.cost_name}")
    if custom.state_cost:
        unchecked.append(f"the price of the whole state, set by the cost {custom.cost_name}")
    if custom.rule_name is not None and rule is None:
        unchecked.append(f"whether the rule {custom.rule_name} admits every route")
    return tuple(unchecked)


def check_routes(design: Design, rule: RuleLike | None) -> None:
    """The part of `verify` that concerns the lightpaths alone."""
    _checked_legs(design, rule)


def check_lightpaths(problem: Problem, lightpaths: Sequence[Lightpath]) -> None:
    """Raise `VerificationError` unless each is sound by itself. They need not be all."""
    check_legs(Legs(problem, lightpaths))


def _checked_legs(design: Design, rule: RuleLike | None) -> Legs:
    legs = Legs(design.problem, design.lightpaths)
    _check_demands_are_met(legs)
    check_clients(legs, all_of_them=True)
    check_legs(legs)
    _check_existing_are_kept(design)
    if rule is not None:
        rule.prepare(design.problem)
        _check_rule(legs, rule)
    return legs


def _check_demands_are_met(legs: Legs) -> None:
    demands = legs.problem.demands
    rates = np.array([mode.gbps for mode in legs.problem.modes] or [0], float)
    counts = np.bincount(legs.demand, minlength=len(demands)).tolist()
    carried = np.bincount(legs.demand, rates[legs.mode], minlength=len(demands)).tolist()
    for demand, count, gbps in zip(demands, counts, carried, strict=True):
        if demand.lightpaths is not None and count != demand.lightpaths:
            raise VerificationError(
                f"{describe_demand(demand)} has {count} lightpaths, not {demand.lightpaths}"
            )
        if demand.gbps is not None and gbps < demand.gbps - RATE_TOLERANCE_GBPS:
            raise VerificationError(
                f"{describe_demand(demand)} has {gbps:.12g} Gbit/s, but needs {demand.gbps:.12g}"
            )


def _check_existing_are_kept(design: Design) -> None:
    if not design.problem.existing_lightpaths:
        return
    held = Counter(map(_placed, design.lightpaths))
    carried = Counter((_placed(path), rate) for path in design.lightpaths for rate in path.clients)
    for number, path in enumerate(design.problem.existing_lightpaths, 1):
        name, placed = f"existing lightpath {number} of demand {path.demand}", _placed(path)
        if not held[placed]:
            raise VerificationError(f"{name} is missing, or was changed")
        held[placed] -= 1
        for rate in path.clients:
            if not carried[placed, rate]:
                raise VerificationError(f"{name} has lost a client of {rate:g} Gbit/s")
            carried[placed, rate] -= 1


def _placed(path: Lightpath) -> Lightpath:
    """A lightpath in service may take more clients, and is still the same one."""
    return replace(path, clients=()) if path.clients else path


def _check_rule(legs: Legs, rule: RuleLike) -> None:
    """A rule is asked about the new lightpaths only, since those in service cannot move."""
    admitted = set()
    exempt, unmatched = set(), Counter(map(_placed, legs.problem.existing_lightpaths))
    for at, path in enumerate(map(_placed, legs.lightpaths) if unmatched else ()):
        if unmatched[path]:
            unmatched[path] -= 1
            exempt.add(at)
    for leg in np.flatnonzero(legs.present).tolist():
        question = int(legs.demand[leg % legs.count]), tuple(legs.link[legs.hops_of(leg)].tolist())
        if leg % legs.count in exempt or question in admitted:
            continue
        if not rule.admits(*question):
            raise legs.fault(leg, f"{{leg}} is refused by the rule {type(rule).__name__}")
        admitted.add(question)


def _check_fibre_counts(design: Design) -> None:
    problem = design.problem
    links = {link.id: link for link in problem.links}
    for link_id, fibres in design.fibres.items():
        if link_id not in links:
            raise VerificationError(f"fibres are laid on the unknown link {link_id!r}")
        if fibres < 0:
            raise VerificationError(f"link {link_id} has {fibres} fibres")
        if (most := links[link_id].max_fibres) is not None and fibres > most:
            raise VerificationError(f"link {link_id} has {fibres} fibres, but takes at most {most}")


def _check_cables(design: Design) -> None:
    problem = design.problem
    if unknown := design.cables.keys() - {link.id for link in problem.links}:
        raise VerificationError(f"cables are laid on the unknown link {min(unknown)!r}")
    for link in problem.links:
        bought, in_use = design.cables.get(link.id, {}), design.fibres.get(link.id, 0)
        if not bought and not in_use:
            continue
        offer = cables_on_offer(problem, link)
        for cable, count in bought.items():
            if cable not in offer:
                raise VerificationError(
                    f"link {link.id} buys cable {cable!r}, which it is not offered"
                )
            if count < 0:
                raise VerificationError(f"link {link.id} buys {count} of cable {cable}")
        if link.max_cables is not None and (total := sum(bought.values())) > link.max_cables:
            raise VerificationError(
                f"link {link.id} has {total} new cables, but takes at most {link.max_cables}"
            )
        held = link.dark_fibres + sum(count * offer[cable][0] for cable, count in bought.items())
        if offer and (new := new_fibres(link, in_use)) > held:
            raise VerificationError(
                f"link {link.id} has {new} new fibres, but its cables and dark fibres hold {held}"
            )


def _check_switches(design: Design) -> None:
    problem = design.problem
    nodes = {node.id for node in problem.nodes} if design.switches else set()
    for name, count in design.switches.items():
        if name not in nodes:
            raise VerificationError(f"a switch stands at the unknown node {name!r}")
        if count < 0:
            raise VerificationError(f"node {name} has a switch of {count} ports")
    ports = ports_paid_for(problem, design.fibres, design.switches) if problem.switches else {}
    for node in problem.nodes:
        count = ports.get(node.id, 0)
        if needs_switch(problem, node, count) and cheapest_switch(problem, count) is None:
            raise VerificationError(f"node {node.id} needs {count} ports; no switch has so many")


def _check_capacity(design: Design, legs: Legs) -> None:
    replay = Replay(legs)
    if overload := find_overload(replay, design.fibres):
        link, wavelength, lightpaths, state = overload
        raise VerificationError(
            f"link {link} has {design.fibres.get(link, 0)} fibres, but {len(lightpaths)} "
            f"lightpaths use wavelength {wavelength} on it {state}"
        )
    check_numbered_fibres(replay, design.fibres)


def _check_cost(design: Design, cost: CostLike | None) -> None:
    if cost is None:
        bill = bill_of(design)
    else:
        prices = ask_prices(cost, design.problem, design.fibres)
        if design.custom is not None and design.custom.state_cost is not None:
            prices = prices._replace(state_cost=design.custom.state_cost)
        bill = custom_bill(design.problem, prices, design.lightpaths)
    if not math.isclose(bill.total, design.cost, rel_tol=COST_TOLERANCE):
        raise VerificationError(f"the design costs {bill.total}, but says {design.cost}")
    if design.lower_bound is not None and design.lower_bound > bill.total * (1 + COST_TOLERANCE):
        raise VerificationError(
            f"the design costs {bill.total}, below its lower bound of {design.lower_bound}"
        )
