"""Least-cost design of optical networks: ducts, fibres, routes, wavelengths and backups.

The names here, in `fibreopt.moves` and in `fibreopt.parts` are public. Every other module is
private.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from fibreopt._version import __version__ as __version__
from fibreopt.model import readers as _readers

# Each name loads at first use, which keeps `fibreopt --help` quick.
_HOMES = {
    "Backup": "model.design",
    "Bound": "exact.bounds.strong",
    "Budget": "search.budget",
    "AdditiveRule": "core.state.custom",
    "Cable": "model.problem",
    "Client": "model.problem",
    "Cost": "core.state.custom",
    "Demand": "model.problem",
    "Design": "model.design",
    "Ducts": "core.moves.ducts.ducts",
    "ExtensionError": "model.errors",
    "FibreoptError": "model.errors",
    "Ilp": "methods.ilp.model",
    "InfeasibleError": "model.errors",
    "InputError": "model.errors",
    "Lightpath": "model.design",
    "Link": "model.problem",
    "Mode": "model.problem",
    "Move": "core.engine.contract",
    "MoveStatistics": "search.statistics",
    "NoDesignError": "model.errors",
    "Node": "model.problem",
    "Outcome": "search.run",
    "PlanResult": "methods.years.result",
    "Problem": "model.problem",
    "Progress": "search.budget",
    "Random": "core.engine.rng",
    "Regenerator": "model.design",
    "Result": "methods.result",
    "RiskGroup": "model.problem",
    "Rule": "core.state.custom",
    "Solution": "core.engine.contract",
    "SolverError": "model.errors",
    "State": "core.state.state",
    "StudyResult": "batch.runner",
    "Switch": "model.problem",
    "TooLargeError": "model.errors",
    "VerificationError": "model.errors",
    "WavelengthResult": "methods.wavelengths.search",
    "YearlyPlan": "model.yearly_plan",
    "allocate": "search.allocation",
    "anneal": "search.annealing",
    "bound": "methods.bound",
    "build_ilp": "methods.ilp.model",
    "check_move": "methods.check_move",
    "compare": "report.reviews.comparison",
    "design_tables": "report.columns",
    "example": "io.example",
    "fewest_wavelengths": "methods.wavelengths.search",
    "generate": "io.generator",
    "plan": "methods.years.plan",
    "plot_map": "report.figures",
    "plot_occupancy": "report.figures",
    "plot_progress": "report.figures",
    "read": "io.reader",
    "read_design": "io.reader",
    "read_plan": "io.plans",
    "read_years": "io.plans",
    "run_study": "batch.runner",
    "solve": "methods.solve",
    "verify": "model.verifier",
    "write_report": "report.writer",
}
__all__ = sorted(_HOMES)


def _read_graph(graph: object, **options: object) -> object:
    from fibreopt.io.reader import read_graph

    return read_graph(graph, **options)


_readers.read_graph = _read_graph

if _TYPE_CHECKING:
    from fibreopt import moves as moves
    from fibreopt import parts as parts
    from fibreopt.batch.runner import StudyResult as StudyResult
    from fibreopt.batch.runner import run_study as run_study
    from fibreopt.core.engine.contract import Move as Move
    from fibreopt.core.engine.contract import Solution as Solution
    from fibreopt.core.engine.rng import Random as Random
    from fibreopt.core.moves.ducts.ducts import Ducts as Ducts
    from fibreopt.core.state.custom import AdditiveRule as AdditiveRule
    from fibreopt.core.state.custom import Cost as Cost
    from fibreopt.core.state.custom import Rule as Rule
    from fibreopt.core.state.state import State as State
    from fibreopt.exact.bounds.strong import Bound as Bound
    from fibreopt.io.example import example as example
    from fibreopt.io.generator import generate as generate
    from fibreopt.io.plans import read_plan as read_plan
    from fibreopt.io.plans import read_years as read_years
    from fibreopt.io.reader import read as read
    from fibreopt.io.reader import read_design as read_design
    from fibreopt.methods.bound import bound as bound
    from fibreopt.methods.check_move import check_move as check_move
    from fibreopt.methods.ilp.model import Ilp as Ilp
    from fibreopt.methods.ilp.model import build_ilp as build_ilp
    from fibreopt.methods.result import Result as Result
    from fibreopt.methods.solve import solve as solve
    from fibreopt.methods.wavelengths.search import WavelengthResult as WavelengthResult
    from fibreopt.methods.wavelengths.search import fewest_wavelengths as fewest_wavelengths
    from fibreopt.methods.years.plan import plan as plan
    from fibreopt.methods.years.result import PlanResult as PlanResult
    from fibreopt.model.design import Backup as Backup
    from fibreopt.model.design import Design as Design
    from fibreopt.model.design import Lightpath as Lightpath
    from fibreopt.model.design import Regenerator as Regenerator
    from fibreopt.model.errors import ExtensionError as ExtensionError
    from fibreopt.model.errors import FibreoptError as FibreoptError
    from fibreopt.model.errors import InfeasibleError as InfeasibleError
    from fibreopt.model.errors import InputError as InputError
    from fibreopt.model.errors import NoDesignError as NoDesignError
    from fibreopt.model.errors import SolverError as SolverError
    from fibreopt.model.errors import TooLargeError as TooLargeError
    from fibreopt.model.errors import VerificationError as VerificationError
    from fibreopt.model.problem import Cable as Cable
    from fibreopt.model.problem import Client as Client
    from fibreopt.model.problem import Demand as Demand
    from fibreopt.model.problem import Link as Link
    from fibreopt.model.problem import Mode as Mode
    from fibreopt.model.problem import Node as Node
    from fibreopt.model.problem import Problem as Problem
    from fibreopt.model.problem import RiskGroup as RiskGroup
    from fibreopt.model.problem import Switch as Switch
    from fibreopt.model.verifier import verify as verify
    from fibreopt.model.yearly_plan import YearlyPlan as YearlyPlan
    from fibreopt.report.columns import design_tables as design_tables
    from fibreopt.report.figures import plot_map as plot_map
    from fibreopt.report.figures import plot_occupancy as plot_occupancy
    from fibreopt.report.figures import plot_progress as plot_progress
    from fibreopt.report.reviews.comparison import compare as compare
    from fibreopt.report.writer import write_report as write_report
    from fibreopt.search.allocation import allocate as allocate
    from fibreopt.search.annealing import anneal as anneal
    from fibreopt.search.budget import Budget as Budget
    from fibreopt.search.budget import Progress as Progress
    from fibreopt.search.run import Outcome as Outcome
    from fibreopt.search.statistics import MoveStatistics as MoveStatistics
else:

    def __getattr__(name: str) -> object:
        if name in ("moves", "parts"):
            return _import_module(f"fibreopt.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'fibreopt' has no attribute {name!r}")
        value = globals()[name] = getattr(_import_module(f"fibreopt.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__", "moves", "parts"]
