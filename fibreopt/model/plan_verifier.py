"""Checks that each year of a plan is a valid design, and takes as given only what was bought."""

import math
from collections import Counter
from itertools import pairwise

from fibreopt.model.design import Design
from fibreopt.model.errors import VerificationError
from fibreopt.model.pricing import cables_on_offer, ports_paid_for, switch_bought
from fibreopt.model.verifier import COST_TOLERANCE, verify
from fibreopt.model.yearly_plan import YearlyPlan, rent_years_in


def verify_plan(plan: YearlyPlan) -> None:
    """Raise `VerificationError`, naming the year and the first fault."""
    years = len(plan.designs)
    for year, (before, design) in enumerate(pairwise([None, *plan.designs])):
        assert design is not None
        try:
            verify(design)
            stated, due = design.problem.rent_years, rent_years_in(year, plan.discount_rate, years)
            if stated is not None and not math.isclose(stated, due, rel_tol=COST_TOLERANCE):
                raise VerificationError(f"it counts {stated} years of rent, where {due} are due")
            if before is not None:
                _check_lightpaths(before, design)
                _check_links(before, design)
                _check_nodes(before, design)
        except VerificationError as fault:
            raise VerificationError(f"year {plan.labels[year]}: {fault}") from None
    if (plan.lower_bound or 0) > plan.present_cost * (1 + COST_TOLERANCE):
        raise VerificationError(
            f"the plan costs {plan.present_cost}, below its lower bound of {plan.lower_bound}"
        )


def _check_lightpaths(before: Design, design: Design) -> None:
    if Counter(design.problem.existing_lightpaths) != Counter(before.lightpaths):
        raise VerificationError("its existing lightpaths are not those of the year before")


def _check_links(before: Design, design: Design) -> None:
    olds = {link.id: link for link in before.problem.links}
    if olds.keys() != {link.id for link in design.problem.links}:
        raise VerificationError("its links are not those of the year before")
    for link in design.problem.links:
        old, bought = olds[link.id], before.cables.get(link.id, {})
        offer = cables_on_offer(before.problem, old) if bought else {}
        installed = max(old.installed_fibres, before.fibres.get(link.id, 0))
        laid = old.installed_fibres + old.dark_fibres
        laid += sum(offer[cable][0] * count for cable, count in bought.items())
        room = None if old.max_cables is None else old.max_cables - sum(bought.values())
        left = installed, max(laid - installed, 0), room
        if (link.installed_fibres, link.dark_fibres, link.max_cables) != left:
            raise VerificationError(f"link {link.id} is not as the year before left it")


def _check_nodes(before: Design, design: Design) -> None:
    ports, left = ports_paid_for(before.problem, before.fibres, before.switches), {}
    for node in before.problem.nodes:
        switch = switch_bought(before.problem, node, ports[node.id])
        left[node.id] = max(node.installed_ports, switch.ports if switch else ports[node.id])
    for node in design.problem.nodes:
        if not node.junction and node.installed_ports != left.get(node.id):
            raise VerificationError(f"node {node.id} is not as the year before left it")
