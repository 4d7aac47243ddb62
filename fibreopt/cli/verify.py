"""Check a design or a plan: every route, every failure and the cost."""

import argparse

from fibreopt.cli import console
from fibreopt.model.errors import VerificationError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("design", metavar="DESIGN", help="a design file, or the folder of a plan")


def run(arguments: argparse.Namespace) -> int:
    from fibreopt import read_design, verify
    from fibreopt.io.plans import holds_plan
    from fibreopt.report.summary import describe_protection
    from fibreopt.report.wording import counted, money, printable

    if holds_plan(arguments.design):
        return _verify_plan(arguments.design)
    design = read_design(arguments.design)
    try:
        unchecked = verify(design)
    except VerificationError as fault:
        raise VerificationError(f"{arguments.design} is not valid: {fault}") from None
    verdict = "valid as far as it could be checked" if unchecked else "valid"
    print(
        f"{arguments.design} is {verdict}: cost {money(design.cost)}, "
        f"{counted(len(design.lightpaths), 'lightpath')}, {describe_protection(design.problem)}"
    )
    for subject in unchecked:
        print(f"Not checked: {printable(subject)}.")
    if unchecked:
        print("To check all, call fibreopt.verify(design, cost=..., rule=...) from Python.")
    return console.DONE


def _verify_plan(path: str) -> int:
    from fibreopt import read_plan
    from fibreopt.model.plan_verifier import verify_plan
    from fibreopt.report.wording import counted, money

    plan = read_plan(path)
    try:
        verify_plan(plan)
    except VerificationError as fault:
        raise VerificationError(f"{path} is not valid: {fault}") from None
    years = counted(len(plan.designs), "year")
    print(f"{path} is valid: {years}, present cost {money(plan.present_cost)}")
    return console.DONE
