"""From lightpaths and their years to a verified plan."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from fibreopt.methods.growth import planned_on
from fibreopt.methods.years.horizon import Horizon
from fibreopt.methods.years.prices import PresentPrices
from fibreopt.methods.years.spectrum import fibres_for
from fibreopt.model.design import Design, bill_of
from fibreopt.model.equipment_prices import node_price, ports_in_use, switch_for
from fibreopt.model.errors import NoDesignError
from fibreopt.model.lightpaths import Lightpath
from fibreopt.model.link_prices import most_fibres
from fibreopt.model.plan_verifier import verify_plan
from fibreopt.model.problem import Problem
from fibreopt.model.yearly_plan import YearlyPlan


def plan_of(
    horizon: Horizon,
    prices: PresentPrices,
    in_service: Sequence[Sequence[Lightpath]],
    enough: Mapping[str, int] | None = None,
) -> YearlyPlan:
    """The plan that has these lightpaths in each year, on the cheapest plant that carries them.

    `enough` are fibres that are known to carry the last year's. Raises `NoDesignError` if they
    need more than the limits allow.
    """
    fibres = _fibres(horizon.problems, in_service, enough or {})
    _check_limits(horizon.problems[-1], fibres[-1])
    cables, switches = _cables(horizon, prices, fibres), _switches(horizon, prices, fibres)
    designs: list[Design] = []
    for year, problem in enumerate(horizon.problems):
        unpriced = Design(
            problem=planned_on(horizon.to_build_on(year), designs[-1])[0] if designs else problem,
            cost=0,
            fibres=fibres[year],
            lightpaths=in_service[year],
            cables=cables[year],
            switches=switches[year],
        )
        designs.append(replace(unpriced, cost=bill_of(unpriced).total))
    plan = YearlyPlan(designs=designs, discount_rate=horizon.discount_rate, labels=horizon.labels)
    verify_plan(plan)
    return plan


def _fibres(
    problems: Sequence[Problem],
    in_service: Sequence[Sequence[Lightpath]],
    enough: Mapping[str, int],
) -> list[dict[str, int]]:
    """What is enough for one year is enough for those before it."""
    years = []
    for problem, lightpaths in zip(problems[::-1], in_service[::-1], strict=True):
        needed = fibres_for(problem, lightpaths).items()
        enough = {link: min(count, enough.get(link, count)) for link, count in needed}
        years.append(enough)
    return years[::-1]


def _check_limits(problem: Problem, fibres: Mapping[str, int]) -> None:
    ports = ports_in_use(problem, fibres)
    links = [link for link in problem.links if link.id in fibres]
    if any(fibres[link.id] > (most_fibres(problem, link) or math.inf) for link in links) or any(
        math.isinf(node_price(problem, node, ports[node.id])) for node in problem.nodes
    ):
        raise NoDesignError("the plan needs more fibres or ports than the limits allow")


def _cables(
    horizon: Horizon, prices: PresentPrices, fibres: Sequence[dict[str, int]]
) -> list[dict[str, Counter[str]]]:
    problem = horizon.problems[0]
    cables: list[dict[str, Counter[str]]] = [{} for _ in fibres]
    for position, link in enumerate(problem.links):
        if (link.cables or problem.cables) and link.id in fibres[-1]:
            needs = tuple(year.get(link.id, 0) for year in fibres)
            for year, cable in prices.cables(position, needs).bought:
                cables[year].setdefault(link.id, Counter())[str(cable)] += 1
    return cables


def _switches(
    horizon: Horizon, prices: PresentPrices, fibres: Sequence[dict[str, int]]
) -> list[dict[str, int]]:
    """Only those that are larger than their year would choose."""
    problem = horizon.problems[0]
    switches: list[dict[str, int]] = [{} for _ in fibres]
    ports = [ports_in_use(problem, year) for year in fibres]
    for position, node in enumerate(problem.nodes if problem.switches else ()):
        needs = tuple(0 if node.junction else year[node.id] for year in ports)
        for year, size in prices.switches(position, needs).bought:
            usual = switch_for(horizon.problems[year], needs[year])
            if usual is not None and usual.ports != size:
                switches[year][node.id] = int(size)
    return switches
