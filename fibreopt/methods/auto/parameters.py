"""The tuning of `auto`. None of it changes what a valid design is.

Times are in "designs": multiples of the time that routing and colouring the first design took. A
share is of what is left of the stage that it belongs to.
"""

from dataclasses import dataclass, field

from fibreopt.core.moves.ducts.chances import RewireChances
from fibreopt.core.moves.flows.chances import ShiftChances


@dataclass(frozen=True, kw_only=True)
class SchedulerParameters:
    designs_in_first_round: float = 25
    first_round_moves_per_link: float = 100
    round_growth: float = 3
    short_round: float = 1 / 8  # of what is left of the run, at most
    savings_repeated: float = 0.3  # the share of its savings that a stage may make again
    least_gain: float = 0.0001  # that a stage is credited with, as a share of the cost
    most_gain: float = 0.02  # more than this, from one short turn, says little
    contender_margin: float = 0.04  # above the best plan; work on a dearer one earns no time
    idle_rounds: int = 3  # without gain, after which a budget of our own choosing ends early
    designs_between_colourings: float = 20  # of the plans that the first stages propose
    limits_share: float = 0.3  # at most, to come within the limits on fibres and ports
    designs_to_reach_limits: float = 50  # however short the run


@dataclass(frozen=True, kw_only=True)
class DuctParameters:
    """Temperatures are in units of the mean cost of a trench."""

    rewire: RewireChances = field(default_factory=RewireChances)

    least_saving: float = 0.5  # that it is credited with, of the price of the ducts in use
    fresh_every: int = 4  # annealings; the others go on from an earlier set
    reheat_every: int = 2  # of those others; the rest stay warm, on the best set
    trials: int = 5  # sets from each annealing that are routed for real
    rough_share: float = 0.5  # of a hot annealing
    quick_rough_share: float = 0.97  # on a large design
    chance_to_skip_rough: float = 0.5  # on a small design

    coolest_rough_start: float = 0.15  # each hot annealing draws its start from this range
    hottest_rough_start: float = 0.6
    warm_temperature: float = 0.08  # at the start of an annealing by the close estimate
    hot_temperature: float = 0.5  # likewise, of one that skips the rough estimate
    end_temperature: float = 0.013
    exact_temperature: float = 0.2  # at the start, where the open links alone fix the cost
    moves_for_full_temperature: float = 100  # per trench; with fewer, an annealing stays cooler

    many_trenches: int = 100  # a design with more is large

    # The moves of an annealing, times the square root of the number of trenches.
    fresh_moves: float = 1200
    reheat_moves: float = 700
    warm_moves: float = 350
    exact_moves_per_link: float = 150
    least_moves: float = 200  # that an annealing is cut down to
    longest_annealing: float = 0.5  # of the stage's turn
    designs_per_annealing: float = 20  # the least worth giving to one
    designs_to_finish: float = 2.5  # to route and colour what an annealing found
    crossover_share: float = 0.15
    trial_share: float = 0.13

    dense_start_links: float = 4  # per site: a first design may open all of so few links
    few_links: int = 32  # so few are all searched over in every stage
    cheap_duct: float = 3  # fibres; the later stages may still open a link that costs no more
    spare_links: int = 300  # unused links that they may be given, or as many as are in use
    unshared_links: int = 2000  # without shared backups, so few unused links are all given


@dataclass(frozen=True, kw_only=True)
class FlowParameters:
    """Temperatures are in units of `Flows.typical_change`. See also `Flows.reweigh`."""

    shift: ShiftChances = field(default_factory=ShiftChances)
    start_temperature: float = 0.4
    end_temperature: float = 0.03
    start_linear_share: float = 0.7  # of each step, that is charged by the lightpath
    end_linear_share: float = 0.2
    weight_rise: float = 1.25  # of an overfilled link, in one reweighing
    weight_fall: float = 0.96  # of the others, at first
    moves_per_link: float = 3.5  # for each reweighing
    least_reweighings: float = 60  # however short the annealing
    last_weight: float = 30  # the least that any link has at the end
    lead_credit: float = 0.3  # at most, of its lead over the plans that the ducts propose
    most_error: float = 0.01  # of the cost, by which the flows may misjudge what they saved
    designs_to_finish: float = 2.5


@dataclass(frozen=True, kw_only=True)
class ReinsertionPhase:
    share: float
    norm: float  # over the failures, which smooths the price of shared regenerators
    warmth: float
    trims: int  # for each rebuild
    reinsertions: int  # likewise


@dataclass(frozen=True, kw_only=True)
class FibreParameters:
    """Temperatures are in units of a typical fibre, and a warmth scales them."""

    start_temperature: float = 0.2
    end_temperature: float = 0.03
    warmth_with_many_fibres: float = 0.3  # with more on each link there are more ways uphill
    few_links: int = 12  # rebuilding at random covers so few well

    most_plans: int = 6  # that get a first look in one turn
    designs_per_plan: float = 30  # of the turn, for each of them
    designs_to_set_up: float = 2.5
    first_look_share: float = 0.3
    most_first_look_share: float = 0.9
    first_look_warmth: float = 0.1
    trimming_credit: float = 10  # times that of other savings
    least_gain: float = 0.1  # of the price of one fibre on each link in use
    finalists: int = 3
    final_share: float = 0.2
    most_saved_by_trimming: float = 0.05  # a plan that is dearer by more is dropped

    least_balance_saving: float = 0.15  # that it is credited with, of the price of the fibres
    start_softness: float = 1  # of balancing
    end_softness: float = 0.1
    trial_passes: float = 3  # of balancing over all lightpaths; they end about 0.3% short
    most_passes: float = 24
    balance_share: float = 0.8  # of a first look
    balance_share_beside_reinsertion: float = 0.25
    balance_norm: float = 6

    reinsertion_share: float = 0.9  # where lightpaths have prices of their own
    reinsertion_phases: tuple[ReinsertionPhase, ...] = (
        ReinsertionPhase(share=0.3, norm=6, warmth=2, trims=0, reinsertions=6),
        ReinsertionPhase(share=1, norm=14, warmth=1, trims=3, reinsertions=16),
    )


@dataclass(frozen=True, kw_only=True)
class WavelengthParameters:
    designs_to_set_up: float = 1  # for each worker
    fit_credit: float = 0.1  # for what a fit saves on a greedy colouring
    polish_share: float = 0.07  # of the turn, for annealing the complete design
    concessions: float = 4000  # the fit is paced to afford this many
    first_fit_share: float = 0.85  # of a fit, by when it concedes enough for everything to fit
    steps_between_swaps: float = 8  # of concessions, for each lightpath, once all fits
    first_thrift: float = 6  # a fit starts with regenerators so many times dearer than usual
    thrifty_share: float = 0.7  # of a fit, by when they have their usual price
    near_miss: float = 3  # typical fibres: with more conceded, one plan gets all the time to fit
    most_rivals: int = 4
    rival_share: float = 0.5  # for a plan with others waiting
    polish_warmth: float = 0.3

    # With modes, the plans' spare room is first spent on cheaper equipment.
    spare_share: float = 0.3  # of the turn
    spare_plans: int = 2  # with different fibres
    spare_start_temperature: float = 0.7  # in typical prices of a lightpath on a link
    spare_end_temperature: float = 0.15
    spare_norm: float = 14  # as in a `ReinsertionPhase`


@dataclass(frozen=True, kw_only=True)
class Parameters:
    scheduler: SchedulerParameters = field(default_factory=SchedulerParameters)
    flows: FlowParameters = field(default_factory=FlowParameters)
    ducts: DuctParameters = field(default_factory=DuctParameters)
    fibres: FibreParameters = field(default_factory=FibreParameters)
    wavelengths: WavelengthParameters = field(default_factory=WavelengthParameters)
