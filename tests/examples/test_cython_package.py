"""The outside package, built against our wheel, gives what its Python twins give."""

import pytest

DESIGNS = """
import fibreopt, own_cost, own_move, own_rule, twins

problem = fibreopt.example()
for home in {module}, twins:
    design = fibreopt.solve(problem, iterations=100, seed=3, {options}).design
    print(design.cost, design.lightpaths)
"""

SCHEDULES = """
import fibreopt, own_problem, twins

for home in own_problem, twins:
    schedule = home.Schedule([job * job % 97 + 1 for job in range(40)], 7)
    moves = [getattr(home, name)() for name in {moves}]
    outcome = fibreopt.{driver}(schedule, moves, fibreopt.Budget(iterations=3000), seed=3)
    print(outcome.best_cost, schedule.best)
"""

CHECKS = """
import pickle, fibreopt, own_rule, twins

problem = fibreopt.example()
fibreopt.check_move(twins.RerouteLink(), problem, trials=4)
fibreopt.check_move(twins.AllocateCheapest(), problem, trials=4)
fibreopt.check_move(twins.Scatter(), lambda: twins.Schedule([3, 1, 4], 2), allocate=twins.Place())
design = fibreopt.solve(problem, rule=twins.LatencyLimit(20, 3, 5), iterations=1).design
print(fibreopt.verify(pickle.loads(pickle.dumps(design))))
try:
    fibreopt.anneal(fibreopt.State(problem), [twins.Shift()], fibreopt.Budget(iterations=9))
except TypeError as error:
    print(error)
"""


@pytest.mark.parametrize(
    ("module", "options"),
    [
        ("own_move", "method='sa', moves=[home.RerouteLink()], workers=2"),
        ("own_move", "method='sal', moves=[home.RerouteLink(), 'disconnect_link']"),
        ("own_cost", "cost=home.Cables(), wavelengths=4"),
        ("own_rule", "rule=home.LatencyLimit(20, 3, 5)"),
    ],
)
def test_one_seed_gives_one_design(outside_python, module, options):
    output = outside_python("-c", DESIGNS.format(module=module, options=options))
    python, cython = output.splitlines()
    assert python == cython


@pytest.mark.parametrize(
    ("driver", "moves"), [("anneal", ["Shift"]), ("allocate", ["Place", "Scatter"])]
)
def test_one_seed_gives_one_schedule(outside_python, driver, moves):
    output = outside_python("-c", SCHEDULES.format(driver=driver, moves=moves))
    python, cython = output.splitlines()
    assert python == cython


def test_compiled_subclasses_are_checked_and_pickled_like_python_ones(outside_python):
    unchecked, refusal = outside_python("-c", CHECKS).splitlines()
    assert unchecked == "()"
    assert "State" in refusal and "Schedule" in refusal
