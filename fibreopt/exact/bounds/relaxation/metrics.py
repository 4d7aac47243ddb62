"""Metric inequalities: the fibres carry all the traffic at once, normally and in each failure.

Give each link a length, and each commodity a potential at each node. A lightpath must climb
from its source's potential to its target's. It pays for a link's length from the link's fibres,
and for any climb beyond that from the link's duct, which it crosses at most once. So

    wavelengths · Σ length · fibres + Σ (excess climb of all lightpaths) · duct ≥ Σ climb,

whatever the lengths and potentials. An error in them can weaken a cut but never falsify it.
Existing lightpaths do not climb: they pay for the links that they hold.
"""

from collections.abc import Iterator

import numpy as np

from fibreopt.core.bounds.cuts import Cut, deepest
from fibreopt.core.bounds.multiflow import FlowSearch, Routing
from fibreopt.exact.bounds.parameters import BoundParameters
from fibreopt.exact.bounds.relaxation.states import States
from fibreopt.exact.graph import Effort, Graph, Traffic
from fibreopt.exact.plant import PlantColumns

NEGLIGIBLE = 1e-5
SAFETY = 1e-11  # relative to a cut's terms, for the rounding of their sums


class Metrics:
    """Finds such cuts, in the states most likely to have one."""

    def __init__(self, plant: PlantColumns, graph: Graph, parameters: BoundParameters) -> None:
        self._graph, self._parameters = graph, parameters
        self._ducts, self._fibres = np.array(plant.ducts), np.array(plant.fibres)
        self._columns = np.array(plant.fibres + plant.ducts, np.intc)
        self._traffic = traffic = graph.by_source.select(graph.by_source.new > 0)
        self._states = States(graph, traffic)
        commodities = _commodities(graph, traffic, parameters.round_cells)
        rows = np.stack([commodities, traffic.source, traffic.target, traffic.new], axis=1)
        self._search = FlowSearch(graph.digraph, rows)
        self._cells = max(32, int(commodities[-1]) + 1) * graph.link_count
        self._routings: dict[int, Routing] = {}  # the most recently used last
        self._urgency = np.ones(len(self._states))
        self._states_per_round = min(max(1, parameters.round_cells // self._cells), 12)
        self._steps = max(parameters.flow_steps, parameters.round_flow_steps // len(self._states))
        self._rounding_pause = self._until_rounding = 0
        self._cheapest: Routing | None = None
        if graph.duct_prices.any() and graph.fibre_prices.any():
            self._cheapest = Routing(self._search)
            typical = np.median(graph.fibre_prices[graph.fibre_prices > 0])
            self._cheapest.fix_lengths(np.minimum(graph.fibre_prices / typical, 1e4))
        self.rounds_per_sweep = -(-len(self._states) // self._states_per_round)

    def first_cuts(self, effort: Effort) -> list[Cut]:
        """That of the normal state, with the prices of fibres for lengths.

        It is left out where fibres may be the whole cost. Parallel to the objective, it would make
        a whole face of solutions optimal, and leave cuts and branches without a guide.
        """
        if self._graph.laid_values.any() or not self._graph.duct_prices.any():
            return []
        lengths = self._graph.new_fibre_prices / (self._graph.new_fibre_prices.max() or 1)
        needed = self._total_length(None, lengths, effort) / self._graph.problem.wavelengths
        return list(filter(None, [self._cut(lengths, 0 * lengths, needed * (1 - SAFETY))]))

    def price_cuts(self, point: np.ndarray) -> list[Cut]:
        """That of the normal state's cheapest routes through the point's ducts.

        It bounds the whole cost of the fibres at once, which the others do only together.
        """
        if self._cheapest is None:
            return []
        _, cut = self._linking_cut(None, self._cheapest, point[self._ducts], point[self._fibres])
        return [cut] if cut else []

    def separate(
        self, point: np.ndarray, effort: Effort, *, is_thorough: bool = False
    ) -> list[Cut]:
        ducts, fibres = point[self._ducts], point[self._fibres]
        # First the failures that take the most fibres, unless they have lately had no cut.
        chosen = np.argsort(-self._urgency * self._states.fibres_lost(fibres), kind="stable")
        self._urgency += 0.1
        cuts = []
        for state in chosen[: self._states_per_round].tolist():
            if not effort.spend():
                break
            lengths, linking = self._linking_cut(state, self._routing(state), ducts, fibres)
            broken = deepest([linking] if linking else [], point, 1, -self._parameters.violation)
            self._until_rounding -= 1
            if is_thorough or self._until_rounding < 0:
                found = filter(None, self._rounded_cuts(state, lengths, ducts))
                broken = deepest([*broken, *found], point, 2, -self._parameters.violation)
                # Rounding is dear, so it pauses ever longer while it gives no deeper cuts.
                has_paid = bool(broken) and broken[0] is not linking
                self._rounding_pause = 0 if has_paid else min(2 * self._rounding_pause + 1, 50)
                self._until_rounding = self._rounding_pause
            self._urgency[state] = bool(broken)
            cuts += broken
        return cuts

    def _linking_cut(
        self, state: int | None, routing: Routing, ducts: np.ndarray, fibres: np.ndarray
    ) -> tuple[np.ndarray, Cut | None]:
        """The lengths that some more steps of the search give, and their cut."""
        wavelengths = self._graph.problem.wavelengths
        alive, held = self._states.alive(state), self._states.held(state)
        lengths, excess, climb = self._search.improve(
            routing,
            alive.view("B"),
            self._states.carried(state),
            ducts,
            fibres * wavelengths - held,
            2 * self._parameters.flow_steps if state is None else self._steps,
        )
        needed = (climb + lengths @ held) / wavelengths
        needed -= SAFETY * (1 + abs(needed))
        return lengths, self._cut(lengths, excess / wavelengths, needed)

    def _rounded_cuts(
        self, state: int, lengths: np.ndarray, ducts: np.ndarray
    ) -> Iterator[Cut | None]:
        """With whole lengths the fibres' side is whole, so the traffic's may be rounded up."""
        if not lengths.max() > 0:
            return
        alive, wavelengths = self._states.alive(state), self._graph.problem.wavelengths
        shares = np.where(ducts > NEGLIGIBLE, lengths / lengths.max(), 2)
        for longest in self._parameters.roundings:
            trial = np.round(longest * shares) * alive
            total = self._total_length(state, np.where(alive, trial, np.inf), None)
            yield self._cut(trial, 0 * trial, np.ceil(total / wavelengths))

    def _total_length(self, state: int | None, lengths: np.ndarray, effort: Effort | None) -> float:
        """The least that the lightpaths of a state, existing ones included, can add up to."""
        traffic, carried = self._traffic, self._states.carried(state)
        routes = self._graph.route_lengths(traffic, carried > traffic.new, lengths, effort)
        routes[np.isinf(routes)] = 0  # the cuts of connectivity see to that
        held = self._states.held(state)
        return routes @ np.minimum(carried, traffic.new) + lengths[held > 0] @ held[held > 0]

    def _routing(self, state: int) -> Routing:
        routing = self._routings.pop(state, None)
        if routing is None:
            routing = Routing(self._search, next(reversed(self._routings.values()), None))
        if len(self._routings) * self._cells > self._parameters.kept_cells:
            del self._routings[next(iter(self._routings))]
        self._routings[state] = routing
        return routing

    def _cut(self, lengths: np.ndarray, excess: np.ndarray, needed: float) -> Cut | None:
        # The columns are whole, so none needs a coefficient above the right-hand side.
        coefficients = np.minimum(np.concatenate([lengths, excess]), needed)
        scale = coefficients.max()
        if not (NEGLIGIBLE < needed < np.inf and NEGLIGIBLE < scale < np.inf):
            return None
        used = np.flatnonzero(coefficients)
        scale = 2.0 ** np.floor(np.log2(scale)) if scale > 8 or scale < 1 else 1
        # A solver would drop a tiny coefficient, which is not safe; raising it is.
        raised = np.maximum(coefficients[used] / scale, NEGLIGIBLE)
        return Cut.of(self._columns[used], raised, needed / scale)


def _commodities(graph: Graph, traffic: Traffic, most_cells: int) -> np.ndarray:
    """Per demand, its commodity. One each ties routes to ducts best; one per source is cheaper."""
    ducts_matter = (
        graph.duct_prices.any()
        or graph.has_cables
        or traffic.dedicated.any()
        or any(node.site_cost for node in graph.problem.nodes)
    )
    if ducts_matter and len(traffic.new) * graph.link_count <= most_cells:
        return np.arange(len(traffic.new), dtype=np.int64)
    return np.cumsum(np.diff(traffic.source, prepend=traffic.source[0]) != 0, dtype=np.int64)
