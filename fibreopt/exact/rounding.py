"""Making a bound computed in floating point safe to state, and as high as the prices allow."""

import math

from fibreopt.model.equipment_prices import regenerator_price
from fibreopt.model.link_prices import link_prices
from fibreopt.model.problem import Problem

MOST_DECIMALS = 6
SUM_ERROR = 1e-12  # relative, of a sum of prices
SOLVER_ERROR = 1e-7  # relative, of a bound from a solver that works to tolerances


def price_step(problem: Problem) -> tuple[int, int] | None:
    """A fraction of which every price, and so every cost, is a whole multiple."""
    prices = {problem.transponder_cost, problem.port_cost}
    for link in link_prices(problem):
        prices.update([link.fixed, link.opening, link.fibre], (c.cost for c in link.cables))
    prices.update(node.site_cost for node in problem.nodes)
    prices.update(switch.cost for switch in problem.switches)
    prices.update(mode.cost for mode in problem.modes)
    prices.update(map(regenerator_price, problem.modes))
    for decimals in range(MOST_DECIMALS + 1):
        scale = 10**decimals
        if all(round(price * scale) / scale == price for price in prices):
            return math.gcd(*(round(price * scale) for price in prices)) or 1, scale
    return None


def round_up(problem: Problem, bound: float) -> float:
    """The least cost, at or above `bound`, that the prices can add up to."""
    return round_to_step(price_step(problem), bound)


def round_to_step(step: tuple[int, int] | None, bound: float) -> float:
    safe = max(0.0, bound * (1 - SUM_ERROR))
    if step is None:
        return safe
    units, scale = step
    return math.ceil(safe * scale / units) * units / scale
