"""The least that the new transponders and regenerators can cost, whatever the ducts."""

import functools
import math
from itertools import pairwise

import numpy as np

from fibreopt.exact.graph import Effort, Graph, Traffic, rates_unserved
from fibreopt.model.equipment_prices import regenerator_price
from fibreopt.model.errors import InfeasibleError
from fibreopt.model.problem import Mode, can_regenerate, describe_demand
from fibreopt.model.specification import REACH_TOLERANCE_KM

MOST_MIXES = 2000  # tried for one demand, after which its lightpaths may be fractions

Offers = tuple[tuple[float, float], ...]  # each mode's price per lightpath and its rate


def equipment_bound(graph: Graph, effort: Effort) -> float:
    """Each demand takes its cheapest mix of modes, each on the route that suits it best.

    Shared backups' regenerators are left out, as are all of them once the effort runs out.
    """
    problem = graph.problem
    if not problem.modes:
        transponders = graph.traffic.new * (2 + 2 * graph.traffic.dedicated)
        return problem.transponder_cost * int(transponders.sum())
    traffic = graph.by_source.select(graph.by_source.new > 0)
    prices = [_lightpath_prices(graph, traffic, mode, effort).tolist() for mode in problem.modes]
    rates, unserved = [mode.gbps for mode in problem.modes], rates_unserved(problem)
    cheapest, costs = functools.cache(cheapest_mix), []
    for at, new, *per_mode in zip(
        traffic.demand.tolist(), traffic.new.tolist(), *prices, strict=True
    ):
        demand = problem.demands[at]
        offers = tuple(offer for offer in zip(per_mode, rates, strict=True) if offer[0] < math.inf)
        if not offers:
            raise InfeasibleError(
                f"no design exists: no mode has the reach for {describe_demand(demand)}, "
                "wherever it is regenerated"
            )
        in_gbps = demand.id in unserved
        costs.append(cheapest(offers, unserved[demand.id]) if in_gbps else new * min(offers)[0])
    return math.fsum(costs)


def cheapest_mix(offers: Offers, gbps: float) -> float:
    """The covering knapsack problem, by branch and bound."""
    ranked = sorted(offers, key=lambda offer: offer[0] / offer[1])
    best, waiting = math.inf, [(0.0, gbps * (1 - 1e-12), 0)]
    for _ in range(MOST_MIXES):
        if not waiting:
            return best
        spent, left, kind = waiting.pop()
        price, rate = ranked[kind]
        if spent + left * price / rate >= best:
            continue
        most = math.ceil(left / rate)
        best = min(best, spent + most * price)
        if kind + 1 < len(ranked):
            next_ratio = ranked[kind + 1][0] / ranked[kind + 1][1]
            counts: list[int] = []
            for count in range(most - 1, -1, -1):
                if spent + count * price + (left - count * rate) * next_ratio >= best:
                    break
                if len(counts) == MOST_MIXES:
                    return gbps * ranked[0][0] / ranked[0][1]
                counts.append(count)
            waiting += [(spent + n * price, left - n * rate, kind + 1) for n in reversed(counts)]
    return gbps * ranked[0][0] / ranked[0][1]


def _lightpath_prices(graph: Graph, traffic: Traffic, mode: Mode, effort: Effort) -> np.ndarray:
    """Per demand, the least that one lightpath of this mode costs; inf if it cannot get there."""
    problem = graph.problem
    # Each link bears half the penalty of both its ends, so a segment bears one penalty too many.
    penalties = np.array([0 if node.junction else mode.node_penalty_km for node in problem.nodes])
    lengths = np.array([link.length_km for link in problem.links], float)
    lengths += penalties[graph.ends].sum(axis=1) / 2
    reach = (mode.reach_km + mode.node_penalty_km + REACH_TOLERANCE_KM) * (1 + 1e-12)
    able = np.array([can_regenerate(node) for node in problem.nodes], "B")
    segments = np.ones(len(traffic.source))
    starts = np.flatnonzero(np.diff(traffic.source, prepend=-1, append=-1)).tolist()
    for start, end in pairwise(starts):
        if not effort.spend(3 * graph.link_count):
            break
        fewest = graph.digraph.fewest_segments(traffic.source[start], lengths, reach, able)
        segments[start:end] = fewest[traffic.target[start:end]]
    served = np.isfinite(segments)
    legs = 1 + traffic.dedicated
    regenerators = legs * (np.where(served, segments, 1) - 1)
    if traffic.dedicated.any():
        pairs = graph.route_lengths(traffic, traffic.dedicated, lengths, effort)
        by_length = np.ceil(np.where(np.isfinite(pairs), pairs, 0) / reach - 1e-9) - legs
        regenerators = np.maximum(regenerators, by_length)
    return np.where(served, 2 * legs * mode.cost + regenerators * regenerator_price(mode), math.inf)
