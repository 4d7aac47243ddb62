"""How `auto` shares its budget among its stages.

The stages take turns, in rounds. Short rounds of growing length settle small problems at once, and
measure what each stage gains. When the next would no longer be short, one round takes all that is
left, and shares it by those gains.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

from fibreopt.methods.auto.parameters import SchedulerParameters
from fibreopt.search.run import Run


class Stage(Protocol):
    name: str
    moves_per_effort: float  # how many of its moves take about as long as one move on the ducts

    def improve(self, turn: Run) -> None:
        """Use up the turn, or leave what is of no use to the stages that follow."""


class Scheduler:
    """`gains` gives what each stage is worth as a share of the cost, by its name."""

    def __init__(
        self,
        stages: Sequence[Stage],
        gains: Callable[[], Mapping[str, float]],
        run: Run,
        first_round: tuple[float, float],
        parameters: SchedulerParameters,
    ) -> None:
        self._stages, self._gains, self._run = stages, gains, run
        self._parameters = parameters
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
        """If what is left to save falls as one over the time spent, the best split of the time
        goes by the square roots of the gains."""
        gains, least, most = self._gains(), self._parameters.least_gain, self._parameters.most_gain
        return [math.sqrt(min(max(gains.get(s.name, 0), least), most)) for s in self._stages]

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
