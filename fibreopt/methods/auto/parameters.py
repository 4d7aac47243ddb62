"""The tuning of `auto`, in one place. None of it changes what a valid design is."""

from dataclasses import dataclass, replace

Temperatures = tuple[float, float]  # at the start and at the end


@dataclass(frozen=True)
class DuctProfile:
    """How the first stage goes about one kind of problem. The defaults are for heavy traffic."""

    weighs_traffic: bool = True  # false where the open links alone fix the cost
    trusts_estimate: bool = False  # so that it learns no corrections, and routes one set for real
    corrects_reheating: bool = True
    trials: int = 4  # sets from each annealing that are routed for real
    fresh_every: int = 3  # annealings; the others start from the best set so far
    reheat_every: int = 3  # of those others
    rough_share: float = 0.35  # of a reheating
    hot_close_temperatures: Temperatures = (0.45, 0.05)  # in place of a rough reheating
    chance_to_skip_rough: float = 0.4
    chance_among_few_links: float = 0.4  # likewise
    longest_annealing: float = 0.35  # of the stage


HEAVY_TRAFFIC = DuctProfile()
LIGHT_TRAFFIC = DuctProfile(
    corrects_reheating=False,
    trials=6,
    fresh_every=5,
    reheat_every=2,
    rough_share=0.85,
    hot_close_temperatures=(0.9, 0.05),
    chance_among_few_links=0.9,
)
# Where ducts are nearly all of the cost, the estimate errs little. On a large design it would also
# take too many trials to learn how.
LARGE_AND_LIGHT = replace(
    LIGHT_TRAFFIC, trusts_estimate=True, trials=1, reheat_every=1, rough_share=0.97
)
DUCTS_ALONE = replace(LARGE_AND_LIGHT, weighs_traffic=False, fresh_every=1, longest_annealing=0.6)


@dataclass(frozen=True)
class DuctParameters:
    """The first stage. Temperatures are in units of the mean cost of a trench."""

    rough_start_temperatures: tuple[float, float] = (0.15, 0.6)  # the range drawn from
    rough_end_temperature: float = 0.015
    close_temperatures: Temperatures = (0.08, 0.015)
    exact_temperatures: Temperatures = (0.2, 0.01)  # where the open links alone fix the cost
    light_traffic: float = 0.2  # its share of the cost, at most
    many_trenches: int = 100  # a design with more is large
    markov_length: int = 200
    pace_moves: int = 100  # are timed, to foresee how many there will be
    moves_for_full_heat: float = 100  # per trench; with fewer, the annealing stays cooler
    least_heat: float = 0.1

    audit_intervals: tuple[int, int] = (10, 200)  # moves, at least and at most
    audits_failed: float = 0.1  # the share that the interval is steered to
    audit_adaptation: float = 1.05
    # An audit weighs many moves at once, so it is more lenient than one, by a factor in this range.
    audit_heats: tuple[float, float] = (4, 100)

    # The moves of an annealing, times the square root of the number of trenches.
    fresh_moves: float = 1200
    reheat_moves: float = 700
    warm_moves: float = 350
    exact_moves_per_link: float = 150
    crossover_share: float = 0.15  # of an annealing's allowance, should that run out
    crossover_passes: float = 1.5  # over the patches
    dense_start_links: float = 4  # per site: a first design may open all of so few links

    trial_share: float = 0.15  # of an annealing's allowance, should that run out
    plans_kept: int = 8
    samples_fitted: int = 400  # trials from which the estimate's corrections are learned
    ridge: float = 1  # a trial's noise is about as large as one link's correction
    first_exploration: float = 0.5  # the spread of the corrections' prior, in typical corrections
    explorations: tuple[float, float] = (0.1, 4)  # at least and at most
    exploration_steps: tuple[float, float] = (1.3, 0.5)  # after an annealing; after one that strays
    straying: float = 0.025  # of the best set's cost, above it

    few_links: int = 32  # so few are all searched over in every stage
    cheap_duct: float = 3  # fibres; the later stages may still open a link that costs no more
    spare_links: int = 300  # unused links that they may be given, or as many as are in use


@dataclass(frozen=True)
class FibreParameters:
    """The later stages. Temperatures are in units of a typical fibre, and heats scale them."""

    trim_temperatures: Temperatures = (0.2, 0.03)
    many_fibres_heat: float = 0.3  # with more fibres to each link there are more ways uphill
    quick_heat: float = 0.1
    polish_heat: float = 0.3
    tiny_links: int = 12  # rebuilding at random covers so few well

    softness: tuple[float, float] = (1, 0.1)  # of balancing, from start to end
    trial_passes: float = 3  # of balancing over all lightpaths; they end about 0.3% short
    most_passes: float = 24
    balance_shares: tuple[float, float] = (0.8, 0.25)  # of refining; where lightpaths have prices
    balance_norm: float = 6  # over the failures, which smooths the price of shared regenerators

    trial_reinsertions: float = 1
    lightpath_share: float = 0.9  # of a stage, where lightpaths have prices of their own
    # Each has a share of what is left, a norm, a heat, and its trims, rebuilds and reinsertions.
    lightpath_turns: tuple[tuple[float, float, float, tuple[int, int, int]], ...] = (
        (0.3, 6, 2, (0, 1, 6)),
        (1, 14, 1, (3, 1, 16)),
    )

    concessions: float = 400  # the fit of wavelengths is paced to afford this many
    swap_patience: float = 8  # steps per lightpath between changes of concession, once all fits


@dataclass(frozen=True)
class RoundParameters:
    """How the budget is shared. A stage's share is of what is left of its round."""

    effort_growth: float = 3
    short_round: float = 1 / 8  # of what is left of the run, at most
    first_round_in_first_designs: float = 25  # how long the first round is expected to take
    first_round_moves_per_link: float = 100
    long_wait_seconds: float = 1  # for the bound, before which a quick round is worth playing
    first_design_seconds_per_hop: float = 1.5e-6  # to warn of a limit that cannot hold
    idle_rounds: int = 3  # without gain, after which a budget of our own choosing ends early

    # In units of the time that it takes to make a design of a set of links.
    time_to_make_design: float = 1.2
    time_to_anneal: float = 20  # the least worth giving to one annealing
    time_to_balance: float = 8
    time_for_full_trim: float = 120
    time_to_reach_limits: float = 50
    most_balance_share: float = 0.6

    # Setting a stage up cannot be cut short, so it is not begun with less time left than this many
    # greedy colourings take.
    time_to_fit: float = 2  # for each worker; likewise for the last stage
    time_to_trim: float = 5

    # What a stage may save, as a share of the cost.
    duct_stake: float = 0.035  # of the price of the ducts in use
    fibre_stake: float = 0.1  # of the price of one fibre on each link in use
    wavelength_stakes: tuple[float, float] = (0.4, 0.15)  # of what they last added; of the fibres'
    shared_wavelength_stake: float = 3  # of the fibres', where those matter more than ducts
    variant_stakes: tuple[float, float] = (0.01, 0.05)  # more, with switches, limits or equipment
    segment_stake: float = 0.012  # at least, for wavelengths: regenerated backups are slow to fit
    least_stake: float = 0.0003
    most_stake: float = 0.15
    exact_duct_share: float = 0.97  # where the open links alone fix the cost
    # Of time and of iterations, for the first three stages, where the last has work of its own.
    shares_before_users: tuple[float, float] = (0.5, 0.9)
    limits_shares: tuple[float, float] = (0.3, 1)  # of a long run and a short one, to meet limits
    refine_share: float = 0.3
    rushed_refine_share: float = 0.9  # where balancing alone needs more than that
    shortlist_share: float = 0.2
    fit_share: float = 0.93
    rival_fit_share: float = 0.5  # of that stage, for a plan with others waiting

    plans_refined: int = 6
    plans_shortlisted: int = 3
    near_miss: float = 3  # typical fibres: with more conceded, one plan gets all the time to fit
    trimming_range: float = 0.05  # of the cheapest plan's cost: trimming does not make up for more


DUCTS = DuctParameters()
FIBRES = FibreParameters()
ROUNDS = RoundParameters()
