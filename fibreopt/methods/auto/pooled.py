"""Plans without wavelengths, as the stages hand them on."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from fibreopt.core.state.plan import Plan


@dataclass(frozen=True, eq=False)
class PooledPlan:
    """`savings` says what each stage saved on the way to it, by the stage's name."""

    plan: Plan
    savings: Mapping[str, float] = field(default_factory=dict)

    def __lt__(self, other: "PooledPlan") -> bool:
        return self.plan < other.plan

    def changed_by(self, stage: str, plan: Plan) -> "PooledPlan":
        saved = self.plan.penalised_cost - plan.penalised_cost
        return PooledPlan(plan, {**self.savings, stage: self.savings.get(stage, 0) + saved})


class Shortlist:
    """What the stages before the wavelengths have found. Both lists have the best first."""

    def __init__(self, first: Plan, size: int) -> None:
        self._size = size
        self.untrimmed: list[PooledPlan] = []  # new shapes, whose fibres are not yet the fewest
        self.trimmed = [PooledPlan(first)]

    def add_untrimmed(self, plans: list[PooledPlan]) -> None:
        self.untrimmed = sorted(self.untrimmed + plans)[: self._size]

    def take_untrimmed(self, count: int) -> list[PooledPlan]:
        taken, self.untrimmed = self.untrimmed[:count], self.untrimmed[count:]
        return taken

    def add_trimmed(self, plans: list[PooledPlan]) -> None:
        self.trimmed = sorted(dict.fromkeys(plans + self.trimmed))[: self._size]

    def savings(self, stage: str, margin: float) -> float | None:
        """The most that the stage saved on a plan within the margin of the best, if it made one.

        A stage gets no credit for work on a plan that another has left far behind.
        """
        dearest = (1 + margin) * self.best.plan.penalised_cost
        plans = [p for p in self.trimmed + self.untrimmed if p.plan.penalised_cost <= dearest]
        return max((p.savings[stage] for p in plans if stage in p.savings), default=None)

    def lead_of(self, stage: str) -> float:
        """How far the best plan is ahead of the best that owes nothing to the stage."""
        others = [p.plan for p in self.trimmed + self.untrimmed if stage not in p.savings]
        return min(others).penalised_cost - self.best.plan.penalised_cost if others else math.inf

    def share_of_cost(self, amount: float) -> float:
        """Of the part of the best plan's cost that a search can change."""
        return amount / (self.best.plan.cost - self.best.plan.network.fixed_cost or 1)

    def forget_savings(self) -> None:
        self.untrimmed = [PooledPlan(pooled.plan) for pooled in self.untrimmed]
        self.trimmed = [PooledPlan(pooled.plan) for pooled in self.trimmed]

    @property
    def best(self) -> PooledPlan:
        return min([self.trimmed[0], *self.untrimmed[:1]])
