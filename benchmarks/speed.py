"""The speed and memory of the compiled core on size-c, written to results/speed.md.

It compiles examples/cython_package in a scratch folder, so it needs Cython and a C compiler.
"""

import argparse
import importlib
import math
import multiprocessing
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from unittest import mock

import numpy as np
import python_moves
from cases import Case
from machine import describe_code, describe_machine, peak_megabytes
from reporting import markdown

import fibreopt
import fibreopt.moves
from fibreopt import Budget, Design, Move, Problem, Random, RiskGroup, Solution, State, Switch
from fibreopt.core.engine.chain import Chain
from fibreopt.core.routing.candidates import candidate_routes
from fibreopt.methods import paper
from fibreopt.model.files import write_atomically

HERE = Path(__file__).parent
PROTECTIONS = ("none", "shared")
MOVE_SETS = {
    "reassign a lightpath": ["ReassignLightpath"],
    "reassign a link": ["ReassignLink"],
    "the four of SAL": ["Allocate", "DisconnectLightpath", "DisconnectLink", "BulkDisconnect"],
}
MOST_STEPS = 1_000_000
TURNS = 10  # moves that are compared take turns, so that a change in the machine's pace hits all

Row = Sequence[object]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--network", default="size-c")
    parser.add_argument("--seconds", type=float, default=1, help="per measurement (default: 1)")
    parser.add_argument("-o", "--output", type=Path, default=HERE / "results" / "speed.md")
    options = parser.parse_args(arguments)
    network, seconds = options.network, options.seconds
    problems = [Case(network, 16, protection).problem for protection in PROTECTIONS]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        outside_move = build_twins(Path(scratch)).RerouteLink
    sections = [
        "# Speed and memory",
        f"`python benchmarks/speed.py`; {describe_code()}; {describe_machine()}. The network is "
        f"{network}, with 16 wavelengths unless stated. Rates are per second of processor time.",
        "## Compiled moves against Python",
        "Both take the same steps from one design and seed, under the same loop; the last column "
        f"says whether they end at the same cost. Times are medians of {TURNS} turns. "
        "Target: 50 times as fast.",
        markdown(
            ["protection", "moves", "compiled", "Python", "times as fast", "met", "same walk"],
            [row for problem in problems for row in against_python(problem, seconds)],
        ),
        "## The Python driver",
        "Its share of the search's wall time in `solve`, at default settings. Target: under 10%.",
        markdown(
            ["protection", "method", "iterations a second", "driver's share", "met"],
            [driver_share(p, method, seconds) for p in problems for method in ("sa", "sal")],
        ),
        "## Memory",
        f"The peak of a new process that runs `solve` for {2 * seconds:g} s, with 256 wavelengths "
        "and shared protection. Target: under 300 MB.",
        markdown(
            ["method", "MB", "met"],
            [memory(network, method, 2 * seconds) for method in ("auto", "sa", "sal")],
        ),
        "## A Cython move from another package",
        "`RerouteLink` of examples/cython_package against the built-in `ReassignLink`. Each move "
        "is made on one design and undone. Target: at least 80% of the built-in rate.",
        markdown(
            ["protection", "built-in", "outside", "share", "met"],
            [against_built_in(problem, outside_move(), seconds / 2) for problem in problems],
        ),
        "## Variants",
        "`ReassignLink` with one variant switched on, made on a first design and undone. A variant "
        "changes that design, and so the work in a move, as well as the bookkeeping.",
        markdown(
            ["protection", "variant", "moves a second", "share of the plain rate"],
            [row for problem in problems for row in against_plain(problem, seconds / 4)],
        ),
    ]
    text = "\n\n".join(sections) + "\n"
    write_atomically(options.output, text)
    print(text)


def against_python(problem: Problem, seconds: float) -> Iterator[Row]:
    start = first_state(problem).best_design()
    for label, names in MOVE_SETS.items():
        steps, _, slow_cost = walk(python_moves, names, start, MOST_STEPS, seconds)
        _, _, fast_cost = walk(fibreopt.moves, names, start, steps)
        turns = [
            [walk(home, names, start, steps)[1] for home in (python_moves, fibreopt.moves)]
            for _ in range(TURNS)
        ]
        slow, fast = np.median(turns, axis=0)
        rates = f"{steps / fast:,.0f}", f"{steps / slow:,.0f}", f"{slow / fast:.0f}"
        same = math.isclose(slow_cost, fast_cost, rel_tol=1e-9)
        yield problem.protection, label, *rates, yes(slow >= 50 * fast), yes(same)


def walk(
    home: ModuleType, names: list[str], start: Design, steps: int, seconds: float = math.inf
) -> tuple[int, float, float]:
    """The steps taken by the named moves of a module, their seconds, and the cost at the end."""
    problem = start.problem
    kind = python_moves.PythonState if home is python_moves else State
    chain = chain_of(kind(problem, start=start), [getattr(home, name)() for name in names])
    if "Allocate" in names:
        q = np.array([default_q(problem)])
        spent = timed(lambda: chain.allocate(q, steps, seconds))
    else:
        temperature = min(link.fibre_cost for link in problem.links)
        thresholds = np.random.default_rng(1).exponential(temperature, steps)
        spent = timed(lambda: chain.anneal(thresholds, seconds))
    return chain.iterations, spent, chain.cost


def default_q(problem: Problem) -> float:
    moves = [getattr(fibreopt.moves, name)() for name in MOVE_SETS["the four of SAL"]]
    return paper.default_q(State(problem)._network, candidate_routes(problem), moves)


def driver_share(problem: Problem, method: str, seconds: float) -> Row:
    name = {"sa": "anneal", "sal": "allocate"}[method]
    driver, measured = getattr(paper, name), []

    def watched(state, moves, run, **options):
        outcome = driver(state, moves, run, **options)
        measured[:] = outcome, run.compiled_seconds  # the last call is the search proper
        return outcome

    with mock.patch.object(paper, name, watched):
        fibreopt.solve(problem, method=method, time_limit=seconds)
    outcome, compiled_seconds = measured
    rate, share = outcome.iterations / outcome.seconds, 1 - compiled_seconds / outcome.seconds
    return problem.protection, method, f"{rate:,.0f}", f"{share:.1%}", yes(share < 0.1)


def memory(network: str, method: str, seconds: float) -> Row:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        peak = pool.submit(solve_and_weigh, network, method, seconds).result()
    return (
        (method, "not measured", "") if peak is None else (method, f"{peak:.0f}", yes(peak < 300))
    )


def solve_and_weigh(network: str, method: str, seconds: float) -> float | None:
    fibreopt.solve(Case(network, 256, "shared").problem, method=method, time_limit=seconds)
    return peak_megabytes()


def build_twins(folder: Path) -> ModuleType:
    package = shutil.copytree(HERE.parent / "examples" / "cython_package", folder / "package")
    command = [sys.executable, "setup.py", "-q", "build_ext", "--inplace"]
    subprocess.run(command, cwd=package, check=True, stdout=subprocess.DEVNULL)
    with mock.patch.object(sys, "path", [str(package), *sys.path]):
        return importlib.import_module("twins")


def against_built_in(problem: Problem, move: Move, seconds: float) -> Row:
    moves = fibreopt.moves.ReassignLink(), move
    ours, theirs = rates_undone([chain_of(first_state(problem), [m]) for m in moves], seconds)
    share = theirs / ours
    return problem.protection, f"{ours:,.0f}", f"{theirs:,.0f}", f"{share:.0%}", yes(share >= 0.8)


def against_plain(plain: Problem, seconds: float) -> Iterator[Row]:
    problems = {"plain": plain, **variants(plain)}
    chains = [chain_of(first_state(p), [fibreopt.moves.ReassignLink()]) for p in problems.values()]
    rates = rates_undone(chains, seconds)
    for name, rate in zip(problems, rates, strict=True):
        yield plain.protection, name, f"{rate:,.0f}", f"{rate / rates[0]:.0%}"


def variants(plain: Problem) -> dict[str, Problem]:
    """The limits are loose, so that every variant has a design."""
    links, lightpaths = plain.links, sum(demand.lightpaths for demand in plain.demands)
    fibre = min(link.fibre_cost for link in links)
    changes = {
        "reach": {"max_route_km": sum(link.length_km for link in links)},
        "installed fibres": {
            "links": [replace(e, installed_fibres=int(at % 4 == 0)) for at, e in enumerate(links)]
        },
        "fibre limits": {"links": [replace(link, max_fibres=lightpaths) for link in links]},
        "site costs": {"nodes": [replace(node, site_cost=fibre) for node in plain.nodes]},
        "switches": {"switches": [Switch(4**size, size * fibre) for size in range(1, 8)]},
        "transponders": {"transponder_cost": fibre},
    }
    if plain.protection == "none":
        back = [replace(e, id=f"{e.id} back", source=e.target, target=e.source) for e in links]
        changes["one-way links"] = {"directed": True, "links": [*links, *back]}
    else:
        ends = [{link.source, link.target} for link in links]
        apart = [at for at in range(0, len(links) - 1, 4) if not ends[at] & ends[-1 - at]]
        changes |= {
            "dedicated protection": {"protection": "dedicated"},
            "half the demands unprotected": {
                "demands": [replace(d, protected=at % 2 == 0) for at, d in enumerate(plain.demands)]
            },
            "no stub release": {"stub_release": False},
            "risk groups": {
                "risk_groups": [RiskGroup(f"G{at}", [links[at].id, links[~at].id]) for at in apart]
            },
            "node failures": {"node_failures": True},
        }
    return {name: replace(plain, **change) for name, change in changes.items()}


def first_state(problem: Problem) -> State:
    """The first design that SAL completes."""
    state, moves = State(problem), [fibreopt.moves.Allocate(), fibreopt.moves.BulkDisconnect()]
    fibreopt.allocate(state, moves, Budget(iterations=0))
    return state


def rates_undone(chains: Sequence[Chain], seconds: float) -> list[float]:
    refusals, spent = np.full(MOST_STEPS, -math.inf), [0.0] * len(chains)
    for _ in range(TURNS):
        for at, chain in enumerate(chains):
            spent[at] += timed(lambda chain=chain: chain.anneal(refusals, seconds / TURNS))
    return [chain.iterations / total for chain, total in zip(chains, spent, strict=True)]


def chain_of(solution: Solution, moves: list[Move]) -> Chain:
    return Chain(solution, moves, Random(1), -math.inf, lambda: False)


def timed(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return max(time.process_time() - started, time.get_clock_info("process_time").resolution)


def yes(holds: bool) -> str:
    return "yes" if holds else "**no**"


if __name__ == "__main__":
    main()
