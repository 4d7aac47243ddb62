import pytest
from enumeration import optimum, simple_routes, tiny_problem, tiny_version_2, tiny_version_3

from fibreopt import solve
from fibreopt.exact.ilp.formulation import Formulation, estimate_size
from fibreopt.exact.ilp.mip_model import to_model
from fibreopt.methods.ilp.run import verified_design


def formulated(problem, epsilon):
    routes = {
        demand.id: [
            tuple(problem.links[at].id for at in route) for route in simple_routes(problem, demand)
        ]
        for demand in problem.demands
    }
    return problem, routes, Formulation(problem, routes, epsilon=epsilon)


@pytest.mark.parametrize("epsilon", [False, True])
def test_the_size_is_known_before_building(epsilon):
    for seed in range(30):
        problem, routes, formulation = formulated(tiny_problem(seed, variants=True), epsilon)
        variables, coefficients = estimate_size(problem, routes, epsilon=epsilon)
        program = formulation.program
        kinds = ("lightpaths", "backups", "paired", "epsilon")
        assert variables == sum(name.startswith(kinds) for name in program.names)
        others = sum(not program.names[column].startswith(kinds) for column in program.columns)
        assert len(program.columns) - others <= coefficients <= 2 * len(program.columns)


def test_a_design_is_a_solution_at_its_own_cost_and_can_be_read_back():
    for seed in range(30):
        problem, _, formulation = formulated(tiny_problem(seed, variants=True), epsilon=False)
        if optimum(problem) is None:
            continue
        design, program = solve(problem, method="sal", iterations=2000).design, formulation.program
        values = formulation.values_of(design.lightpaths)
        assert program.admits(values), seed
        priced = sum(program.prices[column] * value for column, value in values.items())
        assert program.constant + priced == design.cost
        assert formulation.values_of(formulation.lightpaths_of(values)) == values
        assert not program.admits(formulation.values_of(design.lightpaths[1:]))


@pytest.mark.parametrize("modes", [False, True])
@pytest.mark.parametrize(
    ("tiny", "solver"),
    [(tiny_version_2, "highs"), (tiny_version_3, "highs"), (tiny_version_3, "cbc")],
)
def test_its_optimum_is_that_of_enumeration_under_the_later_versions(tiny, solver, modes):
    solved = 0
    for seed in range(25):
        problem, _, formulation = formulated(tiny(seed, modes=modes), epsilon=False)
        program, best = formulation.program, optimum(problem, latest_regeneration=True)
        model = to_model(program, solver, program.prices)
        assert (model.optimize().name == "OPTIMAL") == (best is not None), seed
        if best is not None:
            lightpaths = formulation.lightpaths_of({var.idx: var.x for var in model.vars})
            assert verified_design(problem, lightpaths, None).cost == best, seed
            values = formulation.values_of(lightpaths)
            assert program.admits(values), seed
            assert program.constant + program.variable_cost(values) == best, seed
            solved += 1
    assert solved >= 12
