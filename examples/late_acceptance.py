"""An acceptance rule that looks back: a move stands if it beats the cost of some moves ago."""

from collections import deque
from itertools import islice

import fibreopt


class LookBack:
    """The same rule as `fibreopt.parts.LateAcceptance`."""

    def __init__(self, length):
        self.history = deque(maxlen=length)

    def prepare(self):
        self.history.clear()

    def ceilings(self, costs, temperature, count, random):
        self.history.extend(costs if self.history else [costs[-1]] * self.history.maxlen)
        return list(islice(self.history, count))


if __name__ == "__main__":
    problem = fibreopt.example()
    for name, rule in ("Metropolis", "metropolis"), ("Late acceptance", LookBack(50)):
        result = fibreopt.solve(problem, method="sa", acceptance=rule, iterations=3000, seed=1)
        (move,) = result.moves
        print(f"{name}: {result.design.cost:,.0f}, with {move.accepted} of {move.tried} accepted")
