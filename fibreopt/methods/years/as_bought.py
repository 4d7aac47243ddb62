"""The last year as one problem, with each thing at about the price of the year that will buy it.

A link's first fibre is needed from the start, its further ones late, and transponders as traffic
grows. So the best plan may have fewer and fuller links than the last year's best design.
"""

from dataclasses import replace

import numpy as np

from fibreopt.methods.years.horizon import Horizon
from fibreopt.methods.years.repricing import repriced
from fibreopt.model.limits import MAX_PRICE
from fibreopt.model.link_prices import prices_of
from fibreopt.model.problem import Link, Problem, gbps_of

LATE_TRAFFIC = 0.75  # of the last year's: further fibres are priced in the year that reaches it


def as_bought(horizon: Horizon) -> Problem | None:
    """None if the prices would be those of the first year."""
    traffic = np.array(
        [sum(gbps_of(d) or d.lightpaths or 0 for d in year.demands) for year in horizon.problems]
    )
    year = int(np.argmax(traffic >= LATE_TRAFFIC * traffic[-1]))
    if not year:
        return None
    first, discount = horizon.alone(-1), horizon.discount
    weights = np.diff(traffic, prepend=0) / traffic[-1] * discount
    late = repriced(first, horizon.rent_paid, lambda prices: prices[year] * discount[year])
    mean = repriced(first, horizon.rent_paid, lambda prices: float(weights @ prices))
    links = []
    for link, later in zip(first.links, late.links, strict=True):
        premium = max(_fibre_price(first, link) - _fibre_price(late, later), 0)
        links.append(replace(later, duct_cost=min(link.duct_cost + premium, MAX_PRICE)))
    problem = replace(late, links=links, nodes=first.nodes, modes=mean.modes)
    problem = replace(problem, hut_cost=first.hut_cost, switches=first.switches)
    return None if problem == first else problem


def _fibre_price(problem: Problem, link: Link) -> float:
    """Of the link's first, without its duct."""
    prices = prices_of(problem, link)
    cable = min((cable.cost for cable in prices.cables), default=0)
    return prices.fibre + cable + 2 * problem.port_cost
