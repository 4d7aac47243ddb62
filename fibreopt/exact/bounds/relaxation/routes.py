"""The relaxation with the normal state's routes as columns, which are added as they pay.

Where links fill up, cuts on ducts and fibres alone converge slowly. Here each column is the share
of a demand that takes one route, and rows tie those shares to the fibres, ducts and cables. The
bound still rests on the duals alone: they give each demand a length per link, and so a least price.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fibreopt.core.bounds.cuts import Cut, dual_bound
from fibreopt.exact.bounds.parameters import BoundParameters
from fibreopt.exact.bounds.relaxation.highs import SparseSimplex
from fibreopt.exact.graph import Effort, Graph
from fibreopt.exact.plant import PlantColumns
from fibreopt.exact.program import RESCALING, TYPICAL_SCALED_COST
from fibreopt.exact.rounding import SUM_ERROR

UNSERVED_PRICE = 4.0 * RESCALING * TYPICAL_SCALED_COST  # of a demand, so that a solution exists
NEGLIGIBLE_GAIN = 1e-8 * TYPICAL_SCALED_COST
MOST_SHARING = 12  # demands in one row that is rounded to a cable


class Usage(NamedTuple):
    """What the routes over `link` take from a row: per demand, the weight of its share."""

    link: int
    weights: np.ndarray


class RouteSimplex(SparseSimplex):
    """A `Solver` over the plant's columns, behind which it keeps those of the routes.

    Its first rows say that each demand is served, by two routes if it has a dedicated backup.
    """

    def __init__(
        self,
        graph: Graph,
        plant: PlantColumns,
        parameters: BoundParameters,
        prices: np.ndarray,
        lower: np.ndarray,
        upper: np.ndarray,
    ) -> None:
        super().__init__(prices, lower, upper)
        self._highs.setOptionValue("simplex_strategy", 0)  # the primal method, after new columns
        self._graph, self._plant, self._violation = graph, plant, parameters.violation
        self._traffic = traffic = graph.traffic.select(graph.traffic.new > 0)
        self._count, self._legs = len(traffic.new), 1.0 + traffic.dedicated
        self._usage: dict[Cut, Usage] = {}
        self._demand_of = np.zeros(0, int)  # per route
        self._crosses = np.zeros((0, graph.link_count), bool)  # per route and link
        self._first_route = len(prices) + self._count
        self._add_first_rows()
        each = np.arange(self._count, dtype=np.intc)
        unserved = np.full(self._count, UNSERVED_PRICE)
        self._add_columns(unserved, each, each, np.ones(self._count))
        lengths = graph.fibre_prices + graph.first_prices / np.maximum(graph.most, 1)
        self._add_routes(each, self._shortest(np.tile(lengths, (self._count, 1)))[1])

    def solve(self, effort: Effort) -> tuple[float, bool]:
        best = -math.inf
        while True:
            bound, is_optimal = self._run(effort)
            best = max(best, bound)
            if bound == math.inf or not (is_optimal and effort.spend()):
                return best, bound == math.inf
            lengths, routes = self._shortest(self._lengths(self._duals))
            gains = self._duals[: self._count] - lengths
            paying = np.flatnonzero(gains > NEGLIGIBLE_GAIN)
            if not (self._add_routes(paying, routes[paying]) or self._add_broken_rows()):
                break
        self._solves += 1
        self._drop_dear_routes()
        is_unserved = self._values[len(self._prices) : self._first_route].any()
        return (math.inf if is_unserved and self.proof(True)[0] > 0 else best), True

    def retire(self, idle_solves: int) -> None:
        super().retire(idle_solves)
        self._usage = {row: usage for row, usage in self._usage.items() if row.loaded}

    def snapshot(self) -> tuple[list[Cut], bytes]:
        return [row for row in super().snapshot()[0] if row not in self._usage], b""

    def proof(self, of_infeasibility: bool = False) -> tuple[float, np.ndarray]:
        if of_infeasibility and self._is_infeasible:
            return super().proof(True)
        return self._proof(self._prices * (not of_infeasibility), self._lower, self._upper)

    def _proof(
        self, prices: np.ndarray, lower: np.ndarray, upper: np.ndarray
    ) -> tuple[float, np.ndarray]:
        count = self._count
        bound, reduced = dual_bound(self.rows[count:], self._duals[count:], prices, lower, upper)
        lengths = self._shortest(self._lengths(self._duals))[0]
        lengths[np.isinf(lengths)] = 0  # the cuts of connectivity see to that
        return bound + (self._legs @ lengths) * (1 - SUM_ERROR), reduced

    def _lengths(self, duals: np.ndarray) -> np.ndarray:
        """Per demand and link, what the duals charge for sending all of it that way."""
        lengths = np.zeros((self._graph.link_count, self._count))
        for at in np.flatnonzero(duals > 0).tolist():
            if usage := self._usage.get(self.rows[at]):
                lengths[usage.link] += duals[at] * usage.weights
        return np.ascontiguousarray(lengths.T)

    def _shortest(self, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        traffic = self._traffic
        return self._graph.digraph.shortest_routes(traffic.source, traffic.target, lengths)

    def _add_first_rows(self) -> None:
        graph, wavelengths = self._graph, self._graph.problem.wavelengths
        served = [Cut.of([], [], legs) for legs in self._legs]
        self.add(served)
        volumes = self._traffic.new / wavelengths
        held = graph.held / wavelengths * (1 - SUM_ERROR)
        carried = {
            Cut.of([fibres], [1], held[link]): Usage(link, volumes)
            for link, fibres in enumerate(self._plant.fibres)
        }
        self._add_usage_rows(carried)
        for row in [*served, *carried]:
            row.permanent = True

    def _add_usage_rows(self, rows: dict[Cut, Usage]) -> None:
        entries = []
        for row, (link, weights) in rows.items():
            taken = self._crosses[:, link] * weights[self._demand_of]
            routes, (columns, values) = np.flatnonzero(taken), row.terms()
            entries.append(([*columns, *(routes + self._first_route)], [*values, *-taken[routes]]))
            row.loaded, row.last_used = True, self._solves
        starts = np.cumsum([0] + [len(columns) for columns, _ in entries[:-1]], dtype=np.intc)
        self._add_rows(
            starts,
            np.array([column for columns, _ in entries for column in columns], np.intc),
            np.array([value for _, values in entries for value in values]),
            np.array([row.least for row in rows]),
        )
        self.rows += rows
        self._usage |= rows

    def _add_routes(self, demands: np.ndarray, crosses: np.ndarray) -> int:
        """Add those that are routes, and new. Return how many they are."""
        is_new = [
            route.any() and not (self._crosses[self._demand_of == demand] == route).all(1).any()
            for demand, route in zip(demands, crosses, strict=True)
        ]
        if not any(is_new):
            return 0
        demands, crosses = demands[is_new], crosses[is_new]
        places = [at for at, row in enumerate(self.rows) if row in self._usage]
        links, weights = zip(*(self._usage[self.rows[at]] for at in places), strict=True)
        matrix = np.zeros((len(demands), len(self.rows)))
        matrix[:, places] = -np.array(weights).T[demands] * crosses[:, links]
        matrix[np.arange(len(demands)), demands] = 1
        routes, rows = np.nonzero(matrix)
        starts = np.searchsorted(routes, np.arange(len(demands)))
        self._add_columns(np.zeros(len(demands)), starts, rows, matrix[routes, rows])
        self._demand_of = np.concatenate([self._demand_of, demands])
        self._crosses = np.concatenate([self._crosses, crosses])
        return len(demands)

    def _add_columns(
        self, prices: np.ndarray, starts: np.ndarray, rows: np.ndarray, values: np.ndarray
    ) -> None:
        count = len(prices)
        limits = np.zeros(count), np.full(count, math.inf)
        matrix = len(rows), starts.astype(np.intc), rows.astype(np.intc), values
        self._highs.addCols(count, prices, *limits, *matrix)

    def _drop_dear_routes(self) -> None:
        """Once the routes far outnumber the rows, drop the half that is least likely to pay."""
        if len(self._demand_of) <= 2 * len(self.rows):
            return
        reduced = np.array(self._highs.getSolution().col_dual)[self._first_route :]
        is_dear = reduced > max(float(np.median(reduced)), NEGLIGIBLE_GAIN)
        columns = (np.flatnonzero(is_dear) + self._first_route).astype(np.intc)
        self._highs.deleteCols(len(columns), columns)
        self._demand_of, self._crosses = self._demand_of[~is_dear], self._crosses[~is_dear]

    def _add_broken_rows(self) -> int:
        shares = np.zeros((self._count, self._graph.link_count))
        values = self._values[self._first_route :]
        used = np.flatnonzero(values > 0)
        np.add.at(shares, self._demand_of[used], self._crosses[used] * values[used, None])
        rows = dict(self._duct_rows(shares))
        rows |= self._cable_rows(shares)
        if rows:
            self._add_usage_rows(rows)
        return len(rows)

    def _duct_rows(self, shares: np.ndarray) -> Iterator[tuple[Cut, Usage]]:
        """A demand crosses a link no more than its duct is open."""
        ducts = self._plant.ducts
        excess = (shares - self._point[ducts]) * (self._graph.duct_prices > 0)
        excess = np.maximum(excess, shares - 1)
        for demand, link in np.argwhere(excess > 10 * self._violation).tolist():
            weights = np.zeros(self._count)
            weights[demand] = 1
            yield Cut.of([ducts[link]], [1], 0), Usage(link, weights)

    def _cable_rows(self, shares: np.ndarray) -> Iterator[tuple[Cut, Usage]]:
        """Magnanti, Mirchandani and Vachani's residual capacity inequalities.

        A link's cables and the lightpaths of some demands that avoid it add up to at least those
        demands. That is rounded to each size of cable: for each demand alone, and for those with
        the largest shares together.
        """
        links = np.flatnonzero([bool(cables) for cables in self._plant.cables])
        if not len(links):
            return
        columns, sizes = (part[links] for part in self._plant.steps)
        sizes = sizes * self._graph.problem.wavelengths
        ranked = np.argsort(-shares[:, links].T, axis=1, kind="stable")[:, :MOST_SHARING]
        volumes = self._traffic.new[ranked]
        avoiding = volumes * (1 - np.take_along_axis(shares[:, links].T, ranked, 1))
        # The axes are link, set of demands, divisor and step. Single demands come first.
        count = ranked.shape[1]
        needed = np.hstack([volumes, volumes.cumsum(1)[:, 1:]])[:, :, None, None]
        avoiding = np.hstack([avoiding, avoiding.cumsum(1)[:, 1:]])[:, :, None, None]
        divisor = np.maximum(sizes, 1)[:, None, :, None]
        last, useful = (needed - 1) % divisor + 1, np.minimum(sizes[:, None, None, :], needed)
        counted = last * (useful // divisor) + np.minimum(useful % divisor, last)
        least = last * -(-needed // divisor)
        bought = (counted * self._point[columns][:, None, None, :]).sum(3, keepdims=True)
        shortfall = ((least - bought - avoiding) / needed)[..., 0]
        best, shortfall = shortfall.argmax(2), shortfall.max(2)
        together = shortfall[:, count:]
        together[together < together.max(1, keepdims=True, initial=0)] = 0
        for at, chosen in np.argwhere(shortfall > 10 * self._violation).tolist():
            members = ranked[at, [chosen] if chosen < count else slice(chosen - count + 2)]
            place, weights = (at, chosen, best[at, chosen]), np.zeros(self._count)
            total, real = needed[at, chosen].item(), sizes[at] > 0
            weights[members] = self._traffic.new[members] / total
            row = Cut.of(
                columns[at, real], counted[place][real] / total, least[place].item() / total - 1
            )
            yield row, Usage(links[at], weights)
