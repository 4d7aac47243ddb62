"""The paper's candidate routes: a few that are disjoint, and a few of the shortest."""

from collections.abc import Callable
from itertools import islice, permutations

from fibreopt.core.routing.feasibility import serve_every_demand
from fibreopt.core.routing.paths import Route, routes_by_length
from fibreopt.core.routing.router import Router
from fibreopt.core.state.bridge import whole_network
from fibreopt.core.state.custom import Rule
from fibreopt.core.state.network import Network
from fibreopt.model.problem import Problem, longest_km

DISJOINT_PATHS = 3
SHORTEST_PATHS = 5
REFUSALS_PER_ROUTE = 20  # how far down the list to look when reach or a rule refuses routes


def candidate_routes(
    problem: Problem,
    *,
    disjoint: int = DISJOINT_PATHS,
    shortest: int = SHORTEST_PATHS,
    rule: Rule | None = None,
) -> list[list[Route]]:
    """Each demand's candidates, as link positions. Links are measured by duct plus fibre cost.

    Where a backup has a latency limit of its own, some may be valid as only a route or a backup.
    """
    found = find_candidates(whole_network(problem, None, rule), disjoint, shortest)
    count = len(problem.links)
    return [[tuple(at for at in route if at < count) for route in routes] for routes in found]


def find_candidates(
    network: Network,
    disjoint: int = DISJOINT_PATHS,
    shortest: int = SHORTEST_PATHS,
    hurried: Callable[[], bool] = lambda: False,
) -> list[list[Route]]:
    """Once `hurried`, the demands that remain get only what they need to be served."""
    router = Router(network)
    candidates = []
    for demand, (route, backup) in enumerate(serve_every_demand(network)):
        routes = []
        if route and not hurried():
            routes = _routes_of(router, demand, disjoint, shortest, as_backup=False)
            if backup and _backups_differ(network.problem, demand):
                routes += _routes_of(router, demand, disjoint, shortest, as_backup=True)
        if backup and not any(router.can_back_up(demand, *two) for two in permutations(routes, 2)):
            routes += [route, backup]
        candidates.append(list(dict.fromkeys(routes or ([route] if route else []))))
    return candidates


def _backups_differ(problem: Problem, position: int) -> bool:
    demand = problem.demands[position]
    return longest_km(problem, demand) != longest_km(problem, demand, backup=True)


def _routes_of(
    router: Router, demand: int, disjoint: int, shortest: int, *, as_backup: bool
) -> list[Route]:
    routes: list[Route] = []
    while len(routes) < disjoint and (route := router.find_disjoint(demand, routes, as_backup)):
        routes.append(route)
    near = islice(routes_by_length(router, demand), shortest * REFUSALS_PER_ROUTE)
    admitted = (route for route in near if router.admits(demand, route, as_backup))
    return routes + list(islice(admitted, shortest))
