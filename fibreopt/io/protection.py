"""A problem's kind of protection, against that which its demands state for themselves."""

import dataclasses

from fibreopt.io.draft import counted, listing
from fibreopt.model.problem import Problem, protection_of


def with_forced_protection(problem: Problem, kind: str) -> Problem:
    """The problem with one kind of protection for every demand, whatever each says."""
    demands = [
        dataclasses.replace(demand, protection=None, protected=True) for demand in problem.demands
    ]
    return dataclasses.replace(problem, protection=kind, demands=demands)


def own_protection_remark(problem: Problem) -> str:
    """What to say, if anything, to a user who has just set the problem's protection."""
    kinds = [protection_of(problem, demand) for demand in problem.demands]
    if not (others := [kind for kind in kinds if kind != problem.protection]):
        return ""
    return (
        f"protection {problem.protection} does not apply to {len(others):,} of "
        f"{counted(len(kinds), 'demand')}, as their own wins ({listing(sorted(set(others)))}); "
        f"--force-protection {problem.protection}, or force_protection in a study, overrides it"
    )
