"""What all the stages of `auto` work with."""

import math
from dataclasses import dataclass

from fibreopt.core.moves.wavelengths.colouring import coloured_state
from fibreopt.core.state.plan import Plan
from fibreopt.core.state.state import State
from fibreopt.methods.auto.parameters import Parameters
from fibreopt.methods.auto.pooled import Shortlist
from fibreopt.methods.incumbent import Incumbent
from fibreopt.methods.team import Team


@dataclass
class Context:
    parameters: Parameters
    team: Team
    shortlist: Shortlist
    incumbent: Incumbent
    design_seconds: float  # to route and colour the first design: the unit of the stages' times
    uncoloured: Plan | None = None  # a promising plan that waits for its wavelengths
    coloured_at: float = 0  # seconds into the run

    def offer_coloured(self, pooled: Plan) -> None:
        """Make a promising plan a design, unless that would take much of a large problem's time."""
        run = self.team.run
        self.uncoloured = min(pooled, self.uncoloured or pooled)
        pause = self.parameters.scheduler.designs_between_colourings * self.design_seconds
        # The clock must not steer a run without a time limit, or a seed would not fix the result.
        if run.seconds >= self.coloured_at + pause or run.seconds_left() == math.inf:
            self.colour_what_waits()

    def colour_what_waits(self) -> None:
        pooled, self.uncoloured = self.uncoloured, None
        if pooled is not None and pooled < self.incumbent.plan:
            self.incumbent.offer(self.coloured(pooled)._best)

    def coloured(self, pooled: Plan) -> State:
        state = coloured_state(pooled)
        self.coloured_at = self.team.run.seconds
        if self.uncoloured is not None and not self.uncoloured < pooled:
            self.uncoloured = None
        return state

    def gain_of(self, stage: str, least_saving: float = 0) -> float:
        """What a stage may save again on the best plans without wavelengths, as a share."""
        tuning = self.parameters.scheduler
        saved = self.shortlist.savings(stage, tuning.contender_margin)
        if saved is None:
            return 0
        return self.shortlist.share_of_cost(tuning.savings_repeated * max(saved, least_saving))

    def has_time(self, designs: float) -> bool:
        """Setting a stage up cannot be cut short, so it is not begun too near the run's end."""
        run = self.team.run
        return not run.is_over() and run.seconds_left() > designs * self.design_seconds
