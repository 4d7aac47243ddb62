"""A `Program` as a python-mip model, and back. Only this module imports mip, at first use."""

import importlib
import logging
import math
from collections.abc import Sequence
from typing import Any

from fibreopt.exact.program import Program
from fibreopt.model.errors import SolverError
from fibreopt.model.values import choice

SOLVERS = ("cbc", "highs")
SOLVER_INFINITY = 1e30  # CBC and HiGHS give "no limit" and "no bound" as huge numbers


def solver_named(solver: object) -> str:
    name = solver.lower() if isinstance(solver, str) else solver
    return choice("solver", "cbc" if name is None else name, SOLVERS)


def to_model(program: Program, solver: str, prices: Sequence[float]) -> Any:
    """The program's columns and rows, in order, under `prices`."""
    mip = _load(solver)
    model = mip.Model("fibreopt", solver_name=solver.upper())
    model.verbose = 0
    model.max_mip_gap = 0  # the default calls a solution "optimal" within 0.01% of the bound
    limits = zip(program.names, program.lower, program.upper, prices, program.integer, strict=True)
    variables = [
        model.add_var(name, lower, upper, price, mip.INTEGER if integer else mip.CONTINUOUS)
        for name, lower, upper, price, integer in limits
    ]
    for columns, coefficients, least, most in program.rows():
        terms = dict(zip(map(variables.__getitem__, columns), coefficients, strict=True))
        for sense, limit in [("=", least)] if least == most else [(">", least), ("<", most)]:
            if math.isfinite(limit):
                model.add_constr(mip.LinExpr(expr=terms, const=-limit, sense=sense))
    return model


def set_seed(model: Any, seed: int) -> None:
    model.seed = seed % 2**31
    if model.solver_name.upper() == "HIGHS":  # python-mip hands its seed to CBC alone
        model.solver._set_int_option_value("random_seed", model.seed)


def to_program(model: Any) -> Program:
    """The model as it now stands, with whatever a user has added. A maximum is negated."""
    program, objective = Program(), model.objective
    sign = -1 if model.sense == "MAX" else 1
    program.constant = sign * objective.const
    prices = {variable.idx: sign * price for variable, price in objective.expr.items()}
    for variable in model.vars:
        program.add_column(
            variable.name,
            _limit(variable.ub),
            price=prices.get(variable.idx, 0),
            lower=_limit(variable.lb),
            integer=variable.var_type != "C",
        )
    for constraint in model.constrs:
        row = constraint.expr
        program.add_row(
            {variable.idx: coefficient for variable, coefficient in row.expr.items()},
            least=-math.inf if row.sense == "<" else -row.const,
            most=math.inf if row.sense == ">" else -row.const,
        )
    return program


def other_solver(solver: str) -> str:
    return SOLVERS[1 - SOLVERS.index(solver)]


def _limit(value: float) -> float:
    return value if abs(value) < SOLVER_INFINITY else math.copysign(math.inf, value)


def _load(solver: str) -> Any:
    other = other_solver(solver)
    logging.getLogger("mip.highs").setLevel(logging.ERROR)  # it warns as it picks a library
    try:
        # Where its library is missing, python-mip logs the cause and fails only later.
        if getattr(importlib.import_module(f"mip.{solver}"), f"has_{solver}"):
            return importlib.import_module("mip")
        cause = f"python-mip did not find its library, which the package {solver}box brings"
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
    raise SolverError(
        f"the solver {solver} could not be loaded ({cause}); try the solver {other}, or a "
        "heuristic method"
    )
