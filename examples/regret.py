"""An allocation move for SAL: place first the lightpath that would lose most by waiting."""

import math

import fibreopt


class Regret(fibreopt.Move):
    role, name = "allocate", "regret"

    def __init__(self, group=3):
        self.group = group  # how many waiting lightpaths it chooses among

    def apply(self, state, random):
        if state.waiting_count():
            drawn = [state.draw_waiting(random) for _ in range(self.group)]
            _, placement = max(self.regret(state, lightpath) for lightpath in drawn)
            state.assign(*placement)

    def regret(self, state, lightpath):
        """What its second-best candidate would add beyond its best, and the best."""
        priced = []
        for route, backup in state.candidates(state.demand_of(lightpath)):
            wavelength, backup_wavelength = state.cheapest_wavelengths(lightpath, route, backup)
            placement = lightpath, route, wavelength, backup, backup_wavelength
            priced.append((state.added_cost(*placement), len(route + backup), placement))
        priced.sort()
        second = priced[1][0] if len(priced) > 1 else math.inf
        return second - priced[0][0], priced[0][2]


if __name__ == "__main__":
    problem = fibreopt.generate(nodes=12, seed=1)
    fibreopt.check_move(Regret(), problem)
    for move in "allocate", Regret():
        result = fibreopt.solve(problem, method="sal", moves=[move], iterations=1500, seed=1)
        print(f"{result.moves[0].name}: {result.design.cost:,.0f}")
