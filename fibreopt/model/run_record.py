"""The keys of `Design.run`, for type checkers. At run time each of these is a plain dict."""

from typing import Any, TypedDict


class BudgetRecord(TypedDict, total=False):
    """The limits that were in force. A function given as `stop` is recorded as "user's rule"."""

    time_limit: float
    iterations: int
    stall: int
    target_cost: float
    stop: str


class BoundRecord(TypedDict):
    """`cut_short` says whether more time might have raised the lower bound."""

    cut_short: bool


class IlpRecord(TypedDict):
    """Which model the ILP solved, and the status and bound that hold for that model."""

    paths: str
    solver: str
    epsilon: bool
    edited: bool
    status: str
    bound: float | None


class RunRecord(TypedDict, total=False):
    """How a design was found. One from an earlier release, or from elsewhere, may lack any key.

    Attributes
    ----------
    method, seed, workers
        As given to `solve`.
    moves : list of str
        The names of the moves. For "auto", only those that were given.
    budget : dict
    settings : dict
        Every other keyword of `solve` that the method heeds, as given or by default.
    fitted : list of dict
        For each worker of "sa" its temperatures, and of "sal" its q, where they were fitted.
    version : str
    stopped : str
    iterations : int
        How many moves were proposed.
    trace : list of [seconds, iterations, cost]
    cost_before_shortening : float
        What the search itself found, where `shorten` was asked for.
    bound, ilp : dict
    wavelengths_needed, wavelengths_trace
        For `fewest_wavelengths`.
    """

    method: str
    seed: int
    workers: int
    moves: list[str]
    budget: BudgetRecord
    settings: dict[str, Any]
    fitted: list[dict[str, float]]
    version: str
    stopped: str
    iterations: int
    trace: list[list[float]]
    cost_before_shortening: float
    bound: BoundRecord
    ilp: IlpRecord
    wavelengths_needed: int
    wavelengths_trace: list[list[float]]
