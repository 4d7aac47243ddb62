"""What `plan` returns."""

from dataclasses import dataclass
from html import escape

from fibreopt.model.yearly_plan import YearlyPlan
from fibreopt.report.summary import Fact
from fibreopt.report.years.summary import plan_text
from fibreopt.search.statistics import MoveStatistics


@dataclass(frozen=True, kw_only=True)
class PlanResult:
    """A verified plan, and how the search for it ended. `print(result)` gives its summary.

    Attributes
    ----------
    plan : YearlyPlan
        With a design for each year, the present cost, its lower bound and the gap.
    stopped, seconds, iterations, notes, moves
        As in `Result`.
    """

    plan: YearlyPlan
    stopped: str
    seconds: float
    iterations: int
    notes: tuple[str, ...] = ()
    moves: tuple[MoveStatistics, ...] = ()

    def __str__(self) -> str:
        search = f"{self.seconds:,.1f} s, {self.iterations:,} iterations; stopped: {self.stopped}"
        notes = [Fact("Note", note) for note in self.notes]
        return plan_text(self.plan, [Fact("Search", search), *notes])

    def _repr_html_(self) -> str:
        return f'<pre class="tex2jax_ignore mathjax_ignore">{escape(str(self))}</pre>'
