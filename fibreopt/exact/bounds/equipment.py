"""The least that the new transponders and regenerators can cost, whatever the ducts."""

import math
from itertools import pairwise

import numpy as np

from fibreopt.exact.graph import Effort, Graph, Traffic
from fibreopt.exact.mixes import Mixes
from fibreopt.model.equipment_prices import regenerator_price
from fibreopt.model.errors import InfeasibleError
from fibreopt.model.problem import Mode, can_regenerate, describe_demand
from fibreopt.model.specification import REACH_TOLERANCE_KM


def equipment_bound(graph: Graph, effort: Effort) -> float:
    """Each demand takes its cheapest mix of modes, each on the route that suits it best.

    Shared backups' regenerators are left out, as are all of them once the effort runs out.
    """
    problem = graph.problem
    if not problem.modes:
        widths = np.array([demand.slots for demand in problem.demands], np.int64)
        new = graph.traffic.new // widths[graph.traffic.demand]
        transponders = new * (2 + 2 * graph.traffic.dedicated)
        return problem.transponder_cost * int(transponders.sum())
    traffic = graph.by_source.select(graph.by_source.new > 0)
    prices = [_lightpath_prices(graph, traffic, mode, effort).tolist() for mode in problem.modes]
    mixes, costs = Mixes(problem), []
    for at, *per_mode in zip(traffic.demand.tolist(), *prices, strict=True):
        costs.append(mixes.least_price(problem.demands[at], per_mode))
        if costs[-1] == math.inf:
            raise InfeasibleError(
                f"no design exists: no mode has the reach for "
                f"{describe_demand(problem.demands[at])}, wherever it is regenerated"
            )
    return math.fsum(costs)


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
