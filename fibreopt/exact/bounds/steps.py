"""The steps of the lower bound, in order: first without a solver, and then the relaxation."""

import contextlib
import math
from collections.abc import Callable

import numpy as np

from fibreopt.exact.bounds.combinatorial import combinatorial_bound
from fibreopt.exact.bounds.parameters import BoundParameters
from fibreopt.exact.bounds.relaxation.driver import (
    BoundNews,
    fits_dense_simplex,
    suits_routes,
    tighten,
)
from fibreopt.exact.graph import Effort, Graph, first_price
from fibreopt.exact.hubs import loosened
from fibreopt.model.errors import InfeasibleError
from fibreopt.model.problem import Problem

Report = Callable[[BoundNews], None]


def fixed_bound(problem: Problem, parameters: BoundParameters) -> float:
    """The bound without a solver, from a small and fixed amount of work. It is not rounded."""
    bounds = [0.0]

    def bound(graph: Graph, report: Report, _: float) -> None:
        effort = Effort(steps=parameters.fixed_steps)
        report(BoundNews(sum(combinatorial_bound(graph, effort, parameters))))

    _around_prohibitive_prices(problem, bound, lambda news: bounds.append(news.bound), parameters)
    return max(bounds)


def find_bounds(
    problem: Problem,
    effort: Effort,
    report: Report,
    parameters: BoundParameters,
    *,
    with_highs: bool,
    cutoff: Callable[[], float] = lambda: math.inf,
) -> None:
    """Report bounds until the effort is spent. `cutoff` gives the cost of the best design known."""

    def bound(graph: Graph, report: Report, ceiling: float) -> None:
        has_traffic, is_dense = len(graph.traffic.demand) > 0, fits_dense_simplex(graph, parameters)
        share = parameters.step_share if is_dense or suits_routes(graph, parameters) else 0.9
        known = combinatorial_bound(graph, effort.share(share), parameters)
        report(BoundNews(sum(known), is_final=not has_traffic))

        def lowest() -> float:
            return min(cutoff(), ceiling)

        if has_traffic and (is_dense or with_highs) and effort.spend():
            tighten(graph, known, effort, report, lowest, parameters, with_highs=with_highs)

    _around_prohibitive_prices(problem, bound, report, parameters)


def _around_prohibitive_prices(
    problem: Problem,
    bound: Callable[[Graph, Report, float], None],
    report: Report,
    parameters: BoundParameters,
) -> None:
    """Bound the designs that avoid prices which mean "never", since those drown all the others.

    Any other design costs at least such a price, the ceiling. Only where the bound reaches it
    are the links at that price let in.
    """
    graph = Graph(problem := loosened(problem))
    prices = np.array([first_price(link, link.installed + 1) for link in graph.prices])
    ranked = np.sort(prices[graph.most > graph.installed])
    below = ranked.cumsum()[:-1]
    is_leap = (below > 0) & (ranked[1:] > parameters.prohibitive_ratio * below)
    for ceiling in ranked[1:][is_leap].tolist():
        if _stays_below(ceiling, Graph(problem, prices >= ceiling), bound, report):
            return
        report(BoundNews(ceiling))
    bound(graph, report, math.inf)


def _stays_below(
    ceiling: float, graph: Graph, bound: Callable[[Graph, Report, float], None], report: Report
) -> bool:
    best = 0.0

    def report_below(news: BoundNews) -> None:
        nonlocal best
        if (best := max(best, news.bound)) < ceiling:
            report(news)

    with contextlib.suppress(InfeasibleError):
        bound(graph, report_below, ceiling)
        return best < ceiling
    return False
