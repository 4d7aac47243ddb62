"""From lightpaths and their years to a verified plan."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from fibreopt.methods.growth import planned_on
from fibreopt.methods.years.horizon import Horizon
from fibreopt.methods.years.prices import PresentPrices
from fibreopt.model.design import Design, bill_of, make_design
from fibreopt.model.equipment_prices import ports_in_use, switch_for
from fibreopt.model.lightpaths import Lightpath
from fibreopt.model.outages import fibres_needed
from fibreopt.model.plan_verifier import verify_plan
from fibreopt.model.problem import Problem, is_flexible
from fibreopt.model.yearly_plan import YearlyPlan


def plan_of(
    horizon: Horizon, prices: PresentPrices, in_service: Sequence[Sequence[Lightpath]]
) -> YearlyPlan:
    """The plan that has these lightpaths in each year, on the cheapest plant that carries them."""
    fibres = list(map(_fibres, horizon.problems, in_service))
    cables, switches = _cables(horizon, prices, fibres), _switches(horizon, prices, fibres)
    designs: list[Design] = []
    for year, problem in enumerate(horizon.problems):
        unpriced = Design(
            problem=planned_on(problem, designs[-1])[0] if designs else problem,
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


def _fibres(problem: Problem, lightpaths: Sequence[Lightpath]) -> dict[str, int]:
    if is_flexible(problem):  # counting loads is not enough for shared backups there
        return dict(make_design(problem, lightpaths).fibres)
    return fibres_needed(problem, lightpaths)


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
