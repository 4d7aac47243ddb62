"""Tightens the relaxation by cuts, first as a linear program and then in whole numbers."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from fibreopt.core.bounds.simplex import Simplex
from fibreopt.exact.bounds.combinatorial import SplitBound
from fibreopt.exact.bounds.parameters import BoundParameters
from fibreopt.exact.bounds.relaxation.connectivity import ConnectivityCuts, oriented_groups
from fibreopt.exact.bounds.relaxation.master import Master, NoSolutionError, Solver
from fibreopt.exact.bounds.relaxation.separation import Separation
from fibreopt.exact.bounds.relaxation.tree import Tree
from fibreopt.exact.capacity import name_links, name_traffic
from fibreopt.exact.graph import Effort, Graph
from fibreopt.exact.plant import PlantColumns
from fibreopt.exact.program import Program
from fibreopt.model.errors import InfeasibleError

REPORT_SECONDS = 0.02  # between two reports of a rising bound


class BoundNews(NamedTuple):
    bound: float
    is_final: bool = False  # more time would not raise the bound


def fits_dense_simplex(graph: Graph, parameters: BoundParameters) -> bool:
    if not 0 < 2 * graph.link_count <= parameters.dense_columns:
        return False
    columns = graph.link_count * (2 + 2 * len(oriented_groups(graph, parameters)))
    columns += int(np.count_nonzero(graph.installed)) + graph.size * len(graph.problem.switches)
    return columns + sum(len(link.cables) for link in graph.prices) <= parameters.dense_columns


def suits_routes(graph: Graph, parameters: BoundParameters) -> bool:
    """Whether a program that holds the normal state's routes is worth a trial.

    Cuts alone are slow where many links fill up, and routes where they are many or long. With
    shared backups, it is not the normal state that fills the links.
    """
    traffic, links = graph.by_source.select(graph.by_source.new > 0), graph.link_count
    is_small = 0 < len(traffic.new) * links <= parameters.round_cells
    if not (is_small and graph.has_steps) or graph.traffic.shared.any():
        return False
    hops = graph.route_lengths(traffic, traffic.dedicated, np.ones(links), None)
    return bool(hops @ hops <= parameters.route_hops_per_link * links)


def tighten(
    graph: Graph,
    known: SplitBound,
    effort: Effort,
    report: Callable[[BoundNews], None],
    cutoff: Callable[[], float],
    parameters: BoundParameters,
    *,
    with_highs: bool,
) -> None:
    """Report ever higher bounds, until the relaxation is solved or the effort is spent.

    `cutoff` gives the cost of the best design known. Without HiGHS, the program must be one
    that `fits_dense_simplex`. Where routes suit, the programs with and without them each get a
    trial, and the higher goes on.
    """
    relax = partial(Relaxation, graph, known, report, cutoff, parameters)
    try:
        relaxation = relax(is_routed=False)
        if with_highs and suits_routes(graph, parameters):
            routed, seconds = relax(is_routed=True), parameters.early_share * effort.seconds
            routed.cut(effort.share(seconds=seconds))
            relaxation.cut(effort.share(seconds=seconds))
            relaxation = routed if routed.bound >= relaxation.bound else relaxation
        relaxation.cut(effort)
        relaxation.branch(effort)
    except NoSolutionError as proof:
        raise InfeasibleError(relaxation.explain(proof.columns)) from None
    report(BoundNews(relaxation.bound, is_final=relaxation.is_finished))


class Relaxation:
    def __init__(
        self,
        graph: Graph,
        known: SplitBound,
        report: Callable[[BoundNews], None],
        cutoff: Callable[[], float],
        parameters: BoundParameters,
        *,
        is_routed: bool,
    ) -> None:
        self._graph, self._report, self._cutoff = graph, report, cutoff
        self._parameters = parameters
        self.bound, self._is_solved, self._reported_at = sum(known), False, -math.inf
        self._has_stalled = False
        self._is_large = not (is_routed or fits_dense_simplex(graph, parameters))
        program = Program()
        self._plant = plant = PlantColumns(program, graph)
        typical_cost = max(0, known.plant - program.constant)
        program.constant += known.equipment
        connectivity = ConnectivityCuts(program, plant, graph, parameters)
        self._master = Master(program, typical_cost, self._solver(is_routed), parameters)
        self._separation = Separation(
            graph, plant, connectivity, self._master, parameters, is_routed=is_routed
        )

    @property
    def is_finished(self) -> bool:
        return self._is_solved or self.bound >= self._cutoff()

    def cut(self, effort: Effort) -> None:
        """Raise the linear program until it stalls, going on from any earlier call."""
        if self._has_stalled:
            return
        separation, fibres, parameters = self._separation, self._plant.fibres, self._parameters
        separation.begin(effort)
        early, idle, core = effort.share(parameters.early_share), 0, None
        values, follows_prices = list[float](), True
        while effort.spend() and idle <= separation.rounds_per_sweep and not self.is_finished:
            value, point = self._solve_root(effort)
            if added := separation.add_cutsets(point, effort, parameters.walks):
                value, point = self._solve_root(effort)
            # Cuts at a point inside the solutions reach far deeper than cuts at a corner.
            if core is None:
                core = point.copy()
                core[self._plant.ducts] = 1
                core[fibres] += point[fibres].mean() / 2
            core += min(1, parameters.core_step * (1 + idle)) * (point - core)
            added += separation.add_metrics(core, effort)
            if follows_prices:
                before, (value, point) = value, self._follow_prices(value, point, core, effort)
                # Shared backups outgrow the normal state, whose cuts then stop gaining.
                follows_prices = (
                    not separation.has_shared_backups or value > before * 1.002 or len(values) < 3
                )
            idle = 0 if added or len(values) < 3 else idle + 1
            values.append(value - self._master.program.constant)
            gain = parameters.early_gain if early.spend() else parameters.late_gain
            gain, patience = parameters.sparse_gain if self._is_large else gain, parameters.patience
            if len(values) > patience and values[-1] <= values[-patience] * (1 + gain):
                break
        self._has_stalled = effort.spend()

    def branch(self, effort: Effort) -> None:
        tree = Tree(self._master, self._separation, self.bound, self._parameters)
        while effort.spend() and not self.is_finished:
            cutoff = self._cutoff()
            tree.advance(cutoff, effort)
            if min(tree.bound, cutoff) == math.inf:
                raise NoSolutionError(())
            self._raise_bound(min(tree.bound, cutoff))
            self._is_solved = tree.is_solved

    def explain(self, columns: set[int]) -> str:
        """Why there is no design, given the columns whose limits the proof rests on."""
        graph, problem, plant = self._graph, self._graph.problem, self._plant
        limited = np.union1d(graph.limited, np.flatnonzero(graph.most == 0)).tolist()
        tight = [
            at
            for at in limited
            if not columns.isdisjoint((plant.ducts[at], plant.fibres[at], *plant.cables[at]))
        ]
        tight = tight or limited
        limits = [f"the limits on {name_links(graph, tight)}"] if tight else []
        limits += ["the ports of the largest switch"] if problem.switches else []
        lengths, traffic = np.zeros(graph.link_count), graph.by_source
        lengths[tight] = 1
        reliant = graph.route_lengths(traffic, np.zeros_like(traffic.dedicated), lengths, None) > 0
        named = name_traffic(graph, traffic.select(reliant) if reliant.any() else traffic)
        return (
            f"no design exists: {named} cannot be carried"
            f"{' in every failure' if graph.outages else ''}"
            f"{' within ' if limits else ''}{' and '.join(limits)}"
        )

    def _solver(self, is_routed: bool) -> Callable[[np.ndarray, np.ndarray, np.ndarray], Solver]:
        if is_routed:
            from fibreopt.exact.bounds.relaxation.routes import RouteSimplex

            return partial(RouteSimplex, self._graph, self._plant, self._parameters)
        if not self._is_large:
            return Simplex
        from fibreopt.exact.bounds.relaxation.highs import SparseSimplex

        return SparseSimplex

    def _follow_prices(
        self, value: float, point: np.ndarray, core: np.ndarray, effort: Effort
    ) -> tuple[float, np.ndarray]:
        for _ in range(self._parameters.price_rounds):
            if not (effort.spend() and self._separation.add_price_cuts(point, core)):
                break
            value, point = self._solve_root(effort)
            core += self._parameters.core_step * (point - core)
        return value, point

    def _solve_root(self, effort: Effort) -> tuple[float, np.ndarray]:
        value, point = self._master.solve_root(effort)
        self._raise_bound(value)
        return value, point

    def _raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        if time.monotonic() > self._reported_at + REPORT_SECONDS:
            self._reported_at = time.monotonic()
            self._report(BoundNews(self.bound))
