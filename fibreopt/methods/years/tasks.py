"""What one worker does on a timeline: annealing it, or giving wavelengths to a pooled one."""

import math
from dataclasses import dataclass

from fibreopt.core.engine.contract import Move
from fibreopt.core.engine.rng import Random
from fibreopt.core.moves.years.provisioning import Provisioner
from fibreopt.core.moves.years.timeline import Timeline
from fibreopt.core.moves.years.year_moves import Advance, Displace, Postpone, Replan
from fibreopt.methods.years.spectrum import Spectrum
from fibreopt.methods.years.timetables import Timelines, Timetable
from fibreopt.search.annealing import anneal
from fibreopt.search.run import Run


@dataclass(frozen=True, kw_only=True)
class PlanParameters:
    first_round_share: float = 0.2  # it chooses among the starts, and gives a plan to save early
    # Shares of what is left of a round.
    pooled_share: float = 0.55
    colouring_share: float = 0.5
    # The first and last temperatures, in typical fibres.
    pooled_temperatures: tuple[float, float] = (0.1, 0.004)
    final_temperatures: tuple[float, float] = (0.004, 0.0004)
    markov_length: int = 10
    # How often each move is tried, for each time that `Advance` is.
    postponings: int = 6
    replannings: int = 2
    displacements: int = 3
    # The share of a pooled fibre that stays free, or its lightpaths could not be given wavelengths.
    margin: float = 0.01
    flexible_margin: float = 0.04
    # By what share the price of a link's clashes grows each time that they persist: first and last.
    colouring_growth: tuple[float, float] = (5e-5, 0.02)
    colouring_steps: int = 200  # which count as one iteration
    longest_unsaved_seconds: float = 10


class Tasks:
    """What they find with wavelengths can be collected even if they are interrupted."""

    def __init__(
        self, timelines: Timelines, parameters: PlanParameters, target: float = -math.inf
    ) -> None:
        self._timelines, self._parameters, self._target = timelines, parameters, target
        self._network = network = timelines.network
        margin = parameters.flexible_margin if network.is_flexible else parameters.margin
        self.pooled_slots = network.slots - round(margin * network.slots)
        self._searched: list[tuple[Timeline, Spectrum]] = []

    def anneal(
        self, start: Timetable, pooled: int, temperatures: tuple[float, float], run: Run, seed: int
    ) -> Timetable:
        timeline = self._timelines.holding(start, pooled)
        if not pooled:
            self._searched.append((timeline, start.spectrum))
            run.target = self._target
        parameters = self._parameters
        moves: list[Move] = [Postpone()] * parameters.postponings
        moves += [Replan()] * parameters.replannings
        if pooled or self._network.slots == 1:
            moves.append(Advance())
        if self._network.mode_count:
            moves += [Displace()] * parameters.displacements
        hottest, coldest = (share * self._network.typical_fibre_cost for share in temperatures)
        anneal(
            timeline,
            moves,
            run,
            seed=seed,
            markov_length=parameters.markov_length,
            start_temperature=hottest,
            end_temperature=coldest,
        )
        return Timetable(*timeline.best(), start.spectrum)

    def colour(self, pooled: Timetable, run: Run, seed: int) -> Timetable:
        fibres = self._timelines.holding(pooled, self.pooled_slots).fibres_by_year()
        spectrum, random = self._timelines.spectrum_for(pooled, self.pooled_slots), Random(seed)
        timeline, parameters = self._timelines.empty(spectrum), self._parameters
        provisioner = Provisioner(timeline)
        provisioner.colour(pooled.plan, pooled.years, fibres, random)
        slowest, fastest = parameters.colouring_growth
        while not run.is_over():
            growth = 1 + slowest * (fastest / slowest) ** run.cooling_progress().share_spent
            if provisioner.resolve_clashes(parameters.colouring_steps, growth, random):
                break
            run.count(1)
        timeline.keep_best()
        self._searched.append((timeline, spectrum))
        return Timetable(*timeline.best(), spectrum)

    def collect(self) -> Timetable | None:
        """The best with wavelengths since the last call. Call it only while no worker runs."""
        found = [Timetable(*timeline.best(), spectrum) for timeline, spectrum in self._searched]
        self._searched.clear()
        if len(found) > 1:  # workers come in any order, which must not decide between equal costs
            found.sort(key=lambda timetable: (timetable.plan.lightpaths(), timetable.years))
        return min(found, key=lambda timetable: timetable.plan, default=None)
