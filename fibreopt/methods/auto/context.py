"""What all the stages of `auto` work with."""

from dataclasses import dataclass

from fibreopt.core.moves.wavelengths.colouring import coloured_state
from fibreopt.core.state.plan import Plan
from fibreopt.methods.auto.parameters import Parameters
from fibreopt.methods.auto.pooled import Shortlist
from fibreopt.methods.incumbent import Incumbent
from fibreopt.methods.team import Team


@dataclass(frozen=True)
class Context:
    parameters: Parameters
    team: Team
    shortlist: Shortlist
    incumbent: Incumbent
    design_seconds: float  # to route and colour the first design: the unit of the stages' times

    def offer_coloured(self, pooled: Plan) -> None:
        """The search may be stopped at any moment, so a promising plan is made a design at once."""
        if pooled < self.incumbent.plan:
            self.incumbent.offer(coloured_state(pooled)._best)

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
