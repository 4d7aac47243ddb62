import time

from fibreopt.exact.ilp.branching import SolverOptions, solve_program
from fibreopt.exact.program import Program


def solution(seed):
    """One of the many ways to split 24 numbers into two parts with the same sum."""
    program, sizes = Program(), range(101, 149, 2)
    parts = {program.add_column(f"in_{size}", 1): size for size in sizes}
    program.add_row(parts, least=sum(sizes) // 2, most=sum(sizes) // 2)
    for first in range(0, len(sizes), 3):
        program.add_row({first: 1, first + 1: 1, first + 2: 1}, least=1, most=2)
    program.prices[0] = 1
    news = []
    solve_program(program, None, SolverOptions("highs", seed, time.time() + 600, 0), news.append)
    return frozenset([content for kind, content in news if kind == "solution"][-1])


def test_the_seed_chooses_among_equal_solutions_on_highs():
    solutions = [solution(seed) for seed in range(5)]
    assert len(set(solutions)) > 1
    assert solution(0) == solutions[0]
