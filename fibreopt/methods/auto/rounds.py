"""How `auto` shares its budget among rounds.

Short rounds of growing effort settle small problems at once. When the next would no longer be
short, one last round takes all that is left.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from fibreopt.methods.allowance import Allowance, Round, left_of, spent_by
from fibreopt.methods.auto.parameters import ROUNDS
from fibreopt.search.run import Run


class Rounds:
    def __init__(self, run: Run, link_count: int) -> None:
        self._run, self._link_count = run, link_count
        self.first_design_seconds = 0.0  # from the start of the run
        self.design_seconds = self.colouring_seconds = 0.0  # from a set of links, and from routes

    def __iter__(self) -> Iterator[Round]:
        """Each round must be played before the next is asked for."""
        run, effort = self._run, 1.0
        expected = Allowance(
            self._first_round_seconds(), ROUNDS.first_round_moves_per_link * self._link_count
        )
        while self.has_time(ROUNDS.time_to_fit):
            before, short = spent_by(run), left_of(run) * ROUNDS.short_round
            if expected.seconds < short.seconds and expected.iterations < short.iterations:
                yield Round(run, short, effort)
            else:
                yield Round(run, left_of(run), math.inf)
            effort *= ROUNDS.effort_growth
            expected = (spent_by(run) - before) * ROUNDS.effort_growth

    def for_limits(self) -> Round:
        """Without a design within the limits a run has nothing, so a short one gives it more."""
        left = left_of(self._run)
        least, most = ROUNDS.limits_shares
        needed = ROUNDS.time_to_reach_limits * self.design_seconds / max(left.seconds, 1e-9)
        return Round(self._run, left * min(max(needed, least), most), 1)

    def before_wait(self, wait_seconds: float) -> Round | None:
        """One quick round before a long wait, so that the design in hand is a good one."""
        quick = self._first_round_seconds()
        if wait_seconds <= max(quick, ROUNDS.long_wait_seconds):
            return None
        seconds = max(quick, ROUNDS.long_wait_seconds / 2)
        return Round(self._run, Allowance(seconds, self._run.iterations_left() / 2), 1)

    def has_time(self, colourings: float) -> bool:
        needed = colourings * self.colouring_seconds
        return not self._run.is_over() and self._run.seconds_left() > needed

    def seconds_for_ducts(self) -> float:
        """How long a search for ducts may last, if its result is still to be made a design."""
        return self._run.seconds_left() - ROUNDS.time_to_make_design * self.design_seconds

    def seconds_to_balance(self) -> float:
        """About how long a few passes of balancing take."""
        return ROUNDS.time_to_balance * self.design_seconds

    def full_trims_in(self, seconds: float) -> float:
        """About how many plans can be trimmed until little more comes of it."""
        return seconds / max(ROUNDS.time_for_full_trim * self.design_seconds, 1e-9)

    def _first_round_seconds(self) -> float:
        return ROUNDS.first_round_in_first_designs * self.first_design_seconds


@dataclass(frozen=True)
class Shares:
    """Of a round, for the stages. Each is of what the stages before it have left."""

    ducts: float
    fibres: float
    trimming_decides: bool = False  # there is more to save on fibres than on ducts

    @classmethod
    def by_stakes(cls, ducts: float, fibres: float, wavelengths: float) -> "Shares":
        """Given what each stage may still save, as a share of the cost.

        If what is left to save falls as one over the time spent, the best split of the time goes
        by the square roots.
        """
        ducts, fibres, wavelengths = (
            math.sqrt(min(max(stake, ROUNDS.least_stake), ROUNDS.most_stake))
            for stake in (ducts, fibres, wavelengths)
        )
        later = fibres + wavelengths
        return cls(ducts / (ducts + later), fibres / later, fibres > ducts)
