"""The tuning of the lower bound. None of it bears on validity, only on speed and strength."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class BoundParameters:
    """A share is of the time that is left when its step begins."""

    # Which steps run, and where.
    fixed_steps: int = 600_000  # under a budget in iterations: some tens of milliseconds
    seconds_per_entry: float = 5e-7  # per link or demand, to read the problem
    child_seconds: float = 1.0  # with less, starting a child process costs more than it gains
    highs_seconds_per_link: float = 0.004  # with less, HiGHS seldom gains anything
    dense_columns: int = 1000  # up to so many, the relaxation runs on the dense simplex method
    route_hops_per_link: float = 20  # squared, over all demands; with more, routes get no trial
    prohibitive_ratio: float = 100  # a price so many times all lower ones together means "never"

    # The bound without a solver.
    step_share: float = 0.35  # for each of its steps, and for all where the relaxation is small
    tour_rounds: tuple[int, ...] = (20, 100, 400)  # of each cooling of the bound on a tour

    # The cutting planes.
    cuts_per_round: int = 120  # of each kind
    violation: float = 1e-4  # the least distance by which a cut must miss a point to be added
    idle_solves: int = 4  # a cut that has been slack for so long leaves the linear program
    pool_cuts: int = 3000  # the most that are kept, to be checked again
    nested_cuts: int = 3  # of connectivity, for each site in a round
    arc_columns: int = 10_000  # the most that trees may take; the first tree is always made
    walks: int = 24  # in search of cutsets, each round; half as many in a branch
    patience: int = 10  # rounds over which a gain is measured
    early_share: float = 0.2  # for the first cuts, each trial, and rounds that gain little
    early_gain: float = 2e-4  # relative; with less, the rounds end and branching begins
    late_gain: float = 1.5e-3  # the same, once the early share is spent
    sparse_gain: float = 5e-5  # the same in a large program, where branching is slow

    # The metric inequalities. A cell is one commodity on one link in one state.
    round_cells: int = 450_000  # worked on in a round; with more, demands are merged by source
    kept_cells: int = 30_000_000  # held in memory between rounds
    flow_steps: int = 6  # at a time; many short searches gain more than a few long ones
    round_flow_steps: int = 40  # the fewest in a round, which matters where the states are few
    core_step: float = 0.25  # how far the point that is separated moves toward each solution
    price_rounds: int = 8  # the most cuts at the prices of fibres in a round, each after a solve
    roundings: tuple[int, ...] = (1, 2, 3, 4, 6, 1000)  # the longest of the whole lengths tried

    # Branch and cut.
    rounds_per_branch: int = 2
    strong_candidates: int = 8  # columns tried by strong branching at one split
    strong_pivots: int = 25
    reliable_after: int = 4  # trials, after which a column's pseudo-costs are trusted
    sweeps_to_accept: int = 14  # over the states without a cut, before a solution is believed


DEFAULTS = BoundParameters()
