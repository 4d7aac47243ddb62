"""`check_move`: a user's move, watched step by step."""

import copy
import logging
import math
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from fibreopt.core.engine.chain import Chain
from fibreopt.core.engine.contract import Move, Solution
from fibreopt.core.engine.rng import Random
from fibreopt.core.moves.ducts.ducts import Ducts
from fibreopt.core.state.chained import users_cost, users_rule
from fibreopt.core.state.designs import finished_lightpaths
from fibreopt.core.state.state import State
from fibreopt.model.design import make_design
from fibreopt.model.equipment_prices import node_price, ports_in_use
from fibreopt.model.errors import ExtensionError, InputError
from fibreopt.model.link_prices import most_fibres
from fibreopt.model.outages import fibres_needed
from fibreopt.model.problem import Problem
from fibreopt.model.reduction import expand_lightpaths, original_of
from fibreopt.model.values import count
from fibreopt.search.allocation import MOST_IDLE_STEPS
from fibreopt.search.checks import ROLES, checked_moves, checked_seed

log = logging.getLogger("fibreopt")

ACCEPT = np.array([math.inf])  # the thresholds of a chain of one move, which is kept

Parts = dict[str, object]  # all that can be seen of a solution, by name


def check_move(
    move: Move,
    subject: Problem | Solution | Callable[[], Solution],
    *,
    trials: int = 100,
    seed: int = 0,
    snapshot: Callable[[Any], object] | None = None,
    recount: Callable[[Any], float] | None = None,
    allocate: Move | None = None,
) -> None:
    """Put a move through the checks that are too slow to make during a search.

    The move must run without error, change something, do what its `role` says, leave a cost that
    equals a full recount, and do the same again from the same seed. If its role is "reassign",
    `undo` must restore every lightpath. A move that cannot be copied passes, since a driver does
    not copy it, but a warning is logged: several workers and studies do.

    Parameters
    ----------
    move : Move
    subject : Problem, Solution or callable
        What to try it on. A problem stands for its `State`, or for its `Ducts` if that is the
        move's `stage`. A solution is copied, not changed. For one that cannot be copied, give a
        function that makes it.
    trials : int
        How many times to apply the move.
    seed : int
    snapshot : callable, optional
        From a solution of your own to all that `undo` must restore. Without it, only the cost and
        the share allocated can be seen.
    recount : callable, optional
        From a solution of your own to its cost, worked out afresh.
    allocate : Move, optional
        The move that fills a solution of your own under simulated allocation. The solution then
        needs no `randomise`.

    Raises
    ------
    ExtensionError
        Naming the first mistake, and the trial that showed it.
    """
    trials, seed = count("trials", trials, least=2), checked_seed(seed)
    if not (isinstance(subject, Problem | Solution) or callable(subject)):
        raise InputError(f"expected a Problem or a Solution, not a {type(subject).__name__}")
    for name, given in ("snapshot", snapshot), ("recount", recount):
        if given is not None and not callable(given):
            raise InputError(f"{name} must be a function of the solution")
    if allocate is not None and not (isinstance(allocate, Move) and allocate.role == "allocate"):
        raise InputError("allocate must be an instance of a move whose role is 'allocate'")
    if isinstance(subject, Problem) and getattr(move, "stage", None) == "ducts":
        subject = Ducts(subject)
    first, second = (_Inspector(move, snapshot, recount, allocate) for _ in range(2))
    first.walk(_copy_of(subject), trials, seed)
    if not first.saw_change:
        first.fail(f"apply changed nothing that can be seen in {len(first.history)} trials")
    second.expected = first.history
    second.walk(_copy_of(subject), trials, seed)
    try:
        copy.deepcopy(move)
    except Exception as error:  # copying runs the user's code, which may raise anything
        log.warning(
            "%s cannot be copied (%s). For several workers, give it a method __reduce__; in a "
            'study, do that or name its class as "package.module:Class"',
            type(move).__name__,
            error,
        )


class _Inspector(Move):
    """Stands in for a move in the drivers' own loop, and checks each of its steps."""

    def __init__(
        self,
        move: Move,
        snapshot: Callable[[Any], object] | None,
        recount: Callable[[Any], float] | None,
        allocate: Move | None,
    ) -> None:
        self.move, self.snapshot, self.recount, self.allocate = move, snapshot, recount, allocate
        self.history: list[Parts] = []  # after each apply
        self.expected: list[Parts] | None = None
        self.before: Parts = {}
        self.saw_change = False

    def walk(self, solution: Solution, trials: int, seed: int) -> None:
        checked_moves(solution, [self.move], allowed=ROLES, needed=())
        random, role = Random(seed), self.move.role
        if self.allocate is not None:
            self.allocate.prepare(solution)
        if role != "allocate" and solution.share_allocated() < (1 if role == "reassign" else 1e-9):
            self.fill(solution, random)
        chain = Chain(solution, [self], random, -math.inf, lambda: False)
        for trial in range(trials):
            if role != "reassign":  # never undone
                if not self.leave_work(solution, random):
                    break
                self.apply(solution, random)
            elif trial % 2:
                chain.anneal(ACCEPT, math.inf)
            else:
                chain.probe()

    def fill(self, solution: Solution, random: Random) -> None:
        if self.allocate is None:
            if type(solution).randomise is Solution.randomise:
                raise ExtensionError(
                    f"{type(self.move).__name__} needs a {type(solution).__name__} that is not "
                    "empty: give check_move the move that fills one, as allocate=, or define "
                    "randomise(random), which annealing needs"
                )
            return solution.randomise(random)
        furthest, idle_steps = 0.0, 0
        while (share := solution.share_allocated()) < 1:
            furthest, idle_steps = (share, 0) if share > furthest else (furthest, idle_steps + 1)
            if idle_steps > MOST_IDLE_STEPS:
                name = type(self.allocate).__name__
                raise ExtensionError(f"{name} is stuck at a share of {furthest:.1%}")
            self.allocate.apply(solution, random)

    def leave_work(self, solution: Solution, random: Random) -> bool:
        """Whether the move has anything left to do, once the solution is emptied or filled."""
        allocates = self.move.role == "allocate"
        if solution.share_allocated() != allocates:
            return True
        if allocates and isinstance(solution, State):
            for lightpath in range(solution.lightpath_count):
                solution.release(lightpath)
        elif not allocates and (isinstance(solution, State) or self.allocate is not None):
            self.fill(solution, random)
        else:
            return False
        return True

    def prepare(self, solution: Solution) -> None:
        self.call("prepare", solution)

    def apply(self, solution: Solution, random: Random) -> None:
        self.before, share = self.parts(solution), solution.share_allocated()
        self.history.append({})
        self.call("apply", solution, random)
        after = self.history[-1] = self.parts(solution)
        self.saw_change |= _difference(self.before, after) is not None
        self.check_role(solution, share)
        if self.expected is None:
            self.check_cost(solution, "apply")
        elif difference := _difference(self.expected[len(self.history) - 1], after):
            self.fail(
                f"apply gave two results from one seed: {difference}. Draw all chance from its "
                "`random`, and reset in `prepare` whatever the move remembers"
            )

    def undo(self, solution: Solution) -> None:
        self.call("undo", solution)
        if difference := _difference(self.before, self.parts(solution)):
            self.fail(f"undo did not restore the solution: {difference}")
        if self.expected is None:
            self.check_cost(solution, "undo")

    def call(self, method: str, *arguments: object) -> None:
        try:
            getattr(self.move, method)(*arguments)
        except Exception as error:
            kind = "" if isinstance(error, ExtensionError) else f"{type(error).__name__}: "
            self.fail(f"{method} failed: {kind}{error}", error)

    def check_role(self, solution: Solution, share_before: float) -> None:
        role, change = self.move.role, solution.share_allocated() - share_before
        if role == "reassign" and change < 0:
            self.fail(
                f"apply left {_unallocated(solution)} unallocated: a move whose role is "
                "'reassign' must put back all it takes out"
            )
        if change < 0 if role == "allocate" else change > 0:
            self.fail(
                f"apply {'lowered' if change < 0 else 'raised'} the share allocated, which a move "
                f"whose role is {role!r} must not"
            )

    def check_cost(self, solution: Solution, method: str) -> None:
        true_cost = _recount(solution) if isinstance(solution, State) else None
        if self.recount is not None:
            true_cost = self.recount(solution)
        if true_cost is not None and not _same(solution.cost(), true_cost):
            self.fail(f"{method} left a cost of {solution.cost()}, but a recount gives {true_cost}")

    def parts(self, solution: Solution) -> Parts:
        parts: Parts = {}
        if isinstance(solution, State):
            parts = {f"lightpath {at}": legs for at, legs in enumerate(_legs(solution))}
        elif isinstance(solution, Ducts):
            parts = {"the list of open links": _open_links(solution)}
        if self.snapshot is not None:
            parts["the snapshot"] = copy.deepcopy(self.snapshot(solution))
        return parts | {
            "the cost": solution.cost(),
            "the share allocated": solution.share_allocated(),
        }

    def fail(self, fault: str, cause: Exception | None = None) -> NoReturn:
        when = f" (trial {len(self.history)})" if self.history else ""
        raise ExtensionError(f"{type(self.move).__name__}.{fault}{when}") from cause


def _copy_of(subject: Problem | Solution | Callable[[], Solution]) -> Solution:
    if isinstance(subject, Problem):
        return State(subject)
    if not isinstance(subject, Solution):
        return subject()
    if not isinstance(subject, State | Ducts):
        try:
            return copy.deepcopy(subject)
        except Exception as error:  # copying runs the user's code, which may raise anything
            raise ExtensionError(
                f"check_move cannot make a deep copy of the solution ({error}): give it a "
                "function that makes one instead"
            ) from error
    if isinstance(subject, State):
        return subject._copy()
    network = subject._network
    ducts = Ducts(
        original_of(network.problem), cost=users_cost(network.cost), rule=users_rule(network.rule)
    )
    for link in _open_links(subject):
        ducts.toggle(link)
    return ducts


def _legs(state: State) -> list[tuple[Any, ...]]:
    """Each lightpath's route and wavelength, and its backup's, as far as it has them."""
    return [
        tuple(
            part for segment in (*state.segments(at), *state.segments(at, True)) for part in segment
        )
        + ((f"mode {state.mode(at)}",) if state.problem.modes else ())
        for at in range(state.lightpath_count)
    ]


def _open_links(ducts: Ducts) -> list[int]:
    return [link for link in range(ducts.link_count) if ducts.is_open(link)]


def _unallocated(solution: Solution) -> str:
    if isinstance(solution, State):
        for at in range(solution.lightpath_count):
            if not solution.is_assigned(at) and solution.mode(at) >= 0:
                return f"lightpath {at}"
    return "part of the solution"


def _recount(state: State) -> float | None:
    """The cost by the verifier's arithmetic, or None past a limit, where the search adds a fine."""
    problem, cost = state.problem, users_cost(state._network.cost)
    lightpaths = expand_lightpaths(state._network.problem, finished_lightpaths(state._plan()))
    fibres = fibres_needed(problem, lightpaths)
    if state._network.is_flexible:  # a state may leave a fibre to spare for shared backups
        laid = {link.id: state.fibres(at) for at, link in enumerate(problem.links)}
        fibres = {link: max(count, laid[link]) for link, count in fibres.items()}
    for link in problem.links:
        if fibres.get(link.id, 0) > (most_fibres(problem, link) or math.inf):
            return None
    ports = ports_in_use(problem, fibres)
    if any(math.isinf(node_price(problem, node, ports[node.id])) for node in problem.nodes):
        return None
    # Without modes, a state is charged for all transponders, however many lightpaths it has.
    total = make_design(problem, lightpaths, fibres=fibres, cost=cost).cost
    return total + (0 if cost is None else cost.state_cost(state))


def _difference(first: Parts, second: Parts) -> str | None:
    for name, value in first.items():
        if not _same(value, second[name]):
            return f"{name} was {value} and is {second[name]}"
    return None


def _same(first: Any, second: Any) -> bool:
    if isinstance(first, float) or isinstance(second, float):  # a running total may drift
        return math.isclose(first, second, rel_tol=1e-9, abs_tol=1e-9)
    if isinstance(first, np.ndarray):
        return np.array_equal(first, second)
    return bool(first == second)
