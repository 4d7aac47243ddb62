"""Phasing the last year's design backwards: each lightpath enters service when it is needed."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from fibreopt.methods.matching import grouped
from fibreopt.model.equipment_prices import regenerator_price
from fibreopt.model.lightpaths import Leg, Lightpath, fibre_numbers, without_clients
from fibreopt.model.problem import Demand, Problem, in_service
from fibreopt.model.specification import RATE_TOLERANCE_GBPS, client_counts


def phased(problems: Sequence[Problem], lightpaths: Sequence[Lightpath]) -> list[list[Lightpath]]:
    """The lightpaths in service in each year, of those that carry the last year's traffic."""
    problem, modes = problems[-1], {mode.id: mode for mode in problems[-1].modes}
    rates: dict[str | None, float] = {name: mode.gbps for name, mode in modes.items()}

    def urgency(path: Lightpath) -> tuple[float, ...]:
        """First those that need no late fibre, and then those that are cheap for their rate."""
        legs: list[Leg] = [path, path.backup] if path.backup else [path]
        price = 0.0
        if mode := modes.get(path.mode or ""):
            regenerators = sum(len(leg.regenerators) for leg in legs)
            price = (2 * mode.cost + regenerators * regenerator_price(mode)) / mode.gbps
        fibre = max(max(fibre_numbers(leg)) for leg in legs)
        return fibre, price, sum(len(leg.route) for leg in legs)

    is_existing = in_service(problem, lightpaths)
    pairs = list(zip(lightpaths, is_existing, strict=True))
    kept = grouped([path for path, exists in pairs if exists], lambda path: path.demand)
    new = grouped([path for path, exists in pairs if not exists], lambda path: path.demand)
    stated = grouped(problem.existing_lightpaths, lambda path: path.demand)
    years: list[list[Lightpath]] = [[] for _ in problems]
    for demands in zip(*(year.demands for year in problems), strict=True):
        name = demands[0].id
        old, waiting = kept.get(name, []), sorted(new.get(name, []), key=urgency)
        if demands[0].clients is None:
            by_year = _carrying(demands, old, waiting, rates)
        else:
            by_year = _seating(demands, old, waiting, stated.get(name, []))
        for year, paths in zip(years, by_year, strict=True):
            year += paths
    return years


def _carrying(
    demands: Sequence[Demand],
    old: Sequence[Lightpath],
    waiting: Sequence[Lightpath],
    rates: dict[str | None, float],
) -> Iterator[list[Lightpath]]:
    def rate(path: Lightpath) -> float:
        return 1 if demands[0].gbps is None else rates[path.mode]

    carried, count = sum(map(rate, old)), 0
    for demand in demands:
        need = (demand.gbps or demand.lightpaths or 0) - RATE_TOLERANCE_GBPS
        while carried < need and count < len(waiting):
            carried, count = carried + rate(waiting[count]), count + 1
        yield [*old, *waiting[:count]]


def _seating(
    demands: Sequence[Demand],
    old: Sequence[Lightpath],
    waiting: Sequence[Lightpath],
    stated: Sequence[Lightpath],
) -> Iterator[list[Lightpath]]:
    """Each client takes a place that one of its rate has in the end, on a lit lightpath if it can.

    `old` are the `stated` existing lightpaths, with the clients that they have in the end.
    """
    paths = [*old, *waiting]
    in_place = Counter((without_clients(path), rate) for path in stated for rate in path.clients)
    seated: list[Counter[float]] = [Counter() for _ in paths]
    for path, own in zip(old, seated, strict=False):
        for rate in path.clients:
            if in_place[without_clients(path), rate] > 0:
                in_place[without_clients(path), rate] -= 1
                own[rate] += 1
    for demand in demands:
        unseated = client_counts(demand) - sum(seated, Counter())
        for at in sorted(range(len(paths)), key=lambda at: at >= len(old) and not seated[at]):
            taken = (Counter(paths[at].clients) - seated[at]) & unseated
            seated[at] += taken
            unseated -= taken
        yield [
            replace(path, clients=sorted(own.elements(), reverse=True))
            for at, (path, own) in enumerate(zip(paths, seated, strict=True))
            if own or at < len(old)
        ]
