"""Which routes the ILP chooses among, and whether it can hold them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, takewhile

from fibreopt.core.routing.candidates import find_candidates
from fibreopt.core.routing.feasibility import serve_every_demand
from fibreopt.core.routing.given_paths import GivenPaths, given_candidates
from fibreopt.core.routing.paths import routes_by_length
from fibreopt.core.routing.router import Router
from fibreopt.core.state.bridge import whole_network
from fibreopt.core.state.custom import Rule
from fibreopt.core.state.network import Network
from fibreopt.exact.ilp.formulation import (
    MOST_COEFFICIENTS,
    Routes,
    estimate_size,
    refuse_too_large,
)
from fibreopt.model.design import Lightpath
from fibreopt.model.errors import InfeasibleError, NoDesignError, TooLargeError
from fibreopt.model.problem import Problem, fewest_lightpaths, longest_km, needs_backup

MOST_ROUTES = 20_000  # of all paths, over all demands
MOST_PAIRS = 1_000_000  # of a route and a backup, likewise
SAMPLE = 100  # demands, from which a much larger problem is refused without news all its routes


@dataclass(frozen=True)
class Paths:
    rule: Rule | None
    all_paths: bool
    disjoint: int
    shortest: int
    given: GivenPaths | None = None

    def routes(self, problem: Problem, *, epsilon: bool, taken: Sequence[Lightpath] = ()) -> Routes:
        """Each demand's routes, with those `taken` by a start. A model too large is refused."""
        self._refuse_by_sample(problem, epsilon, taken)
        listed = with_routes_of(taken, self._find(problem, taken))
        refuse_too_large(*estimate_size(problem, listed, epsilon=epsilon), epsilon=epsilon)
        return listed

    def _refuse_by_sample(
        self, problem: Problem, epsilon: bool, taken: Sequence[Lightpath]
    ) -> None:
        step = len(problem.demands) // SAMPLE
        # A rule knows demands by their positions, and given paths take no time to find.
        if step < 5 or self.rule is not None or self.given is not None:
            return
        sample = replace(problem, demands=problem.demands[::step], existing_lightpaths=())
        variables, coefficients = estimate_size(sample, self._find(sample, taken), epsilon=epsilon)
        if step * coefficients > 2 * MOST_COEFFICIENTS:
            refuse_too_large(step * variables, step * coefficients, epsilon=epsilon)

    def _find(self, problem: Problem, taken: Sequence[Lightpath]) -> Routes:
        network = whole_network(problem, None, self.rule)
        network.known_lightpaths = taken
        if self.all_paths:
            found = _every_route(network)
        elif self.given is not None:
            found = given_candidates(network, self.given)
        else:
            found = find_candidates(network, self.disjoint, self.shortest)
        names = [link.id for link in problem.links]  # those past them lead on from a hub
        return {
            demand.id: [tuple(names[at] for at in route if at < len(names)) for route in routes]
            for demand, routes in zip(problem.demands, found, strict=True)
        }


def with_routes_of(lightpaths: Sequence[Lightpath], routes: Routes) -> Routes:
    """The routes, each once, and those that the lightpaths and their backups take."""
    joined = {demand: dict.fromkeys(listed) for demand, listed in routes.items()}
    for path in lightpaths:
        joined[path.demand] |= {tuple(leg.route): None for leg in (path, path.backup) if leg}
    return {demand: list(listed) for demand, listed in joined.items()}


def check_routes_exist(network: Network) -> None:
    """Raise `InfeasibleError` for a demand proven to have no route, or no backup."""
    try:
        serve_every_demand(network)
    except InfeasibleError:
        raise
    except NoDesignError:
        pass


def _every_route(network: Network) -> list[list[tuple[int, ...]]]:
    check_routes_exist(network)
    problem, router = network.problem, Router(network)
    every, routes_left, pairs_left = [], MOST_ROUTES, MOST_PAIRS
    for at, demand in enumerate(problem.demands):
        protected = needs_backup(problem, demand)
        reach = max(longest_km(problem, demand), longest_km(problem, demand, backup=protected))
        (router.measure_by_price if reach == math.inf else router.measure_by_km)()
        shortest_first = routes_by_length(router, at) if fewest_lightpaths(problem, demand) else ()
        within_reach = takewhile(partial(_is_within, router, reach), shortest_first)
        most = min(routes_left, math.isqrt(pairs_left)) if protected else routes_left
        routes = list(islice(within_reach, most + 1))
        if len(routes) > most:
            size = f"{MOST_PAIRS:,} pairs of" if most < routes_left else f"{MOST_ROUTES:,}"
            raise TooLargeError(
                f"the demands have over {size} routes, too many for an ILP on all paths. Use the "
                "candidate paths, or method auto for a design and `fibreopt bound` for its gap"
            )
        routes_left -= len(routes)
        pairs_left -= protected * len(routes) ** 2
        every.append([r for r in routes if router.admits(at, r) or router.admits(at, r, protected)])
    return every


def _is_within(router: Router, reach: float, route: tuple[int, ...]) -> bool:
    return router.measure(route) <= reach
