"""Fitting the traffic into a count of wavelengths, and then into one fewer."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Protocol, TypeVar

from fibreopt.core.engine.rng import Random
from fibreopt.core.moves.wavelengths.colouring import coloured_state
from fibreopt.core.moves.wavelengths.first_fit import fit_first
from fibreopt.core.moves.wavelengths.packing import Packing
from fibreopt.core.routing.feasibility import serve_every_demand
from fibreopt.core.state.bridge import whole_network
from fibreopt.core.state.designs import finished_lightpaths, lightpaths_of
from fibreopt.core.state.network import Network
from fibreopt.core.state.plan import Plan
from fibreopt.core.state.state import State, open_state
from fibreopt.methods import plans
from fibreopt.methods.auto.annealings import fit
from fibreopt.methods.auto.parameters import WavelengthParameters
from fibreopt.methods.wavelengths.plant import NumberedPlant, past_hubs
from fibreopt.model.design import Backup, Lightpath
from fibreopt.model.problem import (
    Problem,
    in_service,
    is_flexible,
    longest_km,
    needs_backup,
    slots_taken,
)
from fibreopt.model.reduction import contract_lightpaths, expand_lightpaths
from fibreopt.search.budget import Budget
from fibreopt.search.run import Run

Leg = TypeVar("Leg", Lightpath, Backup)
Snapshot = Callable[[], Sequence[Lightpath]]  # names the lightpaths later, if they are wanted

STEPS_PER_ITERATION = 100  # as in a move of the general repair
# On a flexible grid: the first round's iterations, their growth, and the stackings tried in one.
FIRST_ROUND, ROUND_GROWTH, STACKINGS = 4, 1.1, 20


class Fitter(Protocol):
    """Holds a route and a wavelength for every lightpath, which may overload the fibres."""

    def fit(self, run: Run) -> Snapshot | None:
        """Reroute until all fits, and return the lightpaths; or None once the run is over."""

    def drop_wavelength(self) -> None:
        """Go on from the lightpaths that fitted, with one wavelength fewer."""


def fitter_for(problem: Problem, start: Sequence[Lightpath] | None, seed: int) -> Fitter:
    """A fitter for the problem's own count of wavelengths, which any `start` must fit."""
    if is_flexible(problem):
        return FlexibleFitter(problem, start, seed)
    is_classic = not (problem.modes or problem.existing_lightpaths) and all(
        not (needs_backup(problem, demand) or demand.targets)
        and longest_km(problem, demand) == math.inf
        for demand in problem.demands
    )
    is_classic &= all(node.transit for node in problem.nodes)
    return (ClassicFitter if is_classic else GeneralFitter)(problem, start, seed)


class ClassicFitter:
    """Where lightpaths have no backups and no limits, a far quicker repair can be used."""

    def __init__(self, problem: Problem, start: Sequence[Lightpath] | None, seed: int) -> None:
        plant = NumberedPlant(problem)
        self._link_ids = [link.id for link in plant.links]
        if start is None:
            self._demands = [
                item.id for item in problem.demands for _ in range(item.lightpaths or 0)
            ]
        else:
            self._demands = [path.demand for path in start]
        ends = {
            demand.id: (plant.nodes[demand.source], plant.nodes[demand.target])
            for demand in problem.demands
        }
        self._packing = Packing(
            plant.graph, [ends[name] for name in self._demands], problem.wavelengths, Random(seed)
        )
        numbers = {name: number for number, name in enumerate(self._link_ids)}
        for lightpath, path in enumerate(start or ()):
            self._packing.place(lightpath, [numbers[link] for link in path.route], path.wavelength)
        self._packing.place_the_rest()

    def fit(self, run: Run) -> Snapshot | None:
        while self._packing.overloaded:
            if run.is_over():
                return None
            self._packing.repair(STEPS_PER_ITERATION)
            run.count(1)
        return partial(self._named, self._packing.lightpaths())

    def drop_wavelength(self) -> None:
        self._packing.drop_wavelength()

    def _named(self, placed: list[tuple[tuple[int, ...], int]]) -> list[Lightpath]:
        return [
            Lightpath(demand, [self._link_ids[link] for link in route], wavelength)
            for demand, (route, wavelength) in zip(self._demands, placed, strict=True)
        ]


class GeneralFitter:
    """Uses the repair of `auto`, which knows every variant of the model."""

    def __init__(self, problem: Problem, start: Sequence[Lightpath] | None, seed: int) -> None:
        self._problem, self._random = problem, Random(seed)
        self._fibres = dict(enumerate(k.installed_fibres for k in past_hubs(problem).links))
        network = whole_network(problem)
        if start is None:
            self._state = coloured_state(plans.first_plan(network, serve_every_demand(network)))
        else:
            self._state = _state_with(start, network)

    def fit(self, run: Run) -> Snapshot | None:
        while not self._state._best.within_limits:
            if run.is_over():
                return None
            self._repair(self._state, run)
        return partial(_users_lightpaths, self._state._best)

    def _repair(self, state: State, run: Run, iterations: int | None = None) -> None:
        stage = run.stage(Budget(iterations=iterations), reports_costs=False)  # a count is the cost
        fit(state, self._fibres, WavelengthParameters(), stage, self._random.below(2**31 - 1))

    def drop_wavelength(self) -> None:
        self._problem = replace(self._problem, wavelengths=self._problem.wavelengths - 1)
        best = self._state._best
        fitted = expand_lightpaths(best.network.problem, lightpaths_of(best))
        are_fixed, widths = in_service(self._problem, fitted), slots_taken(self._problem, fitted)
        lightpaths = [
            path if is_fixed else self._lowered(path, slots)
            for path, is_fixed, slots in zip(fitted, are_fixed, widths, strict=True)
            if slots <= self._problem.wavelengths
        ]
        self._state = _state_with(lightpaths, whole_network(self._problem))

    def _lowered(self, path: Lightpath, slots: int) -> Lightpath:
        backup = None if path.backup is None else self._folded(path.backup, slots)
        return replace(self._folded(path, slots), backup=backup)

    def _folded(self, leg: Leg, slots: int) -> Leg:
        """The leg, with any segment on the wavelength that was dropped moved into the band."""
        stops = [
            replace(stop, wavelength=self._kept(stop.wavelength, slots))
            for stop in leg.regenerators
        ]
        return replace(leg, wavelength=self._kept(leg.wavelength, slots), regenerators=stops)

    def _kept(self, wavelength: int, slots: int) -> int:
        """A block of several slots overlaps least where it only slides down."""
        count = self._problem.wavelengths
        if wavelength + slots <= count:
            return wavelength
        return count - slots if slots > 1 else self._random.below(count)


class FlexibleFitter(GeneralFitter):
    """A repair leaves gaps between blocks, so it takes turns with stacking them afresh."""

    def fit(self, run: Run) -> Snapshot | None:
        iterations: float = FIRST_ROUND
        while not self._state._best.within_limits:
            if run.is_over():
                return None
            self._repair(self._state, run, round(iterations))
            if not self._state._best.within_limits:
                self._restack(run, round(iterations))
            iterations *= ROUND_GROWTH
        return partial(_users_lightpaths, self._state._best)

    def _restack(self, run: Run, iterations: int) -> None:
        """Fit the routes first, as if slots could be changed at every node."""
        pooled = plans.pool(self._state._plan())
        self._repair(pooled, run, iterations)
        if pooled._best.within_limits:
            self._state = open_state(pooled._network)
            seed = self._random.below(2**31 - 1)
            fit_first(self._state, pooled._best, self._fibres, STACKINGS, seed)
            self._state.keep_best()


def _state_with(lightpaths: Sequence[Lightpath], network: Network) -> State:
    return plans.state_of(
        plans.plan_from(contract_lightpaths(network.problem, lightpaths), network)
    )


def _users_lightpaths(plan: Plan) -> list[Lightpath]:
    return expand_lightpaths(plan.network.problem, finished_lightpaths(plan))
