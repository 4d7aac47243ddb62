"""How `auto` shares its budget among its stages.

The stages take turns, in rounds. Short rounds of growing length settle small problems at once, and
measure what each stage gains. When the next would no longer be short, one round takes all that is
left, and shares it by those gains.
"""

import logging
import math
from collections.abc import Sequence
from typing import Protocol

from fibreopt.methods.auto.parameters import SchedulerParameters
from fibreopt.search.run import Run

log = logging.getLogger("fibreopt")


class Stage(Protocol):
    moves_per_effort: float  # how many of its moves take about as long as one move on the ducts

    def gain(self) -> float:
        """What more time may save, as a share of the cost, by what its turns have shown."""

    def improve(self, turn: Run) -> None:
        """Use up the turn, or leave what is of no use to the stages that follow."""


class Scheduler:
    """`first_round` gives the seconds and the iterations of the first round, at most."""

    def __init__(
        self,
        stages: Sequence[Stage],
        run: Run,
        first_round: tuple[float, float],
        parameters: SchedulerParameters,
    ) -> None:
        self._stages, self._run, self._parameters = stages, run, parameters
        self._seconds, self._iterations = first_round
        self._has_measured = False
        self.shares_all = False  # whether the last round had all that was left of the run

    def play_round(self) -> None:
        run, short = self._run, self._parameters.short_round
        # The clock must not steer a run without a time limit, or a seed would not fix the result.
        is_timed = run.seconds_left() < math.inf
        seconds = self._seconds if is_timed else math.inf
        iterations = self._iterations
        if is_timed and run.iterations_left() == math.inf:
            iterations = math.inf
        is_long = seconds > short * run.seconds_left() or iterations > short * run.iterations_left()
        self.shares_all = is_long and self._has_measured
        if self.shares_all:
            self._play(run, self._weights_by_gain())
        else:
            this_round = run.part(short, most_seconds=seconds, most_iterations=iterations)
            self._play(this_round, [1] * len(self._stages))
        self._has_measured = True
        self._seconds *= self._parameters.round_growth
        self._iterations *= self._parameters.round_growth

    def _weights_by_gain(self) -> list[float]:
        """These are best if what is left to save falls as one over the time spent."""
        gains = [stage.gain() for stage in self._stages]
        log.debug("gains of the stages: %s", ", ".join(f"{gain:.2%}" for gain in gains))
        least, most = self._parameters.least_gain, self._parameters.most_gain
        return [math.sqrt(min(max(gain, least), most)) for gain in gains]

    def _play(self, this_round: Run, weights: Sequence[float]) -> None:
        moves = [
            weight * stage.moves_per_effort
            for weight, stage in zip(weights, self._stages, strict=True)
        ]
        for place, stage in enumerate(self._stages):
            if self._run.is_over():
                return
            of_time = weights[place] / sum(weights[place:])
            stage.improve(this_round.part(of_time, moves[place] / sum(moves[place:])))
